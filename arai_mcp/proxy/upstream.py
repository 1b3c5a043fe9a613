"""The provider's side of one HTTP request."""

from __future__ import annotations

import ssl
import urllib.request
from collections.abc import AsyncIterator, Collection, Iterable
from contextlib import asynccontextmanager
from functools import cached_property

import httpx

from arai_mcp.proxy.client import RawHeaders

CONNECT_SECS = 15.0
_IDLE_SECS = 30.0
_MAX_IDLE = 256
_PER_HOP = frozenset(
    b"""connection keep-alive proxy-authenticate proxy-authorization proxy-connection te trailer
    transfer-encoding upgrade expect host x-arai-agent x-arai-session""".split()
)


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


class Upstreams:
    """Keeps a transport for each connection: httpx's own pool does work for every one of its
    connections on each request, which with hundreds of streams outweighs all else."""

    def __init__(self) -> None:
        self._idle: dict[tuple[str, bytes], list[httpx.AsyncHTTPTransport]] = {}

    @asynccontextmanager
    async def open(
        self, method: str, url: str, headers: RawHeaders, body: bytes, silence_secs: float
    ) -> AsyncIterator[httpx.Response]:
        """Leaving before the reply's end closes the connection, which cancels the request."""
        waits = dict.fromkeys(("read", "write", "pool"), silence_secs)
        timeout = waits | {"connect": min(CONNECT_SECS, silence_secs)}
        request = httpx.Request(method, url, headers=headers, content=body)
        request.extensions["timeout"] = timeout
        idle = self._idle.setdefault((request.url.scheme, request.url.netloc), [])
        transport = idle.pop() if idle else self._transport(request.url)
        try:
            response = await transport.handle_async_request(request)
            try:
                yield response
            finally:
                await response.aclose()
        except httpx.HTTPError as error:
            raise _explained(error, request.url.netloc.decode(), silence_secs) from error
        finally:
            if len(idle) < _MAX_IDLE:
                idle.append(transport)
            else:
                await transport.aclose()

    async def aclose(self) -> None:
        for idle in self._idle.values():
            while idle:
                await idle.pop().aclose()

    def _transport(self, url: httpx.URL) -> httpx.AsyncHTTPTransport:
        limits = httpx.Limits(max_connections=None, keepalive_expiry=_IDLE_SECS)
        return httpx.AsyncHTTPTransport(verify=self._tls, limits=limits, proxy=_way_out(url))

    @cached_property
    def _tls(self) -> ssl.SSLContext:
        return httpx.create_ssl_context()


def _way_out(url: httpx.URL) -> str | None:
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
