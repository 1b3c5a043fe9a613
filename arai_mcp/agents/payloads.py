"""Reading payloads whose fields may be missing or of the wrong type."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from arai_mcp.agents.protocol import Payload
from arai_mcp.model.errors import UnreadableCallError
from arai_mcp.model.events import Event, EventKind, Outcome, ToolCall

MAX_ID_LENGTH = 200
TOOL_EVENTS = ("PreToolUse", "PostToolUse", "PostToolUseFailure")


def text(payload: Payload, *keys: str) -> str:
    """The first of these fields that holds a string."""
    for key in keys:
        if isinstance(value := payload.get(key), str) and value:
            return value
    return ""


def identifier(payload: Payload, *keys: str) -> str:
    value = text(payload, *keys)
    return value if len(value) <= MAX_ID_LENGTH and value.isprintable() else digest(value)


def part(payload: Payload, *keys: str) -> Payload:
    """The first of these fields that holds an object."""
    for key in keys:
        if isinstance(value := payload.get(key), dict):
            return value
    return {}


def strings(value: object) -> tuple[str, ...]:
    return tuple(item for item in value if isinstance(item, str)) if isinstance(value, list) else ()


def directory(fallback: str, *candidates: str) -> str:
    """The first usable candidate, made absolute against the hook's own directory."""
    for candidate in candidates:
        if candidate and "\0" not in candidate:
            return os.path.join(fallback, candidate)
    return fallback


def event_kind(name: str, kinds: Mapping[str, EventKind]) -> EventKind:
    # A payload that names no event is taken for a pre-tool call, so that it cannot slip past.
    return kinds.get(name, "Other") if name else "PreToolUse"


def plain_envelope(
    payload: Mapping[str, Any], kind: EventKind, agent: str, cwd: str, *, can_advise: bool
) -> Event:
    """For the agents that name the directory, the session and a repeated Stop as Claude does."""
    return Event(
        kind=kind,
        agent=agent,
        cwd=directory(cwd, text(payload, "cwd")),
        session=identifier(payload, "session_id"),
        stop_hook_active=payload.get("stop_hook_active") is True,
        can_advise=can_advise,
    )


def tool_calls(
    kind: EventKind,
    read: Callable[[], tuple[ToolCall, ...]],
    call_id: str = "",
    outcome: Outcome = "unknown",
    changed_files: tuple[str, ...] = (),
) -> tuple[ToolCall, ...]:
    """The calls of a tool event. One that has already run is dropped if it cannot be read."""
    if kind not in TOOL_EVENTS:
        return ()
    try:
        calls = read()
    except UnreadableCallError:
        if kind == "PreToolUse":
            raise
        return ()
    if kind != "PostToolUse":
        outcome = "failed" if kind == "PostToolUseFailure" else "unknown"
    return tuple(
        replace(call, id=_part_id(call_id, index), outcome=outcome, changed_files=changed_files)
        for index, call in enumerate(calls)
    )


def exit_outcome(code: object) -> Outcome:
    if isinstance(code, bool) or not isinstance(code, int | str):
        return "unknown"
    return "succeeded" if code in (0, "0") else "failed"


def stamped(kind: EventKind, calls: tuple[ToolCall, ...], stamp: str) -> tuple[ToolCall, ...]:
    """Ids for an agent that sends none: each hook that fires for one call gets the same time.

    A result comes at another time, so it gets no id and is paired with its call by content.
    """
    if kind != "PreToolUse" or not stamp:
        return calls
    return tuple(
        replace(call, id=digest(f"{stamp} {index} {call.tool} {sorted(call.input.items())}"))
        for index, call in enumerate(calls)
    )


def digest(value: str) -> str:
    return hashlib.sha256(value.encode(errors="backslashreplace")).hexdigest()[:24]


def _part_id(call_id: str, index: int) -> str | None:
    if not call_id:
        return None
    return f"{call_id}#{index}" if index else call_id
