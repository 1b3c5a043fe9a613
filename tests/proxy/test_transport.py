"""The HTTP client, against servers that frame their replies in each way."""

import asyncio
import contextlib
import datetime
import ipaddress
import ssl

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from arai_mcp.proxy.upstream import UpstreamError, Upstreams

OK = b"HTTP/1.1 200 OK\r\n"
SIZED = OK + b"Content-Length: 2\r\n\r\nhi"


@contextlib.asynccontextmanager
async def serving(reply, *, keep_open=False, tls=None):
    """Yields a function that fetches a body, and the list of connections made."""
    connections = []

    async def answer(reader, writer):
        connections.append(asyncio.current_task())
        with contextlib.closing(writer), contextlib.suppress(asyncio.IncompleteReadError, OSError):
            while await reader.readuntil(b"\r\n\r\n"):
                writer.write(reply)
                if not keep_open:
                    break

    async def fetch():
        async with upstreams.open("GET", url, [], b"", 5) as response:
            return b"".join([chunk async for chunk in response.raw()])

    upstreams = Upstreams()
    async with await asyncio.start_server(answer, "127.0.0.1", 0, ssl=tls) as server:
        url = f"{'https' if tls else 'http'}://127.0.0.1:{server.sockets[0].getsockname()[1]}/"
        try:
            yield fetch, connections
        finally:
            await upstreams.aclose()
            await asyncio.gather(*connections)


@pytest.mark.parametrize(
    "reply",
    [
        OK + b"Connection: close\r\n\r\nhi",
        b"HTTP/1.0 200 OK\r\nContent-Length: 2\r\n\r\nhi",
        b"HTTP/1.1 103 Early Hints\r\nLink: a\r\n\r\n" + OK + b"Connection: close\r\n\r\nhi",
        OK + b"Connection: close\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nhi\r\n0\r\nA: b\r\n\r\n",
    ],
)
async def test_each_framing_is_read(reply):
    async with serving(reply) as (fetch, _):
        assert [await fetch(), await fetch()] == [b"hi", b"hi"]


@pytest.mark.parametrize("reply", [SIZED[:-1], OK, b"SSH-2.0\r\n\r\n", b""])
async def test_a_short_or_foreign_reply_is_an_error(reply):
    async with serving(reply) as (fetch, _):
        with pytest.raises(UpstreamError, match="cut off"):
            await fetch()


@pytest.mark.parametrize(("reply", "made"), [(SIZED, 1), (SIZED + SIZED, 3)])
async def test_a_connection_is_kept_unless_it_says_more_than_it_was_asked(reply, made):
    async with serving(reply, keep_open=True) as (fetch, connections):
        assert [await fetch() for _ in range(3)] == [b"hi"] * 3
        assert len(connections) == made


async def test_a_body_larger_than_the_read_buffer_arrives_whole():
    body = bytes(range(256)) * 20_000
    async with serving(OK + b"Content-Length: %d\r\n\r\n" % len(body) + body) as (fetch, _):
        assert await fetch() == body


async def test_a_certificate_must_be_trusted(tmp_path, monkeypatch):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    name, day = x509.Name.from_rfc4514_string("CN=mock"), datetime.timedelta(days=1)
    address = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    draft = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    certificate = draft.add_extension(address, critical=False).sign(key, hashes.SHA256())
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    (file := tmp_path / "mock.pem").write_bytes(certificate.public_bytes(pem) + private)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(file)
    async with serving(SIZED, tls=tls) as (fetch, _):
        with pytest.raises(UpstreamError, match="certificate verify failed"):
            await fetch()
    monkeypatch.setenv("SSL_CERT_FILE", str(file))
    async with serving(SIZED, tls=tls) as (fetch, _):
        assert await fetch() == b"hi"
