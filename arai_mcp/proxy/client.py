"""The agent's side of one HTTP request."""

from __future__ import annotations

import asyncio
import gzip
import io
import zlib
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from typing import TypeAlias

from starlette.requests import ClientDisconnect, Request
from starlette.types import Receive, Scope, Send

from arai_mcp.proxy.payloads import dumps
from arai_mcp.proxy.wires.protocol import Wire

RawHeaders: TypeAlias = list[tuple[bytes, bytes]]

MAX_BODY_BYTES = 32 << 20
KEEP_ALIVE_SECS = 10.0
_LOOPBACK = ("127.0.0.1", "localhost", "[::1]")


class RequestError(Exception):
    """A request that is answered with an error of the proxy's own."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


class Client:
    def __init__(self, scope: Scope, receive: Receive, send: Send) -> None:
        self.request, self._send = Request(scope, receive), send
        self.headers = dict(self.request.headers.items())
        self.status = 0  # of the response, once it has begun
        self._ended = False
        self._spoke = False

    @property
    def target(self) -> str:
        path, query = self.request.scope["raw_path"], self.request.scope["query_string"]
        return str(path + b"?" + query if query else path, "latin-1")

    def check_caller(self) -> None:
        """A web page can reach a loopback port, directly or by pointing its own name at it."""
        host = self.headers.get("host", "").lower()
        if (host if host.endswith("]") else host.rsplit(":", 1)[0]) not in _LOOPBACK:
            raise RequestError(403, "Arai's proxy answers only to 127.0.0.1 and localhost.")
        if "origin" in self.headers or self.headers.get("sec-fetch-site", "none") != "none":
            raise RequestError(403, "Arai's proxy refuses requests that come from a web page.")
        if "websocket" in self.headers.get("upgrade", "").lower():
            raise RequestError(426, "Arai's proxy cannot judge a WebSocket. Use HTTP.")
        if not self.target.startswith("/"):
            raise RequestError(400, "Set Arai's proxy as the API's base URL, not as HTTP_PROXY.")

    async def body(self) -> bytes:
        _check_size(int(self.headers.get("content-length", 0)))
        chunks, size = [], 0
        async for chunk in self.request.stream():
            chunks.append(chunk)
            _check_size(size := size + len(chunk))
        return b"".join(chunks)

    def decoded(self, body: bytes) -> bytes:
        encoding = self.headers.get("content-encoding", "").strip().lower()
        if encoding not in ("", "identity"):
            body = _decompressed(body, encoding)
            _check_size(len(body))
        return body

    @asynccontextmanager
    async def attending(self) -> AsyncIterator[None]:
        """Cancels its body if the client hangs up, and then raises ClientDisconnect."""

        async def watch() -> None:
            await self.request.receive()
            if not self._ended:
                deadline.reschedule(0)

        try:
            async with asyncio.timeout(None) as deadline:
                watcher = asyncio.create_task(watch())
                try:
                    yield
                finally:
                    watcher.cancel()
        except TimeoutError:
            if deadline.expired():
                raise ClientDisconnect from None
            raise

    @asynccontextmanager
    async def kept_alive(self, filler: bytes) -> AsyncIterator[None]:
        """An agent gives up on a stream that is quiet while a long call or an approval is held."""

        async def fill() -> None:
            while True:
                self._spoke = False
                await asyncio.sleep(KEEP_ALIVE_SECS)
                if not self._spoke:
                    await self.write(filler)

        task = asyncio.create_task(fill())
        try:
            yield
        finally:
            task.cancel()

    async def start(self, status: int, headers: RawHeaders) -> None:
        self.status = status
        await self._send({"type": "http.response.start", "status": status, "headers": headers})

    async def write(self, data: bytes) -> None:
        if data:
            self._spoke = True
            await self._send({"type": "http.response.body", "body": data, "more_body": True})

    async def end(self, data: bytes = b"") -> None:
        self._ended = True
        await self._send({"type": "http.response.body", "body": data})

    async def respond(
        self, status: int, headers: Iterable[tuple[bytes, bytes]], body: bytes
    ) -> None:
        await self.start(status, [*headers, (b"content-length", b"%d" % len(body))])
        await self.end(body)

    async def respond_error(self, wire: Wire, status: int, message: str) -> None:
        headers = [(b"content-type", b"application/json")]
        if status not in (502, 504):  # Only an upstream's fault may pass with a retry.
            headers.append((b"x-should-retry", b"false"))
        await self.respond(status, headers, dumps(wire.error_body(status, message)))


def _check_size(size: int) -> None:
    if size > MAX_BODY_BYTES:
        limit = MAX_BODY_BYTES >> 20
        raise RequestError(413, f"Arai's proxy takes request bodies of up to {limit} MiB.")


def _decompressed(body: bytes, encoding: str) -> bytes:
    """Reads one byte past the limit at most, however far the body would expand."""
    import zstandard

    try:
        match encoding:
            case "gzip" | "x-gzip":
                return gzip.GzipFile(fileobj=io.BytesIO(body)).read(MAX_BODY_BYTES + 1)
            case "deflate":
                return zlib.decompressobj().decompress(body, MAX_BODY_BYTES + 1)
            case "zstd":
                reader = zstandard.ZstdDecompressor().stream_reader(body, read_across_frames=True)
                return reader.read(MAX_BODY_BYTES + 1)
    except (OSError, EOFError, zlib.error, zstandard.ZstdError) as error:
        raise RequestError(400, f"Arai cannot decompress this request: {error}") from error
    raise RequestError(415, "Arai's proxy reads only gzip, deflate and zstd request bodies.")
