"""The resident service: answers hook clients until it is idle, outdated or told to stop."""

from __future__ import annotations

import asyncio
import gc
import os
import signal
import socket
import sys
import time
from contextlib import suppress

from arai_mcp import version
from arai_mcp.resident import rundir, wire
from arai_mcp.resident.answering import answer
from arai_mcp.services.container import Services, open_services
from arai_mcp.settings import Settings

IDLE_SECONDS = 30 * 60
_MAX_REQUEST_BYTES = 2 << 20
_CLIENT_SECONDS = 10
_FINISH_SECONDS = 5


class Server:
    def __init__(self, services: Services, listener: socket.socket) -> None:
        self._services, self._listener = services, listener
        self._loop = asyncio.get_running_loop()
        self._stopping = asyncio.Event()
        self._calls: set[asyncio.Task[None]] = set()
        self._last_call = time.monotonic()
        self._installed = _identity(version.__file__)
        self._home = os.environ.get("HOME")

    async def run(self) -> None:
        for ending in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            self._loop.add_signal_handler(ending, self._stopping.set)
        self._loop.add_reader(self._listener, self._accept)
        address = _identity(rundir.SOCKET)
        while not self._stopping.is_set() and time.monotonic() - self._last_call < IDLE_SECONDS:
            if _identity(rundir.SOCKET) != address:
                break  # The state directory was deleted.
            with suppress(OSError):
                os.utime(rundir.PID)
            with suppress(TimeoutError):
                await asyncio.wait_for(self._stopping.wait(), rundir.HEARTBEAT_SECONDS)
        self._loop.remove_reader(self._listener)
        rundir.vacate(self._listener)
        if self._calls:
            await asyncio.wait(self._calls, timeout=_FINISH_SECONDS)

    def _accept(self) -> None:
        try:
            link, _ = self._listener.accept()
        except OSError:
            return
        link.setblocking(False)
        self._last_call = time.monotonic()
        call = self._loop.create_task(self._serve(link))
        self._calls.add(call)
        call.add_done_callback(self._calls.discard)

    async def _serve(self, link: socket.socket) -> None:
        with link, suppress(OSError):
            if is_owner(link):
                reply = await self._reply_to(wire.read_request(await self._receive(link)))
                if rest := reply[link.send(reply) :]:
                    await self._loop.sock_sendall(link, rest)

    async def _receive(self, link: socket.socket) -> bytes:
        data = b""
        while len(data) <= _MAX_REQUEST_BYTES:
            try:
                chunk = link.recv(1 << 18)
            except BlockingIOError:
                async with asyncio.timeout(_CLIENT_SECONDS):
                    chunk = await self._loop.sock_recv(link, 1 << 18)
            if not chunk:
                return data
            data += chunk
        return b""

    async def _reply_to(self, request: wire.Request | None) -> bytes:
        if request is None or request.env.get("HOME", self._home) != self._home:
            return wire.ALONE
        elsewhere = os.path.dirname(request.python) != os.path.dirname(sys.executable)
        if elsewhere or _identity(version.__file__) != self._installed:
            self._stopping.set()  # Arai was upgraded, moved or removed; the client starts another.
            return b""
        return await answer(self._services, request)


def is_owner(link: socket.socket) -> bool:
    """The folder's mode keeps other users out. Where the system names the peer, that is checked."""
    return sys.platform != "linux" or rundir.peer_of(link)[1] == os.geteuid()


def _identity(path: str) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns


async def serve(settings: Settings, listener: socket.socket) -> None:
    async with open_services(settings) as services:
        gc.freeze()
        gc.set_threshold(50_000)  # Compiling makes many objects, and few of them garbage.
        gc.enable()
        await Server(services, listener).run()
