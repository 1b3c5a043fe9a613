"""Serves one client on stdin and stdout.

The SDK does the protocol. This relay stands in front of it for what the SDK leaves out: it answers
a line that is no message, finishes the requests in hand when stdin closes, and lets a client try
the stateless protocol and then fall back to the handshake, which the SDK alone refuses.
"""

from __future__ import annotations

import contextlib
import json
import sys
from collections.abc import AsyncIterable, Awaitable, Callable
from typing import Any, TypeAlias

import anyio
from anyio.streams.memory import MemoryObjectReceiveStream, MemoryObjectSendStream
from mcp import types
from mcp.server import CallNext, HandlerResult, Server, ServerRequestContext
from mcp.server.stdio import stdio_server
from mcp.shared.message import SessionMessage

from arai_mcp.server.auth import UNAUTHORIZED, Gate, is_stateless
from arai_mcp.server.limits import MAX_MESSAGE_BYTES

Send: TypeAlias = Callable[[SessionMessage], Awaitable[None]]
Inbound: TypeAlias = SessionMessage | Exception
_STALLED_SECS = 30


async def serve_stdio(server: Server[Any], token: str | None) -> None:
    server.middleware.append(_InOrder())
    lines = _Lines(sys.stdin)
    try:
        async with stdio_server(stdin=lines) as (incoming, outgoing), incoming, outgoing:
            lines.send = outgoing.send
            await _Relay(server, Gate(token), outgoing.send).run(incoming)
    except* (BrokenPipeError, anyio.BrokenResourceError):
        pass  # The client has gone.


class _Lines(anyio.AsyncFile[str]):
    """The lines of stdin that hold a JSON-RPC message. Any other line is answered here."""

    send: Send

    async def readline(self) -> str:
        while raw := await anyio.to_thread.run_sync(_read_line):
            line = raw.decode("utf-8-sig", errors="replace")
            if len(raw) > MAX_MESSAGE_BYTES:
                fault = f"a message may have {MAX_MESSAGE_BYTES:,} bytes"
                await self.send(_error(None, types.INVALID_REQUEST, fault))
            elif line.strip():
                if (refusal := _refuse_malformed(line)) is None:
                    return line
                await self.send(refusal)
        return ""


class _Relay:
    def __init__(self, server: Server[Any], gate: Gate, send: Send) -> None:
        self._server, self._gate, self._send = server, gate, send
        self._unanswered: set[object] = set()
        self._answered = anyio.Event()

    async def run(self, incoming: AsyncIterable[Inbound]) -> None:
        to_handshake, handshake = anyio.create_memory_object_stream[Inbound]()
        to_stateless, stateless = anyio.create_memory_object_stream[Inbound]()
        async with anyio.create_task_group() as tasks, to_handshake, to_stateless:
            tasks.start_soon(self._serve, handshake)
            tasks.start_soon(self._serve, stateless)
            async for item in incoming:
                if isinstance(item, SessionMessage):
                    await self._route(item, to_handshake, to_stateless)
            await self._finish()

    async def _finish(self) -> None:
        with contextlib.suppress(TimeoutError):
            while self._unanswered:
                self._answered = anyio.Event()
                with anyio.fail_after(_STALLED_SECS):
                    await self._answered.wait()

    async def _route(
        self,
        item: SessionMessage,
        handshake: MemoryObjectSendStream[Inbound],
        stateless: MemoryObjectSendStream[Inbound],
    ) -> None:
        message = item.message
        if isinstance(message, types.JSONRPCRequest):
            if refusal := self._gate.refusal(message):
                await self._send(_error(message.id, UNAUTHORIZED, refusal))
                return
            self._unanswered.add(message.id)
            await (stateless if is_stateless(message) else handshake).send(item)
            return
        await handshake.send(item)
        if isinstance(message, types.JSONRPCNotification) and message.method.endswith("/cancelled"):
            if isinstance(cancelled := (message.params or {}).get("requestId"), str | int):
                self._unanswered.discard(cancelled)
            await stateless.send(item)

    async def _serve(self, requests: MemoryObjectReceiveStream[Inbound]) -> None:
        to_client, replies = anyio.create_memory_object_stream[SessionMessage]()
        options = self._server.create_initialization_options()
        async with anyio.create_task_group() as tasks, replies:
            tasks.start_soon(self._server.run, requests, to_client, options)
            async for reply in replies:
                await self._send(reply)
                if isinstance(reply.message, types.JSONRPCResponse | types.JSONRPCError):
                    self._unanswered.discard(reply.message.id)
                    self._answered.set()


class _InOrder:
    """Runs tool calls one at a time, so that a script's second call sees what its first did."""

    def __init__(self) -> None:
        self._turn = anyio.Lock()

    async def __call__(
        self, ctx: ServerRequestContext[Any, Any], call_next: CallNext
    ) -> HandlerResult:
        if ctx.method not in ("tools/call", "prompts/get"):
            return await call_next(ctx)
        async with self._turn:
            return await call_next(ctx)


def _read_line() -> bytes:
    """One line. Of an overlong one, only enough is kept to show that it is."""
    line = rest = sys.stdin.buffer.readline(MAX_MESSAGE_BYTES + 1)
    while len(rest) > MAX_MESSAGE_BYTES and not rest.endswith(b"\n"):
        rest = sys.stdin.buffer.readline(MAX_MESSAGE_BYTES + 1)
    return line


def _refuse_malformed(line: str) -> SessionMessage | None:
    try:
        value = json.loads(line)
    except (ValueError, RecursionError):
        return _error(None, types.PARSE_ERROR, "Parse error: the line is not JSON")
    if not isinstance(value, dict):
        return _error(None, types.INVALID_REQUEST, "Invalid request: send one object on each line")
    if value.keys().isdisjoint({"method", "result", "error"}):
        known_id = value["id"] if type(value.get("id")) is int else None
        return _error(known_id, types.INVALID_REQUEST, "Invalid request: it has no method")
    return None


def _error(request_id: types.RequestId | None, code: int, text: str) -> SessionMessage:
    error = types.ErrorData(code=code, message=text)
    return SessionMessage(types.JSONRPCError(jsonrpc="2.0", id=request_id, error=error))
