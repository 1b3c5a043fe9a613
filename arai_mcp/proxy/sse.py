"""Server-sent events. Each keeps its bytes, so that an unchanged one is sent on as it came."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass

from arai_mcp.model.errors import AraiError
from arai_mcp.proxy.payloads import Json, dumps, loads

MAX_EVENT_BYTES = 32 << 20
_BLANK_LINE = re.compile(rb"\n\n|\n\r\n?|\r\r\n?")


@dataclass(slots=True)
class SseEvent:
    raw: bytes
    name: str = ""
    payload: bytes = b""
    data: Json | None = None  # the payload, if it is a JSON object

    @property
    def kind(self) -> str:
        named = self.data.get("type") if self.data else None
        return named if isinstance(named, str) else self.name


def encode_event(data: Json, name: str = "") -> bytes:
    head = b"event: %s\n" % name.encode(errors="replace") if name else b""
    return b"%sdata: %s\n\n" % (head, dumps(data))


def typed_event(data: Json) -> bytes:
    return encode_event(data, data["type"])


class SseReader:
    def __init__(self) -> None:
        self._buffer = bytearray()

    def feed(self, chunk: bytes) -> list[SseEvent]:
        """The events that this chunk completes."""
        buffer, events, start = self._buffer, [], 0
        position = max(0, len(buffer) - 2)
        buffer += chunk
        # A CRLF cut in two leaves its LF at the start of the next event, where it does no harm.
        while blank := _BLANK_LINE.search(buffer, position):
            events.append(_parse(bytes(buffer[start : blank.end()])))
            start = position = blank.end()
        del buffer[:start]
        if len(buffer) > MAX_EVENT_BYTES:
            raise AraiError(f"it sent an event of over {MAX_EVENT_BYTES >> 20} MiB")
        return events

    def close(self) -> list[SseEvent]:
        """A last event that is whole but for its blank line, which some clients accept."""
        last = _parse(bytes(self._buffer))
        self._buffer.clear()
        whole = last.data is not None or last.payload == b"[DONE]" or not last.raw.strip()
        return [last] if last.raw and whole else []


def _parse(raw: bytes) -> SseEvent:
    event, lines = SseEvent(raw), []
    for line in raw.removeprefix(codecs.BOM_UTF8).splitlines():
        if line.startswith(b"data:"):
            lines.append(line[5:].removeprefix(b" "))
        elif line.startswith(b"event:"):
            event.name = line[6:].strip().decode(errors="replace")
    # Gemini reports an error in mid-stream as bare JSON, which its client reads like any event.
    event.payload = b"\n".join(lines) if lines else raw.strip()
    if event.payload.lstrip().startswith(b"{"):
        try:
            event.data = loads(event.payload)
        except ValueError:
            if raw.endswith((b"\n", b"\r")):
                raise AraiError("it sent an event that is not valid JSON") from None
    return event
