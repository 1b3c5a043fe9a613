"""From a hook's raw input to its reply, wherever the services are running."""

from __future__ import annotations

import asyncio
import json
import time
from typing import Any

from arai_mcp.agents.protocol import Reply
from arai_mcp.agents.registry import recognise, refuse_unreadable
from arai_mcp.encoding import decode
from arai_mcp.model.decision import Decision
from arai_mcp.model.errors import AraiError, UnreadableCallError
from arai_mcp.model.events import Event
from arai_mcp.resident.wire import MAX_PAYLOAD_BYTES, Request, write_reply
from arai_mcp.services.container import Services
from arai_mcp.services.replies import unreadable
from arai_mcp.settings import Switches

# Parsed, a value takes some thirty times the memory of `[],`, which this bounds.
MAX_JSON_VALUES = 2_000_000
_ENOUGH_TO_TELL_THE_CALLER = 64 * 1024


async def answer(services: Services, request: Request) -> bytes:
    switches = Switches.from_environment(request.env)
    try:
        reply = await _decide(services, request, switches)
    except Exception as error:
        if not isinstance(error, AraiError):
            _log_fault()
        cause = str(error) if isinstance(error, AraiError) else f"Arai failed with {error!r}"
        reply = Reply()
        if switches.deny and not switches.disabled:
            opening = request.payload[:_ENOUGH_TO_TELL_THE_CALLER]
            reply = refuse_unreadable(opening, request.env, unreadable(cause))
    return write_reply(reply.code, reply.stdout, reply.stderr)


async def _decide(services: Services, request: Request, switches: Switches) -> Reply:
    started = time.perf_counter()
    payload = read_payload(request.payload)
    agent = recognise(payload, request.env)
    event = agent.read(payload, request.env, request.cwd)
    decision = await services.decisions.handle(event, switches)
    if event.calls and event.kind == "PreToolUse":
        spent = (time.perf_counter() - started) * 1000
        asyncio.get_running_loop().call_soon(_count, services, request, event, decision, spent)
    return agent.reply(event, decision)


def _count(
    services: Services, request: Request, event: Event, decision: Decision, milliseconds: float
) -> None:
    count, tool = services.telemetry.count, event.calls[0].tool
    for match in decision.matches:
        count("rule_fired", request.env, tool=tool, verdict=match.verdict, agent=event.agent)
    count("hook_latency", request.env, milliseconds=milliseconds)


def read_payload(data: bytes) -> dict[str, Any]:
    if len(data) > MAX_PAYLOAD_BYTES:
        raise UnreadableCallError(f"the hook's input is over {MAX_PAYLOAD_BYTES >> 20} MiB")
    if not data.strip():
        raise UnreadableCallError("the hook's input is empty")
    if len(data) > MAX_JSON_VALUES and _count_values(data) > MAX_JSON_VALUES:
        raise UnreadableCallError(f"the hook's input has over {MAX_JSON_VALUES:,} JSON values")
    try:
        try:
            payload = json.loads(data)
        except UnicodeDecodeError:
            payload = json.loads(decode(data))
    except RecursionError as error:
        raise UnreadableCallError("the hook's input is nested too deeply") from error
    except ValueError as error:
        raise UnreadableCallError(f"the hook's input is not JSON ({error})") from error
    if not isinstance(payload, dict):
        raise UnreadableCallError("the hook's input is not a JSON object")
    return payload


def _count_values(data: bytes) -> int:
    unescaped = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    if (strings := unescaped.count(b'"') // 2) > MAX_JSON_VALUES:
        return strings
    return sum(part.count(b",") for part in unescaped.split(b'"')[::2])


def _log_fault() -> None:
    import sys

    import structlog

    renderer = structlog.dev.ConsoleRenderer(
        colors=False, exception_formatter=structlog.dev.plain_traceback
    )
    processors: list[Any] = [structlog.processors.TimeStamper(fmt="iso"), renderer]
    structlog.wrap_logger(structlog.PrintLogger(sys.stderr), processors).error(
        "a hook call failed", exc_info=True
    )
