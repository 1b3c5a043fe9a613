"""What a finished call leaves in the session."""

from __future__ import annotations

import posixpath
from collections.abc import Iterable, Iterator
from dataclasses import replace

from arai_mcp.actions.folders import artefacts
from arai_mcp.engine.globs import below
from arai_mcp.engine.paths import is_document
from arai_mcp.engine.policy_tools import reaches_network
from arai_mcp.engine.tasks import OPAQUE, runs_behind, tasks_of
from arai_mcp.model.action import Action, FileEffect, Run, Step
from arai_mcp.model.conditions import WRITES
from arai_mcp.model.events import Outcome
from arai_mcp.model.session import Session
from arai_mcp.model.workspace import Workspace

MAX_RUNS = 200
_MAX_FOLDERS = 1_000
_MAX_WORDS, _MAX_WORD = 40, 300


def advance(session: Session, action: Action, outcome: Outcome, workspace: Workspace) -> Session:
    edited = _changed_unseen(action, workspace)
    runs = [] if edited else list(session.runs)
    for step in action.steps:
        failed_edit = outcome == "failed" and step.run is None
        if not failed_edit and (paths := edited_code(step, workspace)):
            runs, edited = [], edited + paths
        # The line's result says nothing of a command whose own result is piped away.
        result = "unknown" if step.run and "unchecked" in step.run.traits else outcome
        runs += [(_trimmed(run), result) for run in runs_behind(step, workspace)]
    folders = session.edited_folders
    return Session(
        runs=_bounded(runs),
        edited_code=bool(edited) or session.edited_code,
        edited_folders=folders.union(map(posixpath.dirname, edited[: _MAX_FOLDERS - len(folders)])),
        used_network=session.used_network or reaches_network(action),
    )


def edited_code(step: Step, workspace: Workspace) -> list[str]:
    """A test's own report, such as `pytest > out.json`, is no edit."""
    written = (it.path for it in step.files if it.operation in WRITES and not _is_output(it, step))
    paths = list(_code_among(written, workspace))
    return [] if paths and step.run and tasks_of(step.run) else paths


def _is_output(effect: FileEffect, step: Step) -> bool:
    """What a program printed into a new file is a log, whatever it is called."""
    printed = step.run is not None and (
        "redirected" in step.run.traits or step.run.program == "tee"
    )
    return printed and effect.operation == "create" and effect.after is None


def _changed_unseen(action: Action, workspace: Workspace) -> list[str]:
    """By the agent's own list. A formatter's changes do not count: they could never end."""
    paths = list(_code_among(action.call.changed_files if action.call else (), workspace))
    runs = (run for step in action.steps for run in runs_behind(step, workspace)) if paths else ()
    excused = any(run.program == "git" or OPAQUE in run.traits or tasks_of(run) for run in runs)
    return [] if excused else paths


def _code_among(paths: Iterable[str], workspace: Workspace) -> Iterator[str]:
    for path in paths:
        absolute = path.startswith("/") or path[1:2] == ":"
        relative = below(path, workspace.root) if absolute else path
        if relative and not is_document(relative) and artefacts().isdisjoint(relative.split("/")):
            yield relative


def _trimmed(run: Run) -> Run:
    """A session outlives its calls, so it keeps no long scripts or messages."""

    def short(words: Iterable[str]) -> tuple[str, ...]:
        return tuple(word[:_MAX_WORD] for word in tuple(words)[:_MAX_WORDS])

    flags = {name: short(run.flags[name]) for name in list(run.flags)[:_MAX_WORDS]}
    also = tuple(map(short, run.also))
    words, argv = short(run.words), short(run.argv)
    return replace(run, words=words, argv=argv, flags=flags, also=also, query="")


def _bounded(runs: list[tuple[Run, Outcome]]) -> tuple[tuple[Run, Outcome], ...]:
    """Past the bound the oldest go, but a run of the tests is not pushed out by looking around."""
    if len(runs) <= MAX_RUNS:
        return tuple(runs)
    kept = MAX_RUNS // 4
    tasks = [(run, result) for run, result in runs[:-kept] if tasks_of(run)]
    return (*tasks[-2 * kept :], *runs[-kept:])
