"""Which addresses a shared policy may come from: the public Internet, and nothing nearer."""

from __future__ import annotations

from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

# Named here because `is_global` differs between patch releases of Python.
_REFUSED = [
    (ip_network(network), kind)
    for kind, networks in {
        "a loopback": ("127.0.0.0/8", "::1/128"),
        "an unspecified": ("0.0.0.0/8", "::/128"),
        "a private": ("10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16"),
        "a link-local": ("169.254.0.0/16", "fe80::/10"),
        "a CGNAT": ("100.64.0.0/10",),
        "a multicast": ("224.0.0.0/4", "ff00::/8"),
        "an IPv6 local": ("fc00::/7", "fec0::/10"),
        # Each of these carries an IPv4 address inside: mapped, compatible, NAT64, 6to4, Teredo.
        "an IPv4-mapped": ("::ffff:0:0/96", "::/96", "64:ff9b::/32", "2002::/16", "2001::/32"),
        "a reserved": ("192.0.0.0/24", "192.88.99.0/24"),
    }.items()
    for network in networks
]
_GLOBAL_UNICAST = ip_network("2000::/3")


def refusal(address: str) -> str | None:
    """Why an address is refused, as in "a loopback address", or None if it is public."""
    try:
        parsed: IPv4Address | IPv6Address = ip_address(address)
    except ValueError:
        return "not an IP address"
    for network, kind in _REFUSED:
        if parsed in network:
            return f"{kind} address"
    if not parsed.is_global or (parsed.version == 6 and parsed not in _GLOBAL_UNICAST):
        return "a reserved address"
    return None
