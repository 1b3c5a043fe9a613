"""Turns an expanded command into steps: one for it, and one for each program that it starts."""

from __future__ import annotations

import base64
import posixpath
import re
from functools import partial
from itertools import dropwhile

from arai_mcp.actions.builtins import change_shell
from arai_mcp.actions.cmdlets import as_posix
from arai_mcp.actions.dependencies import installed
from arai_mcp.actions.finding import run_find, run_for_each
from arai_mcp.actions.git import aliased, branch_at, read_git
from arai_mcp.actions.limits import MAX_LISTED_FILES
from arai_mcp.actions.line import Context, Output, Scope, unknown_output
from arai_mcp.actions.messages import messages_of
from arai_mcp.actions.operands import file_effects
from arai_mcp.actions.options import UNLISTED, Arguments, add_implied, parse_arguments
from arai_mcp.actions.outputs import printed
from arai_mcp.actions.project_scripts import scripts_in
from arai_mcp.actions.runs import HARMLESS, build_run, program_name
from arai_mcp.model.action import FILTERS, UNKNOWN, Run, Step
from arai_mcp.vocabulary.tools import tools

ASSIGNMENT = re.compile(r"[A-Za-z_]\w*\+?=")
_SAME_SHELL = {"eval", "source", ".", "command", "builtin", "time"}
_SHELLS = ("shell", "powershell")


def run_argv(argv: list[str], context: Context) -> Output:
    argv = _from_program(argv)
    if not argv or argv[0] == ":":
        return str
    # On Windows some agents call their PowerShell tool "Bash".
    may_be_cmdlet = context.language == "powershell" or argv[0] in tools().common.cmdlets
    if may_be_cmdlet and (cmdlet := as_posix(argv, context)):
        run, argv, context = cmdlet
        context.line.add(Step(cwd=context.scope.cwd, run=run))
    program = program_name(argv[0])
    if context.language == "powershell" and tools().known(program.lower()):
        program = program.lower()
    found = parse_arguments(tools().program(program) or UNLISTED, argv[1:])
    add_implied(found, {**context.scope.exported, **context.env})
    run = build_run(program, argv, found, context)
    run.traits |= {"after-cd"} if context.line.moved else set()
    context.line.moved |= program == "cd"
    for folder in (it for spec in found.spec.lineage for it in found.values(spec.entry.chdir)):
        context = context.nested(fork=True)
        context.scope.cwd = posixpath.normpath(context.line.disk.locate(context.scope.cwd, folder))
    step = Step(cwd=context.scope.cwd, run=run, branch=branch_at(context))
    context.line.add(step)
    output = partial(printed, run, found, _pinned(context))
    if run.traits & HARMLESS:
        return unknown_output if "help" in run.traits else output
    if any(spec.entry.queries for spec in found.spec.lineage):
        run.query = context.stdin() or ""
    if program in FILTERS:
        _mark_feeders(context, f"into-{program}")
    step.files = file_effects(run, found, context)
    step.messages = messages_of(found, context)
    step.dependencies = installed(found)
    if found.spec.root.name in ("git", "gh"):
        read_git(step, found, context)
    change_shell(run, context)
    return _run_inner(step, found, context) or output


def _mark_feeders(context: Context, trait: str) -> None:
    for index in reversed(context.feeders):
        if run := context.line.steps[index].run:
            if trait in run.traits:  # so are those before it, and a long pipe stays linear
                break
            run.traits |= {trait}


def _pinned(context: Context) -> Context:
    """Output is worked out later, by when a `cd` may have moved the scope."""
    pinned = context.copy()
    pinned.scope = Scope(context.scope.cwd, remote=context.scope.remote)
    return pinned


def _from_program(argv: list[str]) -> list[str]:
    """Skip what stands before the program, as in `time { make; }` and `$SUDO make`."""
    for index, word in enumerate(argv):
        unknown = word.startswith(UNKNOWN) and "/" not in word
        following = argv[index + 1] if index + 1 < len(argv) else ""
        if unknown and following == "-m":
            return ["python", *argv[index + 1 :]]
        if word not in ("{", "}", "!", "") and not (unknown and tools().known(following)):
            return argv[index:]
    return []


def _run_inner(step: Step, found: Arguments, context: Context) -> Output | None:
    run, entry, steps = step.run, found.spec.entry, context.line.steps
    assert run
    if run.program == "find":
        return run_find(step, _inside(run, found, context), run_argv)
    if run.program == "git" and (code := aliased(found)):
        return _run_code(code, _inside(run, found, context), "shell")
    if not (entry.runs or entry.code or entry.bare_programs):
        return _run_written(run.path, _inside(run, found, context)) if run.path else None
    start, inner = len(steps), _inside(run, found, context)
    if found.has(entry.code):
        output = _run_flag(run, found, inner)
    elif entry.runs == "shell" and (found.rest or not entry.remote):
        output = _run_code(_as_code(run, found), inner, entry.language)
    elif entry.runs in ("script", "shell"):
        output = _run_script(run, found, inner)
    elif run.program in ("xargs", "parallel"):
        output = _run_each(found, inner)
    else:
        output = _run_command(list(found.rest or _bare_program(found, context)), inner)
    if len(steps) > start and (started := steps[start].run):
        run.traits |= {"runner", *(started.traits & HARMLESS if len(steps) == start + 1 else ())}
    return output


def _inside(run: Run, found: Arguments, context: Context) -> Context:
    entry, name = found.spec.entry, found.spec.name or run.program
    inner = context.nested(fork=run.program not in _SAME_SHELL)
    inner.via += (f"{name} {entry.module}" if found.has(entry.module) else name,)
    inner.scope.remote |= entry.remote
    return inner


def _run_command(argv: list[str], context: Context) -> Output:
    first = next((at for at, word in enumerate(argv) if not ASSIGNMENT.match(word)), len(argv))
    context.env = {**context.env, **dict(word.split("=", 1) for word in argv[:first])}
    context.line.count_command()
    return run_argv(argv[first:], context)


def _bare_program(found: Arguments, context: Context) -> list[str]:
    """The program in `pnpm prisma …`, where the project has no script of that name."""
    tail = list(found.tail)
    if not found.spec.entry.bare_programs or len(found.subcommand) > found.spec.depth:
        return []
    if tail[:1] == ["workspace"]:
        return [found.spec.name, *tail[2:]]
    scripts = scripts_in("package.json", context.scope.cwd, context.line.disk.workspace)
    return [] if not tail or tail[0] in scripts else tail


def _as_code(run: Run, found: Arguments) -> str:
    words = list(found.rest)
    if run.program == "cmd":
        words = list(dropwhile(re.compile("/+[a-zA-Z]").fullmatch, words))
    return ("\n" if run.program in ("concurrently", "hyperfine", "trap") else " ").join(words)


def _run_flag(run: Run, found: Arguments, context: Context) -> Output:
    entry, arguments = found.spec.entry, list(found.rest)
    code = "\n".join(found.values(entry.code))
    if found.has("-encodedcommand"):
        try:
            code = base64.b64decode(code).decode("utf-16-le")
        except ValueError:
            return unknown_output
    elif entry.language == "powershell" or run.program == "env":
        code = " ".join([code, *arguments])
    elif not code and arguments:  # a shell's `-c` makes code of its first operand
        code, arguments = arguments[0], arguments[2:]
    context.scope.set_arguments(arguments)
    run.traits |= {"inline-script"}
    return _run_code(code, context, entry.language)


def _run_script(run: Run, found: Arguments, context: Context) -> Output:
    entry, argv, disk = found.spec.entry, list(found.rest), context.line.disk
    if found.has(entry.module):
        return _run_command(argv, context)
    if (
        not argv
        or argv[0] in ("-", "/dev/stdin")
        or (found.has("-s") and entry.language in _SHELLS)
    ):
        if (code := context.stdin()) or context.feeders:
            run.traits |= {"inline-script"}
        context.stdin = unknown_output
        context.scope.set_arguments(argv[1:])
        return _run_code(code or UNKNOWN, context, entry.language, piped=True)
    path = context.locate(argv[0])
    if path.startswith("/dev/fd/"):
        return _run_code(disk.written.get(path) or UNKNOWN, context, entry.language, piped=True)
    if code := disk.written.get(disk.resolve(path)):
        context.scope.set_arguments(argv[1:])
        return _run_code(code, context, entry.language)
    return _run_command([argv[0] if "/" in argv[0] else f"./{argv[0]}", *argv[1:]], context)


def _run_written(path: str, context: Context) -> Output | None:
    """A script that an earlier command of this line wrote."""
    disk = context.line.disk
    code = disk.written.get(disk.resolve(path)) if disk.written else None
    if not code:
        return None
    shebang = code[:200].partition("\n")[0].split() if code.startswith("#!") else []
    spec = tools().program(program_name(shebang[-1])) if shebang else None
    return _run_code(code, context, spec.entry.language if spec else "shell")


def _run_code(code: str, context: Context, language: str, *, piped: bool = False) -> Output:
    line = context.line
    if language in _SHELLS and (piped or code.startswith(UNKNOWN)):
        _mark_feeders(context, "feeds-shell")
    if code == UNKNOWN:
        return unknown_output
    context.scope.variables.update({name: (value,) for name, value in context.env.items()})
    if context.via[-1] != "eval":
        context.language = language
    context.feeders, context.traits = range(0), context.traits - {"heredoc"}
    return line.follow(code, context)


def _run_each(found: Arguments, context: Context) -> Output:
    """`xargs` and `parallel`, which add their input to a command."""
    command, text = list(found.rest), context.stdin()
    if ":::" in command:
        at = command.index(":::")
        command, text = " ".join(command[:at]).split(), "\n".join(command[at + 1 :])
    text = (text or "").replace("\0", "\n").strip()
    by_line = found.has("-I --replace --null")
    items = (text.splitlines() if by_line else text.split())[:MAX_LISTED_FILES] or [UNKNOWN + "…"]
    slot = (found.values("-I -J --replace") or ["{}"])[0]
    context.stdin = unknown_output
    if not any(slot in word for word in command):
        return _run_command(command + items if command else [], context)
    return run_for_each(command, slot, items, context, run_argv)
