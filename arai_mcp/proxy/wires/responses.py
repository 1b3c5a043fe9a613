"""OpenAI's Responses API."""

from __future__ import annotations

from collections.abc import Sequence

from arai_mcp.proxy.payloads import Json, mapping, mappings, string
from arai_mcp.proxy.texts import first_user_entry, newest_turn
from arai_mcp.proxy.wires import openai_shared
from arai_mcp.proxy.wires.protocol import (
    TOKEN_LIMITS,
    Gate,
    Prompt,
    ReplyFilter,
    ToolResult,
    common_params,
)
from arai_mcp.proxy.wires.responses_stream import ResponsesFilter

NAME = "responses"
PROVIDER = openai_shared.PROVIDER
TEXT_FIELDS: tuple[str, ...] = ("instructions", "input", "prompt")
KEEP_ALIVE = openai_shared.KEEP_ALIVE
error_body = openai_shared.error_body


def generates(path: str) -> bool:
    return path.endswith("/responses")


def carries_prompt(path: str) -> bool:
    return path.endswith(("/responses/input_tokens", "/responses/compact"))


def read_prompt(body: Json) -> Prompt:
    given = body.get("input")
    items = [{"role": "user", "content": given}] if isinstance(given, str) else mappings(given)
    start = newest_turn(items, _by_model)
    newest = [item for item in items[start:] if item.get("type") != "additional_tools"]
    conversation = body.get("conversation")
    return Prompt(
        newest=[None if start else [body.get("instructions"), body.get("prompt")], *newest],
        opening=first_user_entry([item for item in items if "role" in item]),
        params=common_params(body),
        results=[
            ToolResult(string(item.get("call_id")), openai_shared.outcome_of(item.get("output")))
            for item in newest
            if string(item.get("type")).endswith("_call_output")
        ],
        session=string(
            mapping(conversation).get("id") or conversation or body.get("prompt_cache_key")
        ),
    )


def _by_model(item: Json) -> bool:
    kind = string(item.get("type"))
    return item.get("role") == "assistant" or kind == "reasoning" or kind.endswith("_call")


def param_path(body: Json, name: str) -> str:
    return "max_output_tokens" if name in TOKEN_LIMITS else name


def reply_filter(gate: Gate) -> ReplyFilter:
    return ResponsesFilter(gate)


def assemble(events: Sequence[Json]) -> Json:
    response = next((mapping(e["response"]) for e in reversed(events) if "response" in e), {})
    done = [e.get("item") for e in events if e.get("type") == "response.output_item.done"]
    return response | {"output": response.get("output") or done}
