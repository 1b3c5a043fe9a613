"""What a model says about one rule, and how to find that in its reply."""

from __future__ import annotations

import json
import re
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from arai_mcp.model.display import one_line
from arai_mcp.model.errors import AraiError
from arai_mcp.model.faults import describe_faults
from arai_mcp.model.rule import RuleAction, Timing

MAX_REPLY_BYTES = 4 * 1024 * 1024
MAX_CONDITION_BYTES = 4096
MAX_ANSWER_BYTES = 32 * 1024
MAX_EXAMPLES = 20
_MAX_FAULTS = 50  # each can cost a pass over the whole reply
_START = re.compile(r'\[\s*\{|\{\s*"')


class Example(BaseModel):
    """A tool call. A bare string is a shell command."""

    model_config = ConfigDict(extra="forbid")

    tool: str
    tool_input: dict[str, Any]
    branch: str | None = None
    history: Annotated[list[str], Field(max_length=MAX_EXAMPLES)] = []

    @model_validator(mode="before")
    @classmethod
    def _from_command(cls, value: object) -> object:
        return (
            {"tool": "Bash", "tool_input": {"command": value}} if isinstance(value, str) else value
        )

    def __str__(self) -> str:
        subject = self.tool_input.get("command") or self.tool_input.get("file_path") or ""
        shown = f"`{one_line(str(subject), 80)}`"
        return shown if self.tool == "Bash" else f"{one_line(self.tool, 80)} {shown}"


class Answer(BaseModel):
    """Other keys, a severity among them, are ignored."""

    action: RuleAction | None = None
    timing: Timing | None = None
    condition: dict[str, Any] | None  # null says that no tool call shows a breach
    must_match: Annotated[list[Example], Field(max_length=MAX_EXAMPLES)] = []
    must_not_match: Annotated[list[Example], Field(max_length=MAX_EXAMPLES)] = []


def read_answer(entry: dict[str, Any]) -> Answer:
    _check_size("the condition", entry.get("condition"), MAX_CONDITION_BYTES)
    _check_size("the answer with its examples", entry, MAX_ANSWER_BYTES)
    try:
        return Answer.model_validate(entry)
    except ValidationError as error:
        raise AraiError(describe_faults(error)) from error


def read_reply(text: str, *, salvage: bool = True) -> list[dict[str, Any]]:
    """The answers in a reply, which may stand in a code fence or amid chatter.

    `salvage` keeps the whole answers of a broken list, such as one that a model cut short.
    """
    text = text.rpartition("</think>")[2]
    entries: list[dict[str, Any]] = []
    position = faults = 0
    while faults < _MAX_FAULTS and (start := _START.search(text, position)):
        try:
            value, position = json.JSONDecoder().raw_decode(text, start.start())
        except (ValueError, RecursionError) as error:
            if not salvage:
                raise AraiError(f"is not valid JSON: {error}") from error
            position, faults = start.start() + 1, faults + 1
        else:
            entries += _entries(value)
    if not entries:
        raise AraiError(f"found no answer with an `id` or a `rule` in {one_line(text, 80)!r}")
    return entries


def _entries(value: Any) -> list[dict[str, Any]]:
    if isinstance(value, dict):
        value = value.get("answers", value.get("rules", [value]))
    entries = (
        [entry for entry in value if isinstance(entry, dict)] if isinstance(value, list) else []
    )
    return entries if any("id" in entry or "rule" in entry for entry in entries) else []


def _check_size(what: str, value: object, cap: int) -> None:
    try:
        size = len(json.dumps(value, ensure_ascii=False, separators=(",", ":")).encode())
    except (ValueError, RecursionError) as error:
        raise AraiError(f"{what} is not plain JSON") from error
    if size > cap:
        raise AraiError(f"{what} has {size:,} bytes; the cap is {cap:,} bytes")
