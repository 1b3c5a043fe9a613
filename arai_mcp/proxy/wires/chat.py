"""OpenAI's Chat Completions API, which most other providers also speak."""

from __future__ import annotations

from collections.abc import Sequence

from arai_mcp.proxy.payloads import Json, mapping, mappings, number, string
from arai_mcp.proxy.sse import SseEvent, encode_event
from arai_mcp.proxy.texts import first_user_entry, newest_turn
from arai_mcp.proxy.wires import openai_shared
from arai_mcp.proxy.wires.chat_calls import Calls
from arai_mcp.proxy.wires.protocol import (
    TOKEN_LIMITS,
    Ending,
    Gate,
    Prompt,
    ReplyFilter,
    ToolResult,
    Usage,
    common_params,
)

NAME = "chat"
PROVIDER = openai_shared.PROVIDER
TEXT_FIELDS: tuple[str, ...] = ("messages", "prediction")
KEEP_ALIVE = openai_shared.KEEP_ALIVE
error_body = openai_shared.error_body

_SHOWN = ("content", "refusal")
_DONE = b"data: [DONE]\n\n"


def generates(path: str) -> bool:
    return path.endswith("/chat/completions")


def carries_prompt(path: str) -> bool:
    return False


def read_prompt(body: Json) -> Prompt:
    messages = mappings(body.get("messages"))
    newest = messages[newest_turn(messages, lambda message: message.get("role") == "assistant") :]
    return Prompt(
        newest=newest,
        opening=first_user_entry(messages),
        params=common_params(body),
        results=[
            ToolResult(
                string(message.get("tool_call_id") or message.get("name")),
                openai_shared.outcome_of(message.get("content")),
            )
            for message in newest
            if message.get("role") in ("tool", "function")
        ],
    )


def param_path(body: Json, name: str) -> str:
    if name not in TOKEN_LIMITS:
        return name
    return "max_tokens" if body.get("max_tokens") is not None else "max_completion_tokens"


def reply_filter(gate: Gate) -> ReplyFilter:
    return _Filter(gate)


def assemble(events: Sequence[Json]) -> Json:
    head: Json = {}
    chunks: dict[int, list[Json]] = {}
    for event in events:
        head |= {key: value for key, value in event.items() if value is not None}
        for choice in mappings(event.get("choices")):
            chunks.setdefault(number(choice.get("index")), []).append(choice)
    choices = [_assemble_choice(index, parts) for index, parts in sorted(chunks.items())]
    return head | {"object": "chat.completion", "choices": choices}


def _assemble_choice(index: int, chunks: list[Json]) -> Json:
    deltas, calls = [mapping(chunk.get("delta")) for chunk in chunks], Calls()
    message: Json = {"role": "assistant"}
    for name in _SHOWN:
        message[name] = "".join(string(delta.get(name)) for delta in deltas) or None
    for delta in deltas:
        calls.add(delta)
    finish = next((chunk["finish_reason"] for chunk in chunks if chunk.get("finish_reason")), None)
    return {"index": index, "message": message | calls.as_message(), "finish_reason": finish}


class _Filter:
    def __init__(self, gate: Gate) -> None:
        self.usage: Usage | None = None
        self.ending: Ending = ""
        self._gate = gate
        self._head: Json = {}
        self._unfinished: set[int] = set()
        self._spoke: set[int] = set()
        # A call is whole only when its choice finishes. Until then, chunks wait here in order.
        self._calls: dict[int, Calls] = {}
        self._queue: list[SseEvent] = []
        self._queue_changed = False

    async def whole(self, body: Json) -> bool:
        self._count(body)
        changed = False
        for choice in mappings(body.get("choices")):
            index = number(choice.get("index"))
            changed |= await self._choice(choice, "message", index, final=True)
        return changed

    async def feed(self, event: SseEvent) -> bytes:
        if event.payload.startswith(b"[DONE]"):
            return await self._finish_all(event.raw)
        if event.data is None:
            return event.raw
        if event.data.get("error"):
            self.ending = openai_shared.ending_of(event.data["error"])
            self._queue.clear()
            return event.raw
        await self._chunk(event, event.data)
        if self._gate.stopped:
            return await self._finish_all(_DONE)
        return b"" if self._calls else self._release()

    async def _chunk(self, event: SseEvent, data: Json) -> None:
        self._count(data)
        self._queue.append(event)
        for choice in mappings(data.get("choices")):
            self._head = data
            index, final = number(choice.get("index")), bool(choice.get("finish_reason"))
            self._unfinished.add(index)
            self._queue_changed |= await self._choice(choice, "delta", index, final=final)
            if final:
                self._unfinished.discard(index)
            self.ending = "" if self._unfinished else "complete"

    async def _choice(self, choice: Json, key: str, index: int, *, final: bool) -> bool:
        message = choice[key] = mapping(choice.get(key))
        changed = await self._texts(message, index, final=final)
        if changed and choice.get("logprobs"):
            choice["logprobs"] = None  # They spell out the text.
        if message.get("tool_calls") or message.get("function_call"):
            self._calls.setdefault(index, Calls()).add(message, whole=key == "message")
        if not final:
            return changed
        calls = self._calls.pop(index, None)
        if calls and (reasons := await calls.withhold_refused(self._gate)) is not None:
            spoken = [string(message.get("content"))] if index in self._spoke else []
            message["content"] = "\n\n".join([*spoken, *reasons])
            changed = True
            if not calls.released and choice.get("finish_reason") != "length":
                choice["finish_reason"] = "stop"
        return changed

    async def _texts(self, message: Json, index: int, *, final: bool) -> bool:
        changed = False
        for name in _SHOWN:
            if isinstance(parts := message.get(name), list):
                for part in mappings(parts):
                    changed |= await self._text(part, "text", (index, name), final=True)
            else:
                changed |= await self._text(message, name, (index, name), final=final)
        if message.get("content"):
            self._spoke.add(index)
        return changed

    async def _text(self, holder: Json, key: str, channel: tuple[int, str], *, final: bool) -> bool:
        text = string(holder.get(key))
        if not (text or final):
            return False
        if (shown := await self._gate.text(channel, text, final=final)) == text:
            return False
        holder[key] = shown
        return True

    async def _finish_all(self, done: bytes) -> bytes:
        """Finish the choices that the upstream, or a rule that stopped it, left open."""
        for index in sorted(self._unfinished):
            reason = "tool_calls" if index in self._calls else "stop"
            choice = {"index": index, "delta": {}, "finish_reason": reason}
            head = {key: value for key, value in self._head.items() if key != "usage"}
            event = SseEvent(b"", data=head | {"choices": [choice]})
            await self._chunk(event, mapping(event.data))
            self._queue_changed |= self._gate.stopped
        if self.ending not in ("failed", "busy"):
            self.ending = "complete"
        return self._release() + done

    def _release(self) -> bytes:
        queue, changed = self._queue, self._queue_changed
        self._queue, self._queue_changed = [], False
        return b"".join(
            encode_event(event.data or {}, event.name) if changed else event.raw for event in queue
        )

    def error_event(self, status: int, message: str) -> bytes:
        return encode_event(error_body(status, message))

    def _count(self, body: Json) -> None:
        usage = openai_shared.read_usage(body.get("usage"), "prompt_tokens", "completion_tokens")
        self.usage = usage or self.usage
