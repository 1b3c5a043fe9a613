"""Filters a reply of the Messages API."""

from __future__ import annotations

from dataclasses import dataclass, field

from arai_mcp.proxy.payloads import Json, mapping, mappings, number, string
from arai_mcp.proxy.sse import SseEvent, typed_event
from arai_mcp.proxy.wires.protocol import (
    Ending,
    Gate,
    NativeCall,
    Usage,
)

_ERROR_TYPES = {
    400: "invalid_request_error",
    403: "permission_error",
    404: "not_found_error",
    413: "request_too_large",
    415: "invalid_request_error",
    504: "timeout_error",
}


def error_body(status: int, message: str) -> Json:
    kind = _ERROR_TYPES.get(status, "api_error")
    return {"type": "error", "error": {"type": kind, "message": message}}


@dataclass
class _HeldCall:
    block: Json
    raw: list[bytes]
    pieces: list[str] = field(default_factory=list)


class AnthropicFilter:
    def __init__(self, gate: Gate) -> None:
        self.usage: Usage | None = None
        self.ending: Ending = ""
        self._gate = gate
        self._counts: Json = {}
        self._open: dict[int, str] = {}  # the type of each block that the client has seen start
        self._held: dict[int, _HeldCall] = {}
        self._released = self._withheld = 0

    async def whole(self, body: Json) -> bool:
        self._count(body.get("usage"))
        blocks, kept = mappings(body.get("content")), []
        for block in blocks:
            if not self._gate.stopped:
                kept.append(await self._block(block))
        if kept == blocks:
            return False
        body["content"] = kept
        if body.get("stop_reason"):
            body["stop_reason"] = self._stop_reason(body["stop_reason"])
        return True

    async def _block(self, block: Json) -> Json:
        if block.get("type") == "text":
            text = string(block.get("text"))
            shown = await self._gate.text("whole", text, final=True)
            return block if shown == text else block | {"text": shown}
        if block.get("type") == "tool_use" and (reason := await self._refusal(block)):
            return {"type": "text", "text": reason}
        return block

    async def _refusal(self, block: Json, streamed: str = "") -> str:
        arguments = streamed or block.get("input")
        call = NativeCall(
            string(block.get("id")) or None, string(block.get("name")), arguments, bool(streamed)
        )
        reason = await self._gate.refusal(call)
        self._released += not reason
        self._withheld += bool(reason)
        return reason

    def _stop_reason(self, given: object) -> object:
        if self._gate.stopped or (given == "tool_use" and self._withheld):
            return "tool_use" if self._released else "end_turn"
        return given

    async def feed(self, event: SseEvent) -> bytes:
        sent = await self._pass(event, event.data) if event.data else event.raw
        return sent + self._cut() if self._gate.stopped else sent

    async def _pass(self, event: SseEvent, data: Json) -> bytes:
        index = number(data.get("index"))
        match event.kind:
            case "content_block_delta":
                return await self._delta(event, data, index)
            case "content_block_start":
                return await self._start(event, data, index)
            case "content_block_stop":
                return await self._stop(index, event.raw)
            case "message_start":
                changed = await self.whole(mapping(data.get("message")))
                return typed_event(data) if changed else event.raw
            case "message_delta" | "message_stop":
                return await self._end(event, data)
            case "error":
                kind = mapping(data.get("error")).get("type")
                busy = kind in ("overloaded_error", "rate_limit_error")
                self.ending = "busy" if busy else "failed"
        return event.raw

    async def _start(self, event: SseEvent, data: Json, index: int) -> bytes:
        block = mapping(data.get("content_block"))
        if block.get("type") == "tool_use":
            self._held[index] = _HeldCall(block, [event.raw])
            return b""
        self._open[index] = string(block.get("type"))
        return await self._text(event, data, index, block) if block.get("text") else event.raw

    async def _delta(self, event: SseEvent, data: Json, index: int) -> bytes:
        delta = mapping(data.get("delta"))
        if held := self._held.get(index):
            held.raw.append(event.raw)
            held.pieces.append(string(delta.get("partial_json")))
            return b""
        if delta.get("type") != "text_delta":
            return event.raw
        self._open[index] = "text"
        return await self._text(event, data, index, delta)

    async def _text(self, event: SseEvent, data: Json, index: int, holder: Json) -> bytes:
        text = string(holder.get("text"))
        holder["text"] = await self._gate.text(index, text)
        if holder["text"] == text:
            return event.raw
        needed = holder["text"] or event.kind == "content_block_start"
        return typed_event(data | {"type": event.kind}) if needed else b""

    async def _stop(self, index: int, stop: bytes) -> bytes:
        if held := self._held.pop(index, None):
            if not (reason := await self._refusal(held.block, "".join(held.pieces))):
                return b"".join(held.raw) + stop
            block = {"type": "text", "text": ""}
            start = {"type": "content_block_start", "index": index, "content_block": block}
            return typed_event(start) + _text_delta(index, reason) + stop
        if self._open.pop(index, "") == "text":
            return _text_delta(index, await self._gate.text(index, "", final=True)) + stop
        return stop

    async def _end(self, event: SseEvent, data: Json) -> bytes:
        self._count(data.get("usage"))
        delta, sent = mapping(data.get("delta")), b""
        if event.kind == "message_delta" and not delta.get("stop_reason"):
            return event.raw  # only a running count
        for index in [*self._open, *self._held]:
            if not self._gate.stopped:
                sent += await self._stop(index, _block_stop(index))
        if self._gate.stopped:
            return sent
        self.ending = "complete"
        if (reason := self._stop_reason(delta.get("stop_reason"))) == delta.get("stop_reason"):
            return sent + event.raw
        delta["stop_reason"] = reason
        return sent + typed_event(data | {"type": event.kind})

    def _cut(self) -> bytes:
        self.ending = "complete"
        delta = {"stop_reason": self._stop_reason(None), "stop_sequence": None}
        usage = {"output_tokens": number(self._counts.get("output_tokens"))}
        return (
            b"".join(map(_block_stop, self._open))
            + typed_event({"type": "message_delta", "delta": delta, "usage": usage})
            + typed_event({"type": "message_stop"})
        )

    def error_event(self, status: int, message: str) -> bytes:
        return typed_event(error_body(status, message))

    def _count(self, usage: object) -> None:
        """Later counts are totals. Here `input_tokens` leaves out both kinds of cached input."""
        self._counts |= {name: count for name, count in mapping(usage).items() if count is not None}
        if self._counts:
            fresh, output, written, read = (
                number(self._counts.get(f"{name}_tokens"))
                for name in ("input", "output", "cache_creation_input", "cache_read_input")
            )
            self.usage = Usage(fresh + written + output, written + read)


def _text_delta(index: int, text: str) -> bytes:
    delta = {"type": "text_delta", "text": text}
    event = {"type": "content_block_delta", "index": index, "delta": delta}
    return typed_event(event) if text else b""


def _block_stop(index: int) -> bytes:
    return typed_event({"type": "content_block_stop", "index": index})
