"""Google's Gemini API. A streamed chunk has the shape of a whole reply."""

from __future__ import annotations

import re
from collections.abc import Sequence

from arai_mcp.proxy.payloads import Json, mapping, mappings, number, string
from arai_mcp.proxy.sse import SseEvent, encode_event
from arai_mcp.proxy.texts import first_user_entry, newest_turn, texts_of
from arai_mcp.proxy.wires.protocol import (
    TOKEN_LIMITS,
    Ending,
    Gate,
    NativeCall,
    Prompt,
    ReplyFilter,
    ToolResult,
    Usage,
    common_params,
)

NAME = "gemini"
PROVIDER = "https://generativelanguage.googleapis.com"
# A request may spell each field in either way.
_SYSTEM = ("systemInstruction", "system_instruction")
TEXT_FIELDS: tuple[str, ...] = (*_SYSTEM, "contents", "generateContentRequest")
# The Python client takes a comment line for the start of a JSON error.
KEEP_ALIVE = b"\n\n"

_STATUSES = {
    403: "PERMISSION_DENIED",
    404: "NOT_FOUND",
    502: "UNAVAILABLE",
    504: "DEADLINE_EXCEEDED",
}
_FAILED_COMMAND = re.compile(r"^Exit Code: [1-9]", re.MULTILINE)


def generates(path: str) -> bool:
    return path.endswith((":generateContent", ":streamGenerateContent"))


def carries_prompt(path: str) -> bool:
    return path.endswith((":countTokens", "/cachedContents"))


def read_prompt(body: Json) -> Prompt:
    body = mapping(body.get("generateContentRequest")) or body
    contents = _listed(body.get("contents"))
    start = newest_turn(contents, lambda content: content.get("role") == "model")
    parts = [part for content in contents[start:] for part in _listed(content.get("parts"))]
    answers = (part.get("functionResponse") or part.get("function_response") for part in parts)
    config = mapping(body.get(_config_key(body)))
    return Prompt(
        newest=[*(() if start else map(body.get, _SYSTEM)), *contents[start:]],
        opening=first_user_entry(contents),
        params=common_params(config | {_snake(name): value for name, value in config.items()}),
        results=[_result(answer) for answer in answers if isinstance(answer, dict)],
    )


def _listed(value: object) -> list[Json]:
    """The API takes one object in place of a list of one."""
    return [value] if isinstance(value, dict) else mappings(value)


def _result(answer: Json) -> ToolResult:
    response = mapping(answer.get("response"))
    failed = response.get("error") or any(map(_FAILED_COMMAND.search, texts_of(response)))
    return ToolResult(string(answer.get("name")), "failed" if failed else "unknown")


def _config_key(body: Json) -> str:
    return "generation_config" if "generation_config" in body else "generationConfig"


def _snake(name: str) -> str:
    return re.sub("[A-Z]", lambda capital: f"_{capital[0].lower()}", name)


def param_path(body: Json, name: str) -> str:
    if "." in name:
        return name
    key, snake = _config_key(body), _snake("max_output_tokens" if name in TOKEN_LIMITS else name)
    camel = re.sub("_(.)", lambda letter: letter[1].upper(), snake)
    return f"{key}.{snake if snake in mapping(body.get(key)) else camel}"


def error_body(status: int, message: str) -> Json:
    name = _STATUSES.get(status, "INTERNAL" if status >= 500 else "INVALID_ARGUMENT")
    return {"error": {"code": status, "message": message, "status": name}}


def reply_filter(gate: Gate) -> ReplyFilter:
    return _Filter(gate)


def assemble(events: Sequence[Json]) -> Json:
    head: Json = {}
    candidates: dict[int, Json] = {}
    parts: dict[int, list[Json]] = {}
    for event in events:
        head |= event
        for candidate in mappings(event.get("candidates")):
            index = number(candidate.get("index"))
            candidates[index] = candidates.get(index, {}) | candidate
            parts.setdefault(index, []).extend(_parts(candidate))
    for index, candidate in candidates.items():
        candidate["content"] = {"role": "model", "parts": _joined(parts[index])}
    return head | {"candidates": list(candidates.values())}


def _joined(parts: list[Json]) -> list[Json]:
    groups: list[list[Json]] = []
    for part in parts:
        if groups and _is_text(part) and _is_text(groups[-1][0]):
            groups[-1].append(part)
        else:
            groups.append([part])
    return [
        group[-1] | {"text": "".join(part["text"] for part in group)} if group[1:] else group[0]
        for group in groups
    ]


def _parts(candidate: Json) -> list[Json]:
    return mappings(mapping(candidate.get("content")).get("parts"))


def _is_text(part: Json) -> bool:
    return isinstance(part.get("text"), str) and not part.get("thought")


class _Filter:
    def __init__(self, gate: Gate) -> None:
        self.usage: Usage | None = None
        self.ending: Ending = ""
        self._gate = gate
        self._unfinished: set[int] = set()
        self._spoke: set[int] = set()
        self._signature: Json = {}

    async def whole(self, body: Json) -> bool:
        return await self._chunk(body, final=True)

    async def feed(self, event: SseEvent) -> bytes:
        if event.data is None:
            return event.raw
        if error := event.data.get("error"):
            self.ending = "busy" if mapping(error).get("code") == 429 else "failed"
            return event.raw
        if not await self._chunk(event.data, final=False):
            return event.raw
        candidates = mappings(event.data.get("candidates"))
        telling = any(_parts(each) or each.get("finishReason") for each in candidates)
        return encode_event(event.data) if telling else b""

    async def _chunk(self, body: Json, *, final: bool) -> bool:
        self._count(mapping(body.get("usageMetadata")))
        changed = False
        if mapping(body.get("promptFeedback")).get("blockReason"):
            self.ending = "complete"
        for candidate in mappings(body.get("candidates")):
            index, finished = number(candidate.get("index")), bool(candidate.get("finishReason"))
            changed |= await self._candidate(candidate, index, final=final or finished)
            (self._unfinished.discard if finished else self._unfinished.add)(index)
            self.ending = "complete" if self._gate.stopped or not self._unfinished else ""
        return changed

    async def _candidate(self, candidate: Json, index: int, *, final: bool) -> bool:
        parts, kept = _parts(candidate), []
        for part in parts:
            if not self._gate.stopped:
                kept += await self._part(part, index)
        if final and (rest := await self._gate.text(index, "", final=True)):
            if kept and _is_text(kept[-1]):
                kept[-1] = kept[-1] | {"text": kept[-1]["text"] + rest}
            else:
                kept.append({"text": rest})
        if kept == parts:
            return False
        candidate["content"] = (
            {"role": "model"} | mapping(candidate.get("content")) | {"parts": kept}
        )
        candidate.pop("logprobsResult", None)  # They spell out the text.
        if self._gate.stopped:
            candidate["finishReason"] = "STOP"
        return True

    async def _part(self, part: Json, index: int) -> list[Json]:
        if _is_text(part):
            self._spoke.add(index)
            shown = await self._gate.text(index, part["text"])
            emptied = part["text"] and not shown and len(part) == 1
            return [] if emptied else [part | {"text": shown}]
        if not (call := mapping(part.get("functionCall") or part.get("function_call"))):
            return [part]
        rest = await self._gate.text(index, "", final=True)
        before = [{"text": rest}] if rest else []
        return before if self._gate.stopped else [*before, await self._call(part, call, index)]

    async def _call(self, part: Json, call: Json, index: int) -> Json:
        in_pieces = call.get("partialArgs") or call.get("willContinue") or not call.get("name")
        arguments = None if in_pieces else call.get("args") or {}
        native = NativeCall(string(call.get("id")) or None, string(call.get("name")), arguments)
        # The API wants a signature on a turn's first call, so a withheld call hands its own on.
        if reason := await self._gate.refusal(native):
            self._signature |= {key: part[key] for key in part.keys() & {"thoughtSignature"}}
            spoke = index in self._spoke
            self._spoke.add(index)
            return {"text": f"\n\n{reason}" if spoke else reason}
        signature, self._signature = self._signature, {}
        return signature | part

    def error_event(self, status: int, message: str) -> bytes:
        return encode_event(error_body(status, message))

    def _count(self, usage: Json) -> None:
        prompt, cached, *others = (
            number(usage.get(f"{name}TokenCount"))
            for name in ("prompt", "cachedContent", "candidates", "thoughts", "toolUsePrompt")
        )
        if prompt or any(others):
            self.usage = Usage(max(0, prompt - cached) + sum(others), cached)
