"""Filters a reply of the Responses API."""

from __future__ import annotations

from dataclasses import dataclass, field

from arai_mcp.proxy.payloads import Json, mapping, mappings, number, string
from arai_mcp.proxy.sse import SseEvent, encode_event
from arai_mcp.proxy.wires import openai_shared
from arai_mcp.proxy.wires.protocol import Ending, Gate, Usage
from arai_mcp.proxy.wires.responses_items import TEXT_KEYS, Items, is_client_call, text_part

_TEXT_DELTAS = {"response.output_text.delta": "output_text", "response.refusal.delta": "refusal"}
_TEXT_REPEATS = {"response.output_text.done": "text", "response.refusal.done": "refusal"}
_CALL_PIECES = ("response.function_call_arguments.", "response.custom_tool_call_input.")
_ENDINGS = ("response.completed", "response.incomplete", "response.failed")


@dataclass
class _Text:
    """One content part that arrives in deltas."""

    delta: Json  # the latest event, as a template
    given: list[str] = field(default_factory=list)
    shown: list[str] = field(default_factory=list)
    settled: bool = False


class ResponsesFilter:
    def __init__(self, gate: Gate) -> None:
        self.usage: Usage | None = None
        self.ending: Ending = ""
        self._gate, self.items = gate, Items(gate)
        self._response: Json = {}
        self._texts: dict[int, dict[int, _Text]] = {}  # by output index, then content index
        self._held: dict[int, list[SseEvent]] = {}
        self._open: dict[int, Json] = {}
        self._done: list[Json] = []
        self._out: list[bytes] = []
        self._sequence = 0
        self._renumber = False  # once an event has been added or left out

    async def whole(self, body: Json) -> bool:
        usage = openai_shared.read_usage(body.get("usage"), "input_tokens", "output_tokens")
        self.usage = usage or self.usage
        return await self.items.response(body)

    async def feed(self, event: SseEvent) -> bytes:
        if event.data is None:
            return event.raw
        await self._pass(event, event.data)
        if self._gate.stopped and not self.ending:
            self._cut()
        return self._take()

    async def _pass(self, event: SseEvent, data: Json) -> None:
        kind, index = event.kind, number(data.get("output_index"))
        item = mapping(data.get("item"))
        if kind in _TEXT_DELTAS:
            await self._delta(event, data, index)
        elif is_client_call(item) and kind == "response.output_item.done":
            await self._call(event, item, index)
        elif self._belongs_to_call(kind, data, item, index):
            self._held.setdefault(index, []).append(event)
        elif "response" in data:
            await self._snapshot(event, mapping(data["response"]))
        elif kind == "error" or data.get("error"):
            self.ending = openai_shared.ending_of(data.get("error") or data)
            self._send(event)
        else:
            await self._repeat(event, data, item, index)

    def _belongs_to_call(self, kind: str, data: Json, item: Json, index: int) -> bool:
        held = index in self._held and "output_index" in data
        return held or is_client_call(item) or kind.startswith(_CALL_PIECES)

    async def _delta(self, event: SseEvent, data: Json, index: int) -> None:
        part = number(data.get("content_index"))
        text = self._texts.setdefault(index, {}).setdefault(part, _Text(data))
        given = string(data.get("delta"))
        shown = await self._gate.text((index, part), given)
        text.delta, text.settled = data | {"type": event.kind}, False
        text.given.append(given)
        if shown == given:
            text.shown.append(shown)
            self._send(event)
        else:
            self._show(text, shown)

    def _show(self, text: _Text, shown: str) -> None:
        self._renumber = True
        if shown:
            text.shown.append(shown)
            self._add(text.delta | {"delta": shown, "logprobs": []})

    async def _settle(self, index: int) -> None:
        """Let go of an item's held text, before an event repeats it whole."""
        for part, text in self._texts.get(index, {}).items():
            if not text.settled:
                if rest := await self._gate.text((index, part), "", final=True):
                    self._show(text, rest)
                text.settled = True
                self.items.shown["".join(text.given)] = "".join(text.shown)

    async def _repeat(self, event: SseEvent, data: Json, item: Json, index: int) -> None:
        if event.kind.endswith(".done"):
            await self._settle(index)
        changed = await self.items.part(mapping(data.get("part")))
        changed |= await self.items.message(item)
        if key := _TEXT_REPEATS.get(event.kind):
            changed |= await self.items.text(data, key)
        if event.kind == "response.output_item.added" and item:
            self._open[index] = item
        elif event.kind == "response.output_item.done":
            self._open.pop(index, None)
            self._texts.pop(index, None)
            self._done.append(item)
        self._send(event, changed=changed)

    async def _call(self, event: SseEvent, item: Json, index: int) -> None:
        held = [*self._held.pop(index, ()), event]
        message = await self.items.stand_in(item)
        if message is None:
            self._done.append(item)
            for each in held:
                self._send(each)
            return
        place = {"item_id": message["id"], "output_index": index, "content_index": 0}
        begun = message | {"status": "in_progress", "content": []}
        reason = message["content"][0]["text"]
        self._add({"type": "response.output_item.added", "output_index": index, "item": begun})
        self._add({"type": "response.content_part.added", **place, "part": text_part("")})
        self._add({"type": "response.output_text.delta", **place, "delta": reason, "logprobs": []})
        self._finish_item(index, message)

    async def _snapshot(self, event: SseEvent, response: Json) -> None:
        self._response = response
        if event.kind in _ENDINGS:
            for index in self._texts:
                await self._settle(index)
            if self._gate.stopped:
                return
            failed = event.kind == "response.failed"
            self.ending = openai_shared.ending_of(response.get("error")) if failed else "complete"
        self._send(event, changed=await self.whole(response))

    def _cut(self) -> None:
        for index, item in self._open.items():
            if item.get("type") == "message":
                parts = [_part_of(text) for text in self._texts.get(index, {}).values()]
                self._finish_item(index, item | {"status": "completed", "content": parts})
            else:
                self._finish_item(index, item)
        response = self._response | {"status": "completed", "output": self._done}
        self._add({"type": "response.completed", "response": response})
        self.ending = "complete"

    def _finish_item(self, index: int, item: Json) -> None:
        parts = mappings(item.get("content")) if item.get("type") == "message" else []
        for position, part in enumerate(parts):
            place = {"item_id": item.get("id"), "output_index": index, "content_index": position}
            key = TEXT_KEYS[part["type"]]
            done = {"type": f"response.{part['type']}.done", key: part[key], "logprobs": []}
            self._add(done | place)
            self._add({"type": "response.content_part.done", **place, "part": part})
        self._add({"type": "response.output_item.done", "output_index": index, "item": item})
        self._done.append(item)

    def _add(self, data: Json) -> None:
        self._renumber = True
        self._out.append(encode_event(data | {"sequence_number": self._sequence}, data["type"]))
        self._sequence += 1

    def _send(self, event: SseEvent, *, changed: bool = False) -> None:
        data = mapping(event.data)
        if self._renumber and data.get("sequence_number", self._sequence) != self._sequence:
            data["sequence_number"], changed = self._sequence, True
        self._sequence = number(data.get("sequence_number", self._sequence)) + 1
        self._out.append(encode_event(data, event.name) if changed else event.raw)

    def _take(self) -> bytes:
        out, self._out = self._out, []
        return b"".join(out)

    def error_event(self, status: int, message: str) -> bytes:
        """Codex reads `response.failed`, and OpenAI's client raises only for an `error` key."""
        error = {"code": "server_error", "message": message}
        response = self._response | {"status": "failed", "error": error, "output": self._done}
        self._add({"type": "response.failed", "response": response})
        body = openai_shared.error_body(status, message)
        self._add({"type": "error", "param": None, **error, **body})
        return self._take()


def _part_of(text: _Text) -> Json:
    shown = "".join(text.shown)
    refusal = _TEXT_DELTAS[text.delta["type"]] == "refusal"
    return {"type": "refusal", "refusal": shown} if refusal else text_part(shown)
