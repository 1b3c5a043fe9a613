"""The check is a pure function: none of these addresses is ever connected to."""

import pytest

from arai_mcp.sources.upstream.addresses import refusal

REFUSED = {
    "loopback": ["127.0.0.1", "127.255.0.9", "::1"],
    "unspecified": ["0.0.0.0", "0.1.2.3", "::"],
    "private": ["10.0.0.1", "172.16.0.0", "172.31.255.255", "192.168.4.4"],
    "link-local": ["169.254.0.7", "fe80::1", "fe80::1%eth0"],
    "CGNAT": ["100.64.0.0", "100.127.255.255"],
    "multicast": ["224.0.0.251", "239.1.1.1", "ff02::1", "ff0e::1"],
    "IPv6 local": ["fc00::1", "fdab::2", "fec0::3"],
    "mapped": [
        "::ffff:10.0.0.1",
        "::ffff:11.1.1.1",
        "::10.0.0.1",
        "64:ff9b::a00:1",
        "2002:a00:1::",
    ],
    "reserved": ["255.255.255.255", "240.0.0.1", "198.18.0.1", "192.0.2.1", "2001:db8::", "4000::"],
    "not an IP": ["", "localhost", "0x7f.1", "2130706433", "010.0.0.1"],
}


@pytest.mark.parametrize(
    ("kind", "address"), [(kind, one) for kind, some in REFUSED.items() for one in some]
)
def test_an_address_that_is_not_public_is_refused_with_its_kind(kind, address):
    assert kind in refusal(address)


@pytest.mark.parametrize(
    "address",
    ["11.0.0.1", "100.63.255.255", "100.128.0.0", "172.15.255.255", "172.32.0.0", "2a00:1::1"],
)
def test_the_public_neighbours_of_refused_ranges_pass(address):
    assert refusal(address) is None
