"""The tool calls of one Chat Completions choice, put together from their fragments."""

from __future__ import annotations

from dataclasses import dataclass, field

from arai_mcp.proxy.payloads import Json, mapping, mappings, number, string
from arai_mcp.proxy.wires.protocol import Gate, NativeCall


@dataclass
class _Call:
    id: str = ""
    name: str = ""
    custom: bool = False  # its input is free text, not JSON
    pieces: list[str] = field(default_factory=list)
    parsed: Json | None = None  # some servers send the arguments as an object
    fragments: list[Json] = field(default_factory=list)

    def add(self, fragment: Json, details: Json) -> None:
        self.fragments.append(fragment)
        self.id = self.id or string(fragment.get("id"))
        self.custom |= bool(fragment.get("custom"))
        # A name may come in pieces, or be repeated in every fragment.
        if (name := string(details.get("name"))) != self.name:
            self.name += name
        arguments = details.get("input" if self.custom else "arguments")
        self.pieces.append(string(arguments))
        self.parsed = arguments if isinstance(arguments, dict) else self.parsed

    def native(self) -> NativeCall:
        if self.parsed is not None:
            return NativeCall(self.id or None, self.name, self.parsed)
        return NativeCall(self.id or None, self.name, "".join(self.pieces), not self.custom)


class Calls:
    def __init__(self) -> None:
        self.released = 0
        self._calls: list[_Call] = []
        self._latest: dict[int, _Call] = {}
        self._holders: list[Json] = []

    def add(self, holder: Json, *, whole: bool = False) -> None:
        """Take the fragments of one delta, or the calls of a `whole` message."""
        self._holders.append(holder)
        for fragment in mappings(holder.get("tool_calls")):
            details = mapping(fragment.get("custom") or fragment.get("function"))
            call = self._call_at(number(fragment.get("index")), string(fragment.get("id")), whole)
            call.add(fragment, details)
        if legacy := mapping(holder.get("function_call")):
            self._call_at(-1, "", whole).add(legacy, legacy)

    def _call_at(self, index: int, call_id: str, new: bool) -> _Call:
        # Some servers give every call index 0, and tell them apart by id.
        call = self._latest.get(index)
        if new or call is None or (call_id and call.id and call_id != call.id):
            call = self._latest[index] = _Call()
            self._calls.append(call)
        return call

    async def withhold_refused(self, gate: Gate) -> list[str] | None:
        """Take refused calls out of the deltas that held them. None if there were none."""
        kept, reasons = [], []
        for call in self._calls:
            if gate.stopped:
                continue
            if reason := await gate.refusal(call.native()):
                reasons.append(reason)
            else:
                kept.append(call)
        self.released = len(kept)
        if len(kept) == len(self._calls):
            return None
        self._keep_only(kept)
        return reasons

    def _keep_only(self, calls: list[_Call]) -> None:
        # Clients use the index as a position in a list, so it may have no gaps.
        positions = {id(part): at for at, call in enumerate(calls) for part in call.fragments}
        for holder in self._holders:
            fragments = [f for f in mappings(holder.pop("tool_calls", None)) if id(f) in positions]
            for fragment in fragments:
                if "index" in fragment:
                    fragment["index"] = positions[id(fragment)]
            if fragments:
                holder["tool_calls"] = fragments
            if id(holder.get("function_call")) not in positions:
                holder.pop("function_call", None)

    def as_message(self) -> Json:
        calls = [
            {"id": call.id, "type": "function"}
            | {"function": {"name": call.name, "arguments": "".join(call.pieces)}}
            for call in self._calls
        ]
        return {"tool_calls": calls} if calls else {}
