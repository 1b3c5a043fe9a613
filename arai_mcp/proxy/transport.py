"""An httpx transport for HTTP/1.1, on asyncio and llhttp.

httpx's own transport takes most of the time that the proxy may add to a request, and its pool
does work for every open connection on each request, which hundreds of streams make quadratic.
"""

from __future__ import annotations

import asyncio
import ssl
import time
from collections.abc import AsyncIterator, Callable
from typing import cast

import httptools
import httpx

IDLE_SECS = 30.0
_MAX_IDLE = 256
_MAX_UNREAD_BYTES = 1 << 20
_MAX_HEAD_BYTES = 1 << 20
_FRAMING = (b"content-length", b"transfer-encoding")


class _Connection(asyncio.Protocol):
    """One socket. Only a reply that has been read to its end leaves it fit to use again."""

    def __init__(self) -> None:
        self.closed, self.idle_since = False, 0.0
        self._waiter: asyncio.Future[None] | None = None
        self._reset(bodiless=False)
        self.complete = True

    def _reset(self, *, bodiless: bool) -> None:
        self._parser = httptools.HttpResponseParser(self)
        self.status, self.complete, self._keep_alive = 0, False, False
        self.headers: list[tuple[bytes, bytes]] = []
        self._chunks: list[bytes] = []
        self._unread, self._bodiless, self._paused = 0, bodiless, False

    def send(self, request: httpx.Request) -> None:
        self._reset(bodiless=request.method == "HEAD")
        first = b"%s %s HTTP/1.1\r\n" % (request.method.encode(), request.url.raw_path)
        fields = [b"%s: %s\r\n" % field for field in request.headers.raw]
        self._transport.write(b"".join([first, *fields, b"\r\n", request.read()]))

    async def head(self, silence: float) -> None:
        while not self.status:
            await self._news(silence)

    async def read(self, silence: float) -> bytes:
        """All that has arrived of the body, or nothing at its end."""
        while not (self._chunks or self.complete):
            await self._news(silence)
        chunks, self._chunks, self._unread = self._chunks, [], 0
        if self._paused and not self.closed:
            self._paused = False
            self._transport.resume_reading()
        return b"".join(chunks)

    async def _news(self, silence: float) -> None:
        if self.closed:
            raise httpx.RemoteProtocolError("the reply is malformed or incomplete")
        loop = asyncio.get_running_loop()
        self._waiter = loop.create_future()
        timer = loop.call_later(silence, self._wake, httpx.ReadTimeout)
        try:
            await self._waiter
        finally:
            timer.cancel()

    def _wake(self, error: type[httpx.HTTPError] | None = None) -> None:
        if self._waiter is None or self._waiter.done():
            return
        if error:
            self._waiter.set_exception(error("no answer"))
        else:
            self._waiter.set_result(None)

    def may_be_reused(self) -> bool:
        return self._keep_alive and not (self.closed or self._paused)

    def close(self) -> None:
        self.closed = True
        self._transport.abort()

    # Called by asyncio.

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)

    def data_received(self, data: bytes) -> None:
        self._unread += len(data)
        try:
            self._parser.feed_data(data)
        except (httptools.HttpParserError, httptools.HttpParserUpgrade):
            self.close()
        if not self.status and self._unread > _MAX_HEAD_BYTES:
            self.close()
        elif (
            self._chunks and self._unread > _MAX_UNREAD_BYTES and not (self._paused or self.closed)
        ):
            self._paused = True
            self._transport.pause_reading()
        self._wake()

    def connection_lost(self, error: Exception | None) -> None:
        # A body with no stated length ends when its connection does.
        framed = any(name in _FRAMING for name, _ in self.headers)
        self.complete |= bool(self.status) and not (framed or error or self.closed)
        self.closed = True
        self._wake()

    # Called by the parser.

    def on_message_begin(self) -> None:
        if self.complete:
            raise ValueError("a reply that nobody asked for")

    def on_header(self, name: bytes, value: bytes) -> None:
        if not self.status:  # Later ones are trailers.
            self.headers.append((name.lower(), value.strip()))

    def on_headers_complete(self) -> None:
        if self._parser.get_status_code() < 200:
            self.headers = []
        else:
            self.status, self.complete = self._parser.get_status_code(), self._bodiless

    def on_body(self, body: bytes) -> None:
        self._chunks.append(body)

    def on_message_complete(self) -> None:
        if self.status:
            self.complete, self._keep_alive = True, self._parser.should_keep_alive()


class _Body(httpx.AsyncByteStream):
    def __init__(self, connection: _Connection, idle: list[_Connection], silence: float) -> None:
        self._connection, self._idle, self._silence = connection, idle, silence

    async def __aiter__(self) -> AsyncIterator[bytes]:
        while chunk := await self._connection.read(self._silence):
            yield chunk

    async def aclose(self) -> None:
        connection = self._connection
        if connection.may_be_reused() and len(self._idle) < _MAX_IDLE:
            connection.idle_since = time.monotonic()
            self._idle.append(connection)
        else:
            connection.close()


class DirectTransport(httpx.AsyncBaseTransport):
    """For one origin, and for requests whose body is bytes."""

    def __init__(self, tls: Callable[[], ssl.SSLContext]) -> None:
        self._tls = tls
        self._idle: list[_Connection] = []

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        timeout = request.extensions["timeout"]
        connection = self._reused() or await self._connect(request.url, timeout["connect"])
        try:
            connection.send(request)
            await connection.head(timeout["read"])
        except BaseException:
            connection.close()
            raise
        body = _Body(connection, self._idle, timeout["read"])
        return httpx.Response(connection.status, headers=connection.headers, stream=body)

    async def aclose(self) -> None:
        while self._idle:
            self._idle.pop().close()
        await asyncio.sleep(0)  # Sockets close on the loop's next turn.

    def _reused(self) -> _Connection | None:
        while self._idle:
            connection = self._idle.pop()
            if not connection.closed and time.monotonic() - connection.idle_since < IDLE_SECS:
                return connection
            connection.close()
        return None

    async def _connect(self, url: httpx.URL, wait: float) -> _Connection:
        tls = self._tls() if url.scheme == "https" else None
        port = url.port or (443 if tls else 80)
        try:
            async with asyncio.timeout(wait):
                loop = asyncio.get_running_loop()
                return (await loop.create_connection(_Connection, url.host, port, ssl=tls))[1]
        except TimeoutError as error:
            raise httpx.ConnectTimeout("no answer") from error
        except OSError as error:
            raise httpx.ConnectError(error.strerror or str(error)) from error
