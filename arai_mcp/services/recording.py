"""Turns past firings into scenarios that pass as written."""

from __future__ import annotations

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from arai_mcp.audit.chain import Entry
from arai_mcp.audit.masking import mask
from arai_mcp.audit.reading import rules_of, summary
from arai_mcp.audit.records import PREVIEW_LENGTH
from arai_mcp.model.display import one_line
from arai_mcp.model.project import Project
from arai_mcp.services.scenarios import Payload, Runner, Scenario

TOO_LITTLE = "the log holds too little of the call"
NO_LONGER = "it does not fire now: the rule changed, or it needed context that the log lacks"

# For a file tool, the path alone replays a rule that is about paths.
_BLANK_INPUTS: dict[str, Payload] = {
    "Write": {"content": ""},
    "Edit": {"old_string": "", "new_string": ""},
    "MultiEdit": {"edits": [{"old_string": "", "new_string": ""}]},
    "Read": {},
}
_SHELLS = ("Bash", "PowerShell")


async def record(runner: Runner, project: Project, firings: Iterable[Entry]) -> dict[str, Any]:
    """A file of scenarios, with the firings that were left out and why."""
    scenarios, skipped, seen = [], [], set()
    for entry in firings:
        hook = _hook(entry, project)
        preview = mask(summary(entry))
        key = json.dumps(hook or [entry.get("tool"), preview], sort_keys=True)
        if key in seen:
            continue
        seen.add(key)
        if hook and (scenario := await _replayed(runner, entry, hook)):
            scenarios.append(scenario)
        else:
            about = {name: entry.get(name, "") for name in ("ts", "event", "tool")}
            whole = hook and "tool_input" in entry
            skipped.append(
                about | {"preview": preview, "reason": NO_LONGER if whole else TOO_LITTLE}
            )
    return {"scenarios": scenarios, "skipped": skipped}


async def _replayed(runner: Runner, entry: Entry, hook: Payload) -> dict[str, Any] | None:
    result = await runner.run(Scenario("", hook))
    fired = [rule.get("triple_id") for rule in rules_of(entry)]
    # The original numbered its rules differently, so any rule may stand in for one of its own.
    again = [it for it in result.matches if it.rule.id in fired or "mac" not in entry]
    if not again:
        return None
    subjects = list(dict.fromkeys(match.rule.subject for match in again))
    given = hook["tool_input"]
    name = one_line(f"{hook['tool_name']}: {given.get('file_path') or mask(summary(entry))}", 100)
    expect = {"matches_subject": subjects, "min_matches": 1, "decision": result.decision}
    return {"name": name, "hook": hook, "expect": expect}


def _hook(entry: Entry, project: Project) -> Payload | None:
    tool, given = str(entry.get("tool")), _input(entry)
    if given is None or entry.get("event") not in ("PreToolUse", "PostToolUse"):
        return None
    cwd = str(entry.get("cwd") or project.root)
    if tool in _SHELLS:
        given = {"command": given.get("command")}  # its description would make duplicates differ
    for key in given.keys() & {"file_path", "notebook_path"}:
        if _relative(cwd, project) != cwd and Path(path := str(given[key])).is_relative_to(cwd):
            given[key] = Path(path).relative_to(cwd).as_posix()
    return {
        "hook_event_name": entry["event"],
        "tool_name": tool,
        "tool_input": given,
        "cwd": _relative(cwd, project),
    }


def _input(entry: Entry) -> Payload | None:
    """What the log kept, or else what its preview shows for certain."""
    tool, preview = str(entry.get("tool")), mask(summary(entry))
    if isinstance(kept := entry.get("tool_input"), dict):
        return dict(kept)
    if not preview or len(preview) >= PREVIEW_LENGTH:
        return None
    if tool in _BLANK_INPUTS:
        return {"file_path": preview.removeprefix(f"{tool} "), **_BLANK_INPUTS[tool]}
    return {"command": preview} if tool in _SHELLS else None


def _relative(folder: str, project: Project) -> str:
    """So that a scenario holds in every checkout."""
    for root in (project.root, project.main_root):
        if Path(folder).is_relative_to(root):
            return Path(folder).relative_to(root).as_posix()
    return folder
