"""Runs the proxy on a loopback port."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import socket
import sys
from collections.abc import AsyncIterator, Iterator
from urllib.parse import urlsplit

import uvicorn

from arai_mcp.model.errors import AraiError
from arai_mcp.proxy.app import Proxy
from arai_mcp.proxy.routing import checked_upstream
from arai_mcp.services.exchanges import ExchangeService

HOST = "127.0.0.1"
_SHUTDOWN_SECS = 2
_IDLE_SECS = 600  # longer than any client's, so that the proxy is never the one to close
_BACKLOG = 2048
_DESCRIPTORS = 4096  # two for each stream; macOS starts a process with 256


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config) -> None:
        super().__init__(config)
        self.stop = asyncio.Event()

    async def main_loop(self) -> None:
        """uvicorn's own wakes ten times a second, for features that are off here."""
        await self.stop.wait()

    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals are the caller's: under `proxy run`, Ctrl-C is meant for the agent."""
        yield


@contextlib.asynccontextmanager
async def serving(
    exchanges: ExchangeService, port: int, upstream: str | None
) -> AsyncIterator[str]:
    """Yields the proxy's URL once it is listening. Port 0 takes any free port."""
    proxy = Proxy(exchanges, None if upstream is None else checked_upstream(upstream))
    config = uvicorn.Config(
        proxy,
        ws="none",
        lifespan="off",
        interface="asgi3",
        log_config=None,
        log_level=logging.CRITICAL,  # Its messages may quote a URL, and so a key.
        access_log=False,
        proxy_headers=False,
        server_header=False,
        date_header=False,
        backlog=_BACKLOG,
        timeout_keep_alive=_IDLE_SECS,
        timeout_graceful_shutdown=_SHUTDOWN_SECS,
    )
    with _listen(port) as listener:
        port = listener.getsockname()[1]
        _refuse_loop(upstream, port)
        _allow_descriptors()
        await exchanges.start()
        server = _Server(config)
        task = asyncio.create_task(server.serve([listener]))
        try:
            yield f"http://{HOST}:{port}"
        finally:
            server.stop.set()
            await task
            await asyncio.gather(*server.server_state.tasks, return_exceptions=True)
            await proxy.upstreams.aclose()
            await exchanges.aclose()


def _listen(port: int) -> socket.socket:
    try:
        listener = socket.create_server((HOST, port), backlog=_BACKLOG)
    except OSError as error:
        raise AraiError(
            f"cannot listen on {HOST}:{port}: {error.strerror}. Choose another with --port"
        ) from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _refuse_loop(upstream: str | None, port: int) -> None:
    parts = urlsplit(upstream or "")
    if parts.hostname in (HOST, "localhost") and parts.port == port:
        raise AraiError("--upstream names the proxy itself")


def _allow_descriptors() -> None:
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < _DESCRIPTORS:
            with contextlib.suppress(ValueError, OSError):
                allowed = _DESCRIPTORS if hard < 0 else min(hard, _DESCRIPTORS)
                resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))
