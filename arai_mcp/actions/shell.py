"""Reads a shell line into the steps that it would take."""

from __future__ import annotations

from collections.abc import Sequence

from arai_mcp.actions.bash import parse_bash
from arai_mcp.actions.disk import Disk
from arai_mcp.actions.flow import run_block
from arai_mcp.actions.limits import check_length, refuse
from arai_mcp.actions.line import Context, Line, Output, Scope, unknown_output
from arai_mcp.actions.quoting import lift_heredocs
from arai_mcp.model.action import Run, Step
from arai_mcp.model.errors import UnreadableCallError
from arai_mcp.model.workspace import Workspace


def read_shell(text: str, cwd: str, workspace: Workspace, language: str = "shell") -> list[Step]:
    line = Line(Disk(workspace), _follow)
    try:
        _follow(text.replace("\r\n", "\n").replace("\0", ""), Context(line, Scope(cwd), language))
    except RecursionError:
        refuse("is nested too deeply")
    return line.steps


def read_command(text: str) -> tuple[Run, ...]:
    """The programs in a command that a rule quotes, outermost first. No file is looked at."""
    try:
        return tuple(step.run for step in read_shell(text, "/", _Nowhere()) if step.run)
    except UnreadableCallError:
        return ()


def _follow(code: str, context: Context) -> Output:
    context.line.count_command()
    if context.language == "shell":
        code = lift_heredocs(code, context.line.heredocs)
        check_length(len(code))
        context.line.spend(len(code) * 100)  # parsing costs far more than copying
        return run_block(parse_bash(code), context)
    if context.language == "powershell":
        from arai_mcp.actions.powershell import parse_powershell

        return run_block(parse_powershell(code), context)
    from arai_mcp.actions.inline import read_inline

    read_inline(code, context)
    return unknown_output


class _Nowhere:
    """A workspace with nothing in it."""

    root = "/"
    home = "~"

    def resolve(self, path: str) -> str:
        return path

    def exists(self, path: str) -> bool:
        return False

    is_dir = exists

    def list_dir(self, path: str) -> Sequence[str]:
        return ()

    def read(self, path: str, limit: int | None = None) -> str | None:
        return None

    def branch(self, directory: str) -> str | None:
        return None

    def git_files(self, directory: str, *, staged: bool, untracked: bool = True) -> Sequence[str]:
        return ()

    def imports_in(self, directory: str) -> frozenset[str]:
        return frozenset()
