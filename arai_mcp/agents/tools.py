"""Turns any agent's tool call into the calls that Arai reads. The names are in tools.toml."""

from __future__ import annotations

import json
import os
import shlex
import tomllib
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

from arai_mcp.model.errors import UnreadableCallError
from arai_mcp.model.events import ToolCall

Arguments: TypeAlias = dict[str, Any]
Parts: TypeAlias = Iterator[tuple[str, Arguments]]

MAX_PARTS = 1000  # commands or files in one call
_PATCH_START = "*** Begin Patch"


def read_tool(name: object, arguments: object, cwd: str) -> tuple[ToolCall, ...]:
    """The call under Arai's names: several where it holds several commands or files."""
    if not isinstance(name, str) or not name:
        raise UnreadableCallError("the call names no tool")
    tool = _names().get(name.lower())
    if tool is None:
        return (ToolCall(tool=_foreign_name(name), input=_free_form(name, arguments), cwd=cwd),)
    if isinstance(arguments, str) and arguments.lstrip().startswith(_PATCH_START):
        tool, arguments = "ApplyPatch", {"patch": arguments}
    given = _renamed(tool, _as_object(name, arguments))
    parts = _SPLITTERS[tool](tool, given) if tool in _SPLITTERS else iter([(tool, given)])
    return tuple(_call(kind, values, cwd) for kind, values in parts)


def mcp_name(server: object, tool: object) -> str:
    if not isinstance(tool, str) or not tool:
        raise UnreadableCallError("the call names no tool")
    return f"mcp__{server if isinstance(server, str) and server else 'unknown'}__{tool}"


@cache
def _table() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("tools.toml").read_text(encoding="utf-8"))


@cache
def _names() -> dict[str, str]:
    return {name.lower(): tool for tool, entry in _table().items() for name in entry["names"]}


def _foreign_name(name: str) -> str:
    # Cline and Grok call an MCP tool `<server>__<tool>`.
    return f"mcp__{name}" if "__" in name and not name.startswith("mcp__") else name


def decoded(value: object) -> object:
    """Some agents send an object or a list as JSON in a string."""
    if isinstance(value, str) and value.lstrip().startswith(("{", "[")):
        try:
            return json.loads(value)
        except (ValueError, RecursionError):
            pass
    return value


def _as_object(name: str, arguments: object) -> Arguments:
    value = decoded(arguments)
    if value is None:
        return {}
    if not isinstance(value, dict):
        raise UnreadableCallError(f"the input of {name[:80]} is not an object")
    return value


def _free_form(name: str, arguments: object) -> Arguments:
    value = decoded(arguments)
    return {"input": value} if isinstance(value, str) else _as_object(name, value)


def _renamed(tool: str, arguments: Mapping[str, Any]) -> Arguments:
    renamed = dict(arguments)
    for ours, theirs in _table()[tool].get("arguments", {}).items():
        for name in theirs:
            if renamed.get(ours) is None and name in renamed:
                renamed[ours] = renamed.pop(name)
    return renamed


def _call(tool: str, arguments: Arguments, cwd: str) -> ToolCall:
    if tool in ("Bash", "PowerShell") and isinstance(arguments.get("workdir"), str):
        cwd = os.path.normpath(os.path.join(cwd, arguments.pop("workdir")))
    return ToolCall(tool=tool, input=arguments, cwd=cwd)


def _items(value: object, what: str) -> list[Any]:
    value = decoded(value)
    items = value if isinstance(value, list) else [value]
    if len(items) > MAX_PARTS:
        raise UnreadableCallError(f"the call has {len(items):,} {what}; the limit is {MAX_PARTS:,}")
    return items


def _command_line(command: object) -> object:
    """A command given as an argument vector, as a line. Other types are the reader's to refuse."""
    if isinstance(command, dict):
        program, words = command.get("command"), command.get("args")
        command = [program, *words] if isinstance(words, list) and words else program
    if isinstance(command, list) and command and all(isinstance(word, str) for word in command):
        return shlex.join(command)
    return command


def _shell(tool: str, arguments: Arguments) -> Parts:
    if "commands" in arguments and "command" not in arguments:
        rest = {key: value for key, value in arguments.items() if key != "commands"}
        for command in _items(arguments["commands"], "commands"):
            yield tool, rest | {"command": _command_line(command)}
    else:
        yield tool, arguments | {"command": _command_line(arguments.get("command"))}


def _write(tool: str, arguments: Arguments) -> Parts:
    edit = _renamed("Edit", arguments)
    if "content" not in arguments and edit.keys() & {"edits", "new_string", "inserted"}:
        yield from _edit("Edit", edit)  # Cursor reports its edits as writes
    else:
        yield tool, arguments


def _edit(tool: str, arguments: Arguments) -> Parts:
    if "replacements" in arguments:
        for replacement in _items(arguments["replacements"], "replacements"):
            yield "Edit", _renamed("Edit", _as_object("a replacement", replacement))
    elif "edits" in arguments:
        yield "MultiEdit", arguments
    elif isinstance(arguments.get("diff"), str):
        yield "MultiEdit", {"file_path": arguments.get("file_path"), "edits": _blocks(arguments)}
    elif arguments.get("command") == "view":
        yield "Read", {"file_path": arguments.get("file_path")}
    elif "inserted" in arguments or arguments.get("insert_line") is not None:
        added = arguments.pop("inserted", arguments.get("new_string"))
        yield "Edit", arguments | {"old_string": "", "new_string": added}
    elif arguments.get("old_string") is None and arguments.keys() & {"content", "new_string"}:
        content = arguments.get("content", arguments.get("new_string"))
        yield "Write", {"file_path": arguments.get("file_path"), "content": content}
    else:
        yield tool, arguments


def _blocks(arguments: Arguments) -> list[dict[str, str]]:
    """The SEARCH and REPLACE blocks of Cline's editor extension."""
    blocks: list[tuple[list[str], list[str]]] = []
    side: list[str] = []
    for line in arguments["diff"].split("\n"):
        marker = line.strip()
        if marker.lstrip("-< ").rstrip(">") == "SEARCH":
            blocks.append((side := [], []))
        elif blocks and len(marker) >= 3 and not marker.strip("="):
            side = blocks[-1][1]
        elif marker.lstrip("+> ").rstrip(">") == "REPLACE":
            side = []
        else:
            side.append(line)
    pairs = blocks or [([], [arguments["diff"]])]
    return [{"old_string": "\n".join(old), "new_string": "\n".join(new)} for old, new in pairs]


def _notebook(tool: str, arguments: Arguments) -> Parts:
    source = arguments.get("new_source")
    if isinstance(source, list) and all(isinstance(line, str) for line in source):
        arguments = arguments | {"new_source": "\n".join(source)}
    yield tool, arguments


def _read(tool: str, arguments: Arguments) -> Parts:
    listed = [key for key in ("files", "file_paths", "paths", "include") if key in arguments]
    if "file_path" in arguments or not listed:
        yield tool, arguments
        return
    for item in _items(arguments[listed[0]], "files"):
        yield tool, _renamed(tool, item) if isinstance(item, dict) else {"file_path": item}


_SPLITTERS: dict[str, Callable[[str, Arguments], Parts]] = {
    "Bash": _shell,
    "PowerShell": _shell,
    "Write": _write,
    "Edit": _edit,
    "MultiEdit": _edit,
    "NotebookEdit": _notebook,
    "Read": _read,
}
