"""What OpenAI's two APIs have in common."""

from __future__ import annotations

import re

from arai_mcp.model.events import Outcome
from arai_mcp.proxy.payloads import Json, mapping, number
from arai_mcp.proxy.texts import texts_of
from arai_mcp.proxy.wires.protocol import Ending, Usage

PROVIDER = "https://api.openai.com"
KEEP_ALIVE = b": keep-alive\n\n"

_BUSY = ("rate_limit_exceeded", "server_is_overloaded", "slow_down", 429, 529)
_CODES = {403: "refused_by_arai", 413: "request_too_large", 504: "timeout"}
# Codex reports how a command ended in the first lines of its output, and Copilot in the last.
_EXIT = re.compile(r"^(?:Process exited with code|Exit code:|<.*exit code) (\d+)>?$", re.MULTILINE)


def error_body(status: int, message: str) -> Json:
    kind = "server_error" if status >= 500 else "invalid_request_error"
    return {"error": {"message": message, "type": kind, "param": None, "code": _CODES.get(status)}}


def ending_of(error: object) -> Ending:
    return "busy" if mapping(error).get("code") in _BUSY else "failed"


def read_usage(usage: object, prompt: str, output: str) -> Usage | None:
    counts = mapping(usage)
    if not counts:
        return None
    cached = number(mapping(counts.get(f"{prompt}_details")).get("cached_tokens"))
    return Usage(max(0, number(counts.get(prompt)) - cached) + number(counts.get(output)), cached)


def outcome_of(output: object) -> Outcome:
    text = "\n".join(texts_of(output))
    if text.startswith('[{"query":'):  # Cline
        return "failed" if '"success":false' in text else "succeeded"
    found = _EXIT.search(text[:300]) or _EXIT.search(text[-100:])
    return "unknown" if found is None else "succeeded" if found[1] == "0" else "failed"
