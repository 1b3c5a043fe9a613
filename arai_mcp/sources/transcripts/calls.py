"""A tool call as a transcript remembers it."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from arai_mcp.model.events import Outcome

Row: TypeAlias = dict[str, Any]


@dataclass(kw_only=True)
class PastCall:
    name: str  # the agent's own name for the tool
    arguments: object  # None where the transcript shows that a call was made, but not what it was
    cwd: str
    ts: str
    path: Path
    line: int
    identity: str  # the same in a resumed or forked session's copy of the call; "" if unknown
    branch: str | None = None
    outcome: Outcome = "unknown"
    # What the files that it wrote held before, or None for those that it created.
    originals: dict[str, str | None] = field(default_factory=dict)


@dataclass(frozen=True)
class Transcript:
    path: Path
    agent: str
    session: str
    cwd: str  # where the session began


def text(row: Row, key: str) -> str:
    value = row.get(key)
    return value if isinstance(value, str) else ""


def part(row: Row, key: str) -> Row:
    value = row.get(key)
    return value if isinstance(value, dict) else {}
