"""Turns a tool call into what it does."""

import posixpath

from arai_mcp.actions.shell import read_command
from arai_mcp.model.action import Action, FileEffect, Step
from arai_mcp.model.events import ToolCall
from arai_mcp.model.workspace import Workspace


def read_call(call: ToolCall, workspace: Workspace) -> Action:
    if call.tool in ("Bash", "PowerShell"):
        runs = read_command(call.input["command"])
        return Action(call=call, steps=tuple(Step(cwd=call.cwd, run=run) for run in runs))
    if call.tool in ("Write", "Edit"):
        path = workspace.resolve(posixpath.join(call.cwd, call.input["file_path"]))
        after = call.input.get("content", call.input.get("new_string"))
        effect = FileEffect(path=path, operation="edit", after=after)
        return Action(call=call, steps=(Step(cwd=call.cwd, files=(effect,)),))
    return Action(call=call, steps=(Step(cwd=call.cwd),))
