"""Respells a call to a well-known MCP tool as the call that does the same."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from arai_mcp.model.events import ToolCall
from arai_mcp.vocabulary.tools import tools


def as_native(call: ToolCall) -> ToolCall:
    """Any other call is returned as it is."""
    name, given = call.tool.rpartition("__")[2], call.input
    if name == "edit_file" and isinstance(given.get("path"), str):
        return _edit(call, given.get("edits"))
    if name == "write_file" and all(isinstance(given.get(it), str) for it in ("path", "content")):
        return replace(call, tool="Write", input={**given, "file_path": given["path"]})
    template = tools().common.mcp.get(name)
    command = _filled(template, given) if template else None
    return replace(call, tool="Bash", input={"command": command}) if command else call


def _edit(call: ToolCall, edits: object) -> ToolCall:
    if not isinstance(edits, list) or not all(isinstance(edit, Mapping) for edit in edits):
        return call
    renamed = [{"old_string": it.get("oldText"), "new_string": it.get("newText")} for it in edits]
    return replace(
        call, tool="MultiEdit", input={"file_path": call.input["path"], "edits": renamed}
    )


def _filled(template: str, given: Mapping[str, Any]) -> str | None:
    """A word whose `{argument}` is missing is left out. With none present, it is another tool."""
    words, filled = [], False
    for word in template.split():
        prefix, brace, key = word.rstrip("}").partition("{")
        value = given.get(key)
        values = [
            it for it in (value if isinstance(value, list) else [value]) if isinstance(it, str)
        ]
        words += [prefix + it for it in values] if brace else [word]
        filled |= bool(brace and values)
    return shlex.join(words) if filled else None
