"""The output items of the Responses API, which a stream repeats whole several times."""

from __future__ import annotations

import os
import shlex

from arai_mcp.proxy.payloads import Json, dumps, mapping, mappings, string
from arai_mcp.proxy.wires.protocol import Gate, NativeCall

TEXT_KEYS = {"output_text": "text", "refusal": "refusal"}
_CLIENT_CALLS = (
    "function_call",
    "custom_tool_call",
    "local_shell_call",
    "shell_call",
    "apply_patch_call",
    "computer_call",
)
_PATCH_VERBS = {"create_file": "Add", "update_file": "Update", "delete_file": "Delete"}


def is_client_call(item: Json) -> bool:
    """The provider runs its other tools itself, before any reply."""
    hosted = mapping(item.get("environment")).get("type") == "container_reference"
    return item.get("type") in _CLIENT_CALLS and not hosted


def native_call(item: Json) -> NativeCall:
    call_id, action = string(item.get("call_id")) or None, mapping(item.get("action"))
    namespace, name = string(item.get("namespace")), string(item.get("name"))
    if namespace.startswith("mcp__"):
        name = f"{namespace.removesuffix('__')}__{name}"
    match item["type"]:
        case "function_call":
            arguments = item.get("arguments")
            return NativeCall(call_id, name, arguments, isinstance(arguments, str))
        case "custom_tool_call":
            return NativeCall(call_id, name, item.get("input"))
        case "local_shell_call":
            command = shlex.join(map(str, action.get("command") or ()))
            folder = action.get("working_directory")
            return NativeCall(call_id, "exec_command", {"cmd": command, "workdir": folder})
        case "shell_call":
            command = "\n".join(map(str, action.get("commands") or ()))
            return NativeCall(call_id, "exec_command", {"cmd": command})
        case "apply_patch_call":
            return NativeCall(call_id, "apply_patch", _patch(mapping(item.get("operation"))))
    return NativeCall(call_id, "computer", action or {"actions": item.get("actions")})


def _patch(operation: Json) -> str:
    verb = _PATCH_VERBS.get(string(operation.get("type")), "Update")
    head = f"*** {verb} File: {string(operation.get('path'))}"
    lines = ["*** Begin Patch", head, string(operation.get("diff")).rstrip("\n"), "*** End Patch"]
    return "\n".join(filter(None, lines))


def text_part(text: str) -> Json:
    return {"type": "output_text", "text": text, "annotations": []}


def _message(text: str) -> Json:
    head = {"id": f"msg_{os.urandom(24).hex()}", "type": "message", "role": "assistant"}
    return {**head, "status": "completed", "content": [text_part(text)]}


class Items:
    """Filters each text and call once, and gives the same answer wherever it is repeated."""

    def __init__(self, gate: Gate) -> None:
        self._gate = gate
        self.shown: dict[str, str] = {}
        self.response_id = ""
        self.owed: list[Json] = []  # an output for each withheld call
        self._stand_ins: dict[bytes, Json | None] = {}

    async def text(self, holder: Json, key: str) -> bool:
        if not (text := string(holder.get(key))):
            return False
        if text not in self.shown:
            self.shown[text] = await self._gate.text("whole", text, final=True)
        if self.shown[text] == text:
            return False
        holder[key] = self.shown[text]
        if holder.get("logprobs"):
            holder["logprobs"] = []  # They spell out the text.
        return True

    async def part(self, part: Json) -> bool:
        key = TEXT_KEYS.get(string(part.get("type")))
        return key is not None and await self.text(part, key)

    async def message(self, item: Json) -> bool:
        parts = mappings(item.get("content")) if item.get("type") == "message" else []
        return any([await self.part(part) for part in parts])

    async def stand_in(self, item: Json) -> Json | None:
        """The message that takes a refused call's place."""
        call = native_call(item)
        key = dumps([call.id, call.name, call.arguments])
        if key not in self._stand_ins:
            reason = await self._gate.refusal(call)
            self._stand_ins[key] = _message(reason) if reason else None
            if reason and item["type"] in _CLIENT_CALLS[:2]:
                output = {"type": f"{item['type']}_output", "call_id": call.id, "output": reason}
                self.owed.append(output)
        return self._stand_ins[key]

    async def response(self, response: Json) -> bool:
        self.response_id = string(response.get("id"))
        items, kept, changed = mappings(response.get("output")), [], False
        for item in items:
            if self._gate.stopped:
                break
            changed |= await self.message(item)
            kept.append((is_client_call(item) and await self.stand_in(item)) or item)
        if kept != items:
            response["output"], changed = kept, True
        return await self.text(response, "output_text") or changed
