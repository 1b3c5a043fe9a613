"""Anthropic's Messages API."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence

from arai_mcp.proxy.payloads import Json, loads, mapping, mappings, number, string
from arai_mcp.proxy.sse import typed_event
from arai_mcp.proxy.texts import first_user_entry, newest_turn
from arai_mcp.proxy.wires import anthropic_stream
from arai_mcp.proxy.wires.protocol import (
    TOKEN_LIMITS,
    Gate,
    Prompt,
    ReplyFilter,
    ToolResult,
    common_params,
)

NAME = "anthropic"
PROVIDER = "https://api.anthropic.com"
TEXT_FIELDS: tuple[str, ...] = ("system", "messages")
KEEP_ALIVE = typed_event({"type": "ping"})
error_body = anthropic_stream.error_body

_DELTA_FIELDS = ("text", "thinking", "signature", "partial_json")


def generates(path: str) -> bool:
    return path.endswith("/v1/messages") or path == "/messages"


def carries_prompt(path: str) -> bool:
    return path.endswith("/messages/count_tokens")


def read_prompt(body: Json) -> Prompt:
    messages = mappings(body.get("messages"))
    start = newest_turn(messages, lambda message: message.get("role") == "assistant")
    blocks = (block for entry in messages[start:] for block in mappings(entry.get("content")))
    return Prompt(
        newest=[None if start else body.get("system"), *messages[start:]],
        opening=first_user_entry(messages),
        params=common_params(body),
        results=[_result(block) for block in blocks if block.get("type") == "tool_result"],
        session=_session(string(mapping(body.get("metadata")).get("user_id"))),
    )


def _result(block: Json) -> ToolResult:
    failed = block.get("is_error")
    return ToolResult(string(block.get("tool_use_id")), "failed" if failed else "succeeded")


def _session(user_id: str) -> str:
    """Claude Code puts JSON here, for gateways that drop its header."""
    with contextlib.suppress(ValueError):
        return string(loads(user_id).get("session_id")) if user_id.startswith("{") else ""
    return ""


def param_path(body: Json, name: str) -> str:
    return "max_tokens" if name in TOKEN_LIMITS else name


def reply_filter(gate: Gate) -> ReplyFilter:
    return anthropic_stream.AnthropicFilter(gate)


def assemble(events: Sequence[Json]) -> Json:
    message: Json = {}
    blocks: dict[int, Json] = {}
    pieces: dict[tuple[int, str], list[str]] = {}
    for event in events:
        index, delta = number(event.get("index")), mapping(event.get("delta"))
        match event.get("type"):
            case "message_start":
                message = dict(mapping(event.get("message")))
            case "content_block_start":
                blocks[index] = dict(mapping(event.get("content_block")))
            case "content_block_delta":
                for name in delta.keys() & _DELTA_FIELDS:
                    pieces.setdefault((index, name), []).append(string(delta[name]))
            case "message_delta":
                usage = mapping(message.get("usage")) | mapping(event.get("usage"))
                message |= delta | {"usage": usage}
    for (index, name), parts in pieces.items():
        block = blocks.setdefault(index, {})
        if name != "partial_json":
            block[name] = string(block.get(name)) + "".join(parts)
            continue
        with contextlib.suppress(ValueError):
            block["input"] = loads("".join(parts))
    return message | {"content": [*mappings(message.get("content")), *blocks.values()]}
