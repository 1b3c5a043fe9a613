"""The commands that change the shell itself."""

from __future__ import annotations

import posixpath

from arai_mcp.actions.line import Context
from arai_mcp.model.action import UNKNOWN, Run


def change_shell(run: Run, context: Context) -> None:
    scope = context.scope
    if run.program in ("cd", "pushd", "popd"):
        _change_folder(run, context)
    elif run.program == "set":
        if "-e" in run.flags or "errexit" in run.words or "+e" in run.words:
            scope.stops_on_error = "+e" not in run.words
        if "--" in run.flags:
            scope.set_arguments(list(run.argv[run.argv.index("--") + 1 :]))
    elif run.program == "unset":
        for name in run.words:
            scope.variables[name] = ()
            scope.exported.pop(name, None)
    elif run.program == "read" and run.words:
        # In a loop the variable takes each line in turn, so it is given them all.
        lines = tuple((context.stdin() or "").replace("\0", "\n").splitlines())
        scope.variables[run.words[-1]] = lines or (f"{UNKNOWN}${run.words[-1]}",)


def _change_folder(run: Run, context: Context) -> None:
    scope, disk = context.scope, context.line.disk
    here = scope.cwd
    if run.program == "popd":
        scope.cwd, scope.pushed = (scope.pushed or (here,))[-1], scope.pushed[:-1]
    elif run.words[:1] == ("-",):
        scope.cwd = scope.variables.get("OLDPWD", (f"/{UNKNOWN}",))[0]
    else:
        word = run.words[0] if run.words else disk.workspace.home
        word = word.replace("\\", "/") if context.language == "powershell" else word
        scope.cwd = posixpath.normpath(disk.locate(here, word))
    if run.program == "pushd":
        scope.pushed += (here,)
    scope.variables["OLDPWD"] = (here,)
