"""Reads a call to a file tool into the file before and after."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from arai_mcp.actions.disk import Disk, Replacement
from arai_mcp.actions.patches import patch_effects
from arai_mcp.model.action import FileEffect
from arai_mcp.model.errors import UnreadableCallError
from arai_mcp.model.events import ToolCall


def text_of(call: ToolCall, key: str, default: str | None = None) -> str:
    return _text(call.tool, call.input, key, default)


def _text(tool: str, given: object, key: str, default: str | None) -> str:
    value = given.get(key) if isinstance(given, Mapping) else given
    value = default if value is None else value
    if not isinstance(value, str) or not isinstance(given, Mapping):
        raise UnreadableCallError(f"the {tool} call has no text in `{key}`")
    return value


def file_tool_effects(call: ToolCall, cwd: str, disk: Disk) -> tuple[FileEffect, ...]:
    def locate(word: str) -> str:
        return disk.locate(cwd, disk.workspace.home + word[1:] if word.startswith("~/") else word)

    def path(key: str = "file_path") -> str:
        return locate(text_of(call, key))

    match call.tool:
        case "Write":
            unseen = call.input.get("content") is None
            return (disk.write(path(), None if unseen else text_of(call, "content")),)
        case "Edit" | "MultiEdit":
            return (disk.edit(path(), _replacements(call)),)
        case "NotebookEdit":
            return (_edited_cell(call, path("notebook_path"), disk),)
        case "ApplyPatch":
            return patch_effects(text_of(call, "patch"), locate, disk)
        case "Delete":
            return (disk.delete(path()),)
        case "Read":
            return (disk.effect(path(), "read"),)
        case "Grep":
            folder, glob = locate(text_of(call, "path", ".")), call.input.get("glob")
            narrowed = isinstance(glob, str) and not glob.startswith("!") and disk.is_dir(folder)
            return (disk.effect(f"{folder}/{glob}" if narrowed else folder, "read"),)
    return ()


def _replacements(call: ToolCall) -> list[Replacement]:
    edits = call.input.get("edits") if call.tool == "MultiEdit" else [call.input]
    if not isinstance(edits, list | tuple):
        raise UnreadableCallError("the MultiEdit call has no list in `edits`")
    return [
        Replacement(
            _text(call.tool, edit, "old_string", ""),
            _text(call.tool, edit, "new_string", ""),
            bool(edit.get("replace_all")),
        )
        for edit in edits
    ]


def _edited_cell(call: ToolCall, path: str, disk: Disk) -> FileEffect:
    old = ""
    if call.input.get("edit_mode") != "insert":
        old = _cell_source(disk.text(path), call.input.get("cell_id"))
    return disk.patch_blindly(path, [Replacement(old, text_of(call, "new_source", ""))])


def _cell_source(notebook: str | None, cell_id: Any) -> str:
    try:
        cells = json.loads(notebook or "")["cells"]
        return "".join(next(it for it in cells if cell_id and it.get("id") == cell_id)["source"])
    except (ValueError, LookupError, TypeError, AttributeError, StopIteration, RecursionError):
        return ""
