"""Downloads one shared policy, from the very address that was checked."""

from __future__ import annotations

import socket
import ssl
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

import anyio
import httpx

from arai_mcp.model.errors import AraiError
from arai_mcp.sources.upstream import addresses
from arai_mcp.sources.upstream.cache import MAX_BYTES
from arai_mcp.sources.upstream.directive import check_url
from arai_mcp.version import __version__

_TOO_LARGE = f"it is over the limit of {MAX_BYTES // 1024} KB"


async def resolve_host(host: str, port: int) -> list[str]:
    found = await anyio.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    return list(dict.fromkeys(str(entry[4][0]) for entry in found))


@dataclass(frozen=True, kw_only=True)
class Fetcher:
    resolve: Callable[[str, int], Awaitable[list[str]]] = resolve_host
    refusal: Callable[[str], str | None] = addresses.refusal
    tls: ssl.SSLContext | None = None  # None means httpx's own, which honours SSL_CERT_FILE
    timeout_secs: float = 15  # for the whole fetch, so that a trickle cannot hold it open

    async def fetch(self, url: str) -> bytes:
        check_url(url)
        try:
            with anyio.fail_after(self.timeout_secs):
                return await self._fetch(httpx.URL(url))
        except (TimeoutError, httpx.TimeoutException) as error:
            raise AraiError(f"it timed out after {self.timeout_secs:g} s") from error
        except (OSError, UnicodeError, httpx.HTTPError, httpx.InvalidURL) as error:
            raise AraiError(str(error) or type(error).__name__) from error

    async def _fetch(self, url: httpx.URL) -> bytes:
        found = await self.resolve(url.raw_host.decode(), url.port or 443)
        for address in found:
            if reason := self.refusal(address):
                raise AraiError(f"{url.host} is at {address}, which is {reason}")
        failure: Exception = AraiError(f"{url.host} has no address")
        # A proxy from the environment would look the name up again, so none is used.
        async with httpx.AsyncClient(
            verify=self.tls or httpx.create_ssl_context(),
            trust_env=False,
            timeout=httpx.Timeout(self.timeout_secs, connect=self.timeout_secs / 3),
        ) as client:
            for address in found:
                try:
                    return await _download(client, url, address)
                except (httpx.ConnectError, httpx.ConnectTimeout) as error:
                    failure = error
        raise failure


async def _download(client: httpx.AsyncClient, url: httpx.URL, address: str) -> bytes:
    async with client.stream(
        "GET",
        url.copy_with(host=address),
        headers={
            "Host": url.netloc.decode(),
            "Accept-Encoding": "identity",
            "User-Agent": f"arai/{__version__}",
        },
        # The certificate is checked against this name, not against the address.
        extensions={"sni_hostname": url.raw_host.decode()},
    ) as reply:
        _check_head(reply)
        body = bytearray()
        async for chunk in reply.aiter_raw():
            body += chunk
            if len(body) > MAX_BYTES:
                raise AraiError(_TOO_LARGE)
        return bytes(body)


def _check_head(reply: httpx.Response) -> None:
    if reply.is_redirect:
        raise AraiError(f"it answers with a redirect ({reply.status_code}); trust the final URL")
    if reply.status_code != httpx.codes.OK:
        raise AraiError(f"it answers with status {reply.status_code}")
    if reply.headers.get("Content-Encoding", "identity").lower() not in ("", "identity"):
        raise AraiError("it is sent compressed, though identity encoding was asked for")
    if reply.headers.get("Content-Type", "").lower().startswith("text/html"):
        raise AraiError("it is a web page, perhaps for signing in; use the URL of the raw file")
    if int(reply.headers.get("Content-Length", 0)) > MAX_BYTES:
        raise AraiError(_TOO_LARGE)
