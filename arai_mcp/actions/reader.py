"""Turns a tool call into what it does."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

from arai_mcp.actions.dependencies import added_to_manifest
from arai_mcp.actions.disk import Disk
from arai_mcp.actions.file_tools import file_tool_effects, text_of
from arai_mcp.actions.mcp_tools import as_native
from arai_mcp.actions.shell import read_shell
from arai_mcp.model.action import UNKNOWN, Action, Step
from arai_mcp.model.events import ToolCall
from arai_mcp.model.workspace import Workspace
from arai_mcp.vocabulary.tools import tools

_LANGUAGES = {"Bash": "shell", "PowerShell": "powershell"}
_MAX_TERMS = 40


def read_call(call: ToolCall, workspace: Workspace) -> Action:
    """Raises UnreadableCallError for a call that is malformed or past a limit."""
    native = as_native(call) if call.tool.startswith("mcp__") else call
    disk = Disk(workspace)
    cwd = disk.resolve(disk.locate(workspace.root, call.cwd))
    if native.tool in _LANGUAGES:
        steps = read_shell(text_of(native, "command"), cwd, workspace, _LANGUAGES[native.tool])
    else:
        steps = [Step(cwd=cwd, files=file_tool_effects(native, cwd, disk))]
    for step in steps:
        step.dependencies += tuple(name for it in step.files for name in added_to_manifest(it))
    terms = dict.fromkeys(islice(_terms(steps, workspace.root), _MAX_TERMS))
    return Action(call=call, steps=tuple(steps) or (Step(cwd=cwd),), terms=tuple(terms))


def _terms(steps: Sequence[Step], root: str) -> Iterator[str]:
    for step in steps:
        if run := step.run:
            yield run.program[:200].replace(UNKNOWN, "")
            for depth, word in enumerate(run.words[:3]):
                if word not in tools().subcommands(run.program, *run.words[:depth]):
                    break
                yield word
        for effect in step.files:
            yield effect.path.removeprefix(root + "/")[:200].replace(UNKNOWN, "")
