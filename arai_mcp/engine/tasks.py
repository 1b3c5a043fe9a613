"""The tasks, such as test and lint, that a command does, through the project's scripts too."""

from __future__ import annotations

import posixpath
import re
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from arai_mcp.actions.project_scripts import scripts_in
from arai_mcp.actions.runs import HARMLESS
from arai_mcp.actions.shell import read_shell
from arai_mcp.engine.globs import below
from arai_mcp.model.action import Run, Step
from arai_mcp.model.errors import UnreadableCallError
from arai_mcp.model.workspace import Workspace
from arai_mcp.vocabulary.tools import tools

OPAQUE = "opaque"  # a trait: it may run any task, and we cannot see which
_WORDS = re.compile(r"[A-Z]?[a-z0-9]+|[A-Z]+")
_SHELL_SCRIPT = re.compile(r"#!.{0,100}\b(?:ba|z|da|k)?sh\b")
_SKIPS = {"--skip-tests": "test", "--noEmit": "build"}
_MAX_SCRIPT_BYTES = 32_000
_MAX_FOLLOWED_SCRIPTS = 40


def tasks_of(run: Run) -> set[str]:
    if run.traits & HARMLESS:
        return set()
    known, names = tools(), script_names(run)
    spec, found = known.program(run.program), set(known.tasks_of(run.program, run.words))
    if spec and spec.entry.goals:
        found.update(task for goal in names for task in known.tasks_of(run.program, [goal]))
    if spec:
        found.update(task for flag, task in spec.entry.task_flags.items() if flag in run.flags)
    words = _words_in(names)
    found.update(task for task, naming in known.tasks.items() if not naming.isdisjoint(words))
    return found - {task for flag, task in _SKIPS.items() if flag in run.flags}


def _words_in(names: list[str]) -> set[str]:
    return {word.lower() for name in names for word in _WORDS.findall(name[:100])}


def script_names(run: Run) -> list[str]:
    """The names that the project gave to what is run."""
    program = tools().program(run.program)
    if program is None:
        is_own = run.path or (run.via and run.via[-1].endswith(" -m"))
        return [run.program.partition(".")[0], *run.words[:1]] if is_own else []
    spec = program.descend(run.words[:4])[0]
    if spec.entry.goals:
        return [word for word in run.words[spec.depth :] if "=" not in word][:20]
    if not program.entry.scripts:
        return []
    for words in (run.words, *run.also):
        if words[:1] in (("run",), ("task",)):
            return list(words[1:2])
    bare = program.entry.bare_scripts and run.words and run.words[0] not in program.commands
    return [run.words[0]] if bare else []


def runs_behind(step: Step, workspace: Workspace) -> Iterator[Run]:
    """The step's own run, and all that the scripts which it names would run."""
    pending, followed = deque([step]), set[tuple[str, str]]()
    while pending:
        step = pending.popleft()
        if step.run is None or step.run.traits & HARMLESS:
            continue
        inner: list[Step] = []
        codes = list(_code_behind(step.run, step.cwd, workspace))
        for code in codes:
            if (code, step.cwd) not in followed and len(followed) < _MAX_FOLLOWED_SCRIPTS:
                followed.add((code, step.cwd))
                inner += _steps_of(code, step.cwd, workspace)
        pending += inner
        unclear = not codes or any(it.run and _is_strange(it.run) for it in inner)
        opaque = unclear and _may_run_anything(step.run)
        yield replace(step.run, traits=step.run.traits | {OPAQUE}) if opaque else step.run


def _steps_of(code: str, cwd: str, workspace: Workspace) -> list[Step]:
    try:
        return read_shell(code, cwd, workspace)
    except UnreadableCallError:
        return []


def _is_strange(run: Run) -> bool:
    return not tools().known(run.program) and not tasks_of(run)


def _may_run_anything(run: Run) -> bool:
    return not _words_in(script_names(run)).isdisjoint(tools().common.umbrellas.split())


def _code_behind(run: Run, cwd: str, workspace: Workspace) -> Iterator[str]:
    spec = tools().program(run.program)
    if spec and spec.entry.scripts:
        names = script_names(run) or ([""] if spec.entry.goals else [])
        scripts = scripts_in(spec.entry.scripts, cwd, workspace) if names else {}
        hooks = ("pre", "", "post") if spec.entry.scripts == "package.json" else ("",)
        wanted = (hook + name for name in names for hook in hooks)
        yield from (scripts[name] for name in wanted if name in scripts)
    elif spec is None and below(run.path, workspace.root):
        text = workspace.read(run.path, _MAX_SCRIPT_BYTES) or ""
        if text and (posixpath.splitext(run.path)[1] == ".sh" or _SHELL_SCRIPT.match(text)):
            yield text
