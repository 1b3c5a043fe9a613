"""Claude Code's transcripts: a file for each session, and one more for each subagent."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from arai_mcp.sources.transcripts.calls import PastCall, Row, Transcript, part, text


def files(home: Path) -> Iterator[Path]:
    folder = Path(os.environ.get("CLAUDE_CONFIG_DIR") or home / ".claude")
    return (folder / "projects").rglob("*.jsonl")


def recognise(path: Path, row: Row) -> Transcript | None:
    if row.get("type") in ("user", "assistant") and "message" in row:
        return Transcript(path, "claude", text(row, "sessionId") or str(path), text(row, "cwd"))
    return None


def read(transcript: Transcript, rows: Iterable[tuple[int, Row]]) -> list[PastCall]:
    calls: list[PastCall] = []
    waiting: dict[str, PastCall] = {}
    for line, row in rows:
        for block in _blocks(row):
            if block.get("type") == "tool_use":
                name, branch = text(block, "id"), text(row, "gitBranch")
                waiting[name] = PastCall(
                    name=text(block, "name"),
                    arguments=block.get("input"),
                    cwd=text(row, "cwd") or transcript.cwd,
                    ts=text(row, "timestamp"),
                    path=transcript.path,
                    line=line,
                    identity=text(row, "uuid") and f"{row['uuid']} {name}",
                    branch=None if branch in ("", "HEAD") else branch,
                )
                calls.append(waiting[name])
            elif call := waiting.pop(text(block, "tool_use_id"), None):
                _finish(call, block, part(row, "toolUseResult"))
    return calls


def _blocks(row: Row) -> list[Row]:
    # Other kinds of row repeat these messages, as they were sent to the model.
    spoken = row.get("type") in ("user", "assistant")
    content = part(row, "message").get("content") if spoken else None
    return [it for it in content if isinstance(it, dict)] if isinstance(content, list) else []


def _finish(call: PastCall, block: Row, result: Row) -> None:
    if block.get("is_error"):
        call.outcome = "failed"
    elif not (result.get("interrupted") or result.get("backgroundTaskId")):
        call.outcome = "succeeded"
    if path := text(result, "filePath"):
        if result.get("type") == "create":
            call.originals[path] = None
        elif isinstance(original := result.get("originalFile"), str):
            call.originals[path] = original
