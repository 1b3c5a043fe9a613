"""Codex's rollouts.

A tool call appears as what the model asked for, and again as an item once it has run. A call made
from inside the `exec` tool's JavaScript appears only as an item.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from arai_mcp.sources.transcripts.calls import PastCall, Row, Transcript, part, text

_EXIT_CODE = re.compile(r'(?:Process exited with code|Exit code:|"exit_code":) ?(-?\d+)')
_SCRIPT_ACTS = re.compile(r"\btools\.(?:exec_command|shell\w*|apply_patch)\b")
_PATCH_VERBS = {"add": "Add", "delete": "Delete", "update": "Update"}


def files(home: Path) -> Iterator[Path]:
    folder = Path(os.environ.get("CODEX_HOME") or home / ".codex")
    for name in ("sessions", "archived_sessions"):
        yield from (folder / name).rglob("rollout-*.jsonl")
        yield from (folder / name).rglob("rollout-*.jsonl.zst")


def recognise(path: Path, row: Row) -> Transcript | None:
    if row.get("type") != "session_meta":
        return None
    about = part(row, "payload")
    session = text(about, "session_id") or text(about, "id") or str(path)
    return Transcript(path, "codex", session, text(about, "cwd"))


def read(transcript: Transcript, rows: Iterable[tuple[int, Row]]) -> list[PastCall]:
    reader = _Reader(transcript)
    for line, row in rows:
        reader.take(line, row)
    return [call for call in reader.calls if call.name]


class _Reader:
    def __init__(self, transcript: Transcript) -> None:
        self.calls: list[PastCall] = []
        self._path, self._cwd = transcript.path, transcript.cwd
        self._branch: str | None = None
        self._asked: dict[str, PastCall] = {}
        self._script: PastCall | None = None
        self._line, self._ts = 0, ""

    def take(self, line: int, row: Row) -> None:
        self._line, self._ts = line, text(row, "timestamp")
        payload = part(row, "payload")
        match row.get("type"), payload.get("type"):
            case "session_meta", _:
                self._branch = text(part(payload, "git"), "branch") or None
            case "turn_context", _:
                self._cwd = text(payload, "cwd") or self._cwd
            case "response_item", "function_call" | "custom_tool_call" | "local_shell_call":
                self._ask(payload)
            case "response_item", "function_call_output" | "custom_tool_call_output":
                call = self._asked.get(text(payload, "call_id"))
                code = _EXIT_CODE.search(text(payload, "output"))
                if call and code and call.outcome == "unknown":
                    call.outcome = "succeeded" if code[1] == "0" else "failed"
            case "event_msg", "item_completed":
                self._complete(part(payload, "item"))

    def _ask(self, payload: Row) -> None:
        name, space = text(payload, "name") or "local_shell", text(payload, "namespace")
        if space.startswith("mcp__"):
            name = f"{space.rstrip('_')}__{name}"
        given = payload.get("arguments", payload.get("input", payload.get("action")))
        identity = text(payload, "id") or text(payload, "call_id")
        if name != "exec":
            self._asked[text(payload, "call_id")] = self._add(name, given, identity)
        elif _SCRIPT_ACTS.search(str(given)):
            self._script = self._add(name, None, identity)  # until its items show what it did

    def _complete(self, item: Row) -> None:
        call = self._asked.get(text(item, "id")) or self._add_nested(item)
        if call is None:
            return
        call.outcome = "succeeded" if item.get("status") == "completed" else "failed"
        for path in part(item, "changes"):
            change = part(item["changes"], path)
            if change.get("type") in ("add", "delete"):
                call.originals[path] = None if change["type"] == "add" else text(change, "content")

    def _add_nested(self, item: Row) -> PastCall | None:
        given: object
        match item.get("type"):
            case "CommandExecution" if item.get("source") != "user_shell":
                name, given = "shell", {"command": _command(item), "workdir": _folder(item)}
            case "FileChange":
                name, given = "apply_patch", _patch(part(item, "changes"))
            case "McpToolCall":
                name = f"mcp__{text(item, 'server')}__{text(item, 'tool')}"
                given = part(item, "arguments")
            case _:
                return None
        if self._script:
            self._script.name = ""
        return self._add(name, given, text(item, "id"))

    def _add(self, name: str, arguments: object, identity: str) -> PastCall:
        call = PastCall(
            name=name,
            arguments=arguments,
            cwd=self._cwd,
            ts=self._ts,
            path=self._path,
            line=self._line,
            identity=identity,
            branch=self._branch,
        )
        self.calls.append(call)
        return call


def _command(item: Row) -> object:
    match item.get("command"):
        case [str(), "-lc" | "-c", str() as script]:
            return script
        case other:
            return other


def _folder(item: Row) -> str:
    folder = text(item, "cwd")
    return url2pathname(urlsplit(folder).path) if folder.startswith("file:///") else folder


def _patch(changes: Row) -> str:
    """The patch that would make these changes."""
    lines = ["*** Begin Patch"]
    for path in changes:
        change = part(changes, path)
        lines.append(f"*** {_PATCH_VERBS.get(text(change, 'type'), 'Update')} File: {path}")
        if target := text(change, "move_path"):
            lines.append(f"*** Move to: {target}")
        if change.get("type") == "add":
            lines += [f"+{line}" for line in text(change, "content").splitlines()]
        lines += text(change, "unified_diff").splitlines()
    return "\n".join([*lines, "*** End Patch"])
