"""What an agent tells a hook, in Claude Code's names whichever agent it is."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

EventKind: TypeAlias = Literal[
    "PreToolUse",
    "PostToolUse",
    "PostToolUseFailure",
    "PostToolBatch",
    "SessionStart",
    "UserPromptSubmit",
    "Stop",
    "FileChanged",
    "InstructionsLoaded",
    "CwdChanged",
    "Other",
]
Outcome: TypeAlias = Literal["succeeded", "failed", "unknown"]


@dataclass(frozen=True, slots=True, kw_only=True)
class ToolCall:
    """One call to a tool.

    The tools that Arai reads: `Bash{command}`, `PowerShell{command}`, `Write{file_path, content}`,
    `Edit{file_path, old_string, new_string, replace_all}`, `MultiEdit{file_path, edits}`,
    `NotebookEdit{notebook_path, new_source}`, `ApplyPatch{patch}`, `Delete{file_path}`,
    `Read{file_path}`, `Grep{path}`, `WebFetch`, `WebSearch` and `mcp__<server>__<tool>`.
    """

    tool: str
    input: Mapping[str, Any]
    cwd: str
    id: str | None = None
    outcome: Outcome = "unknown"  # after the tool has run
    changed_files: tuple[str, ...] = ()  # what a shell command changed, where the agent says


@dataclass(frozen=True, slots=True, kw_only=True)
class Event:
    kind: EventKind
    agent: str
    cwd: str
    session: str = ""
    calls: tuple[ToolCall, ...] = ()  # several where one native call holds several, or a batch
    path: str | None = None  # the file of FileChanged and InstructionsLoaded
    stop_hook_active: bool = False
    can_ask: bool = False  # the agent will put an `ask` to its user
    can_advise: bool = True  # context given on this event reaches the model; else it is kept
    dialect: str = ""  # which of the agent's reply shapes this payload needs
