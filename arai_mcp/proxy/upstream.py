"""The provider's side of one HTTP request."""

from __future__ import annotations

import urllib.request
from collections.abc import AsyncIterator, Collection, Iterable
from contextlib import asynccontextmanager
from functools import cache, lru_cache
from typing import cast

import httpx

from arai_mcp.proxy.client import RawHeaders
from arai_mcp.proxy.transport import IDLE_SECS, DirectTransport

CONNECT_SECS = 15.0
_PER_HOP = frozenset(
    b"""connection keep-alive proxy-authenticate proxy-authorization proxy-connection te trailer
    transfer-encoding upgrade expect host x-arai-agent x-arai-session""".split()
)
_known_url = lru_cache(maxsize=64)(httpx.URL)


class UpstreamError(Exception):
    """The message names the host and never the URL, whose query may hold a key."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


def passed_on(
    headers: Iterable[tuple[bytes, bytes]], without: Collection[bytes] = ()
) -> RawHeaders:
    named = ((name.lower(), value) for name, value in headers)
    return [(name, value) for name, value in named if name not in _PER_HOP and name not in without]


class Answer:
    """An upstream's response, whose body has not been read yet."""

    def __init__(self, response: httpx.Response) -> None:
        self._response = response
        self.status = response.status_code
        self.headers = passed_on(response.headers.raw)

    def header(self, name: bytes) -> str:
        return (
            b",".join(value for key, value in self.headers if key == name).decode("latin-1").lower()
        )

    def headers_without(self, *names: bytes) -> RawHeaders:
        return [header for header in self.headers if header[0] not in names]

    def raw(self) -> AsyncIterator[bytes]:
        return aiter(cast(httpx.AsyncByteStream, self._response.stream))

    def decoded(self) -> AsyncIterator[bytes]:
        encoding = self.header(b"content-encoding")
        if encoding in ("", "identity"):
            return self.raw()
        if encoding not in ("gzip", "deflate", "zstd"):
            raise httpx.DecodingError(encoding)
        return self._response.aiter_bytes()


class Upstreams:
    def __init__(self) -> None:
        self._transports: dict[tuple[str, bytes], httpx.AsyncBaseTransport] = {}
        self._tls = cache(httpx.create_ssl_context)

    @asynccontextmanager
    async def open(
        self, method: str, url: str, headers: RawHeaders, body: bytes, silence_secs: float
    ) -> AsyncIterator[Answer]:
        """Leaving before the reply's end closes the connection, which cancels the request."""
        request = _request(method, url, headers, body)
        waits = dict.fromkeys(("read", "write", "pool"), silence_secs)
        request.extensions["timeout"] = waits | {"connect": min(CONNECT_SECS, silence_secs)}
        try:
            response = await self._transport(request.url).handle_async_request(request)
            try:
                yield Answer(response)
            finally:
                await response.aclose()
        except httpx.HTTPError as error:
            raise _explained(error, request.url.netloc.decode(), silence_secs) from error

    async def aclose(self) -> None:
        for transport in self._transports.values():
            await transport.aclose()

    def _transport(self, url: httpx.URL) -> httpx.AsyncBaseTransport:
        origin = url.scheme, url.netloc
        if origin not in self._transports:
            limits = httpx.Limits(max_connections=None, keepalive_expiry=IDLE_SECS)
            self._transports[origin] = (
                httpx.AsyncHTTPTransport(verify=self._tls(), limits=limits, proxy=proxy)
                if (proxy := way_out(url))
                else DirectTransport(self._tls)
            )
        return self._transports[origin]


def _request(method: str, url: str, headers: RawHeaders, body: bytes) -> httpx.Request:
    address = httpx.URL(url) if "key=" in url else _known_url(url)  # No key is kept.
    fields = [(b"host", address.netloc), *(h for h in headers if h[0] != b"content-length")]
    if body or method in ("POST", "PUT", "PATCH"):
        fields.append((b"content-length", b"%d" % len(body)))
    return httpx.Request(method, address, headers=fields, stream=httpx.ByteStream(body))


def way_out(url: httpx.URL) -> str | None:
    """The proxy that the environment names for reaching a host."""
    if url.host in ("127.0.0.1", "localhost", "::1") or urllib.request.proxy_bypass(url.host):
        return None
    proxies = urllib.request.getproxies()
    address = proxies.get(url.scheme) or proxies.get("all")
    return f"http://{address}" if address and "://" not in address else address


def _explained(error: httpx.HTTPError, host: str, silence_secs: float) -> UpstreamError:
    if isinstance(error, httpx.ConnectTimeout):
        return UpstreamError(504, f"Arai could not reach the upstream {host}: it did not answer.")
    if isinstance(error, httpx.TimeoutException):
        return UpstreamError(
            504, f"Arai gave up: the upstream {host} was silent for {silence_secs:g} s."
        )
    if isinstance(error, httpx.ConnectError | httpx.ProxyError):
        return UpstreamError(502, f"Arai could not reach the upstream {host}: {error}.")
    if isinstance(error, httpx.DecodingError):
        return UpstreamError(502, f"Arai cannot decompress the reply of the upstream {host}.")
    # The error's own text may quote a header.
    kind = type(error).__name__
    return UpstreamError(502, f"Arai lost the upstream {host}: the reply was cut off ({kind}).")
