import gzip
import ssl
from dataclasses import replace

import pytest

from arai_mcp.model.errors import AraiError
from arai_mcp.sources.upstream import addresses
from arai_mcp.sources.upstream.cache import MAX_BYTES
from tests.support.web import POLICY_HOST, Page, serving_policy


@pytest.fixture
def host(tmp_path):
    with serving_policy(tmp_path, "Never force-push.") as server:
        yield server


async def test_the_name_is_looked_up_once_and_that_address_is_used(host, monkeypatch):
    monkeypatch.setenv("HTTPS_PROXY", f"http://127.0.0.1:{host.port}")
    assert await host.fetcher.fetch(host.url) == b"Never force-push."
    assert host.lookups == [POLICY_HOST]
    [request] = host.requests
    assert request.headers["Host"] == f"{POLICY_HOST}:{host.port}"
    assert request.headers["Accept-Encoding"] == "identity"


async def test_a_refused_address_is_not_connected_to(host):
    with pytest.raises(AraiError, match="a loopback address"):
        await replace(host.fetcher, refusal=addresses.refusal).fetch(host.url)
    assert host.requests == []


async def test_plain_http_is_not_even_looked_up(host):
    with pytest.raises(AraiError, match="HTTPS"):
        await host.fetcher.fetch(host.url.replace("https", "http"))
    assert host.lookups == []


async def test_the_certificate_must_be_trusted_and_for_the_name(host):
    with pytest.raises(AraiError, match="mismatch"):
        await host.fetcher.fetch(host.url.replace(POLICY_HOST, "other.test"))
    with pytest.raises(AraiError, match="CERTIFICATE_VERIFY_FAILED"):
        await replace(host.fetcher, tls=ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)).fetch(host.url)
    assert host.requests == []


@pytest.mark.parametrize(
    ("page", "cause"),
    [
        (Page(status=302, headers={"Location": "/moved.md"}), "redirect"),
        (Page(status=404), "404"),
        (Page("part", status=206), "206"),
        (Page(gzip.compress(b"x"), headers={"Content-Encoding": "gzip"}), "compressed"),
        (Page("<html>", headers={"Content-Type": "text/html; charset=utf-8"}), "web page"),
        (Page(b"x" * (MAX_BYTES + 1)), "512 KB"),
        (Page(b"x" * (MAX_BYTES + 1), sized=False), "512 KB"),
        (Page("cut", headers={"Content-Length": "99"}, sized=False), "complete"),
    ],
)
async def test_a_reply_that_is_not_the_whole_plain_file_is_refused(host, page, cause):
    host.page = page
    with pytest.raises(AraiError, match=cause):
        await host.fetcher.fetch(host.url)
    assert len(host.requests) == 1


async def test_a_file_of_exactly_the_limit_is_taken(host):
    host.page = Page(b"x" * MAX_BYTES)
    assert len(await host.fetcher.fetch(host.url)) == MAX_BYTES


async def test_a_silent_server_times_out(host):
    host.page = Page("late", stalls=True)
    with pytest.raises(AraiError, match="timed out"):
        await replace(host.fetcher, timeout_secs=0.1).fetch(host.url)
