"""Whether something has run since the last code edit. No answer here leaves an agent stuck."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Literal, TypeAlias

from arai_mcp.engine.commands import match_command
from arai_mcp.engine.history import edited_code
from arai_mcp.engine.tasks import OPAQUE, runs_behind, tasks_of
from arai_mcp.model.action import Run, Step
from arai_mcp.model.conditions import Prerequisite
from arai_mcp.model.events import Outcome
from arai_mcp.model.session import Session
from arai_mcp.model.workspace import Workspace

Standing: TypeAlias = Literal["done", "failed", "missing", "unclear"]
_MAX_STEPS_BACK = 200


def satisfies(leaf: Prerequisite, run: Run) -> bool:
    if any(match_command(command, run) for command in leaf.commands):
        return True
    return bool(leaf.tasks) and not tasks_of(run).isdisjoint(leaf.tasks)


class Past:
    """All that has run before each step of one action."""

    def __init__(self, steps: Sequence[Step], session: Session, workspace: Workspace) -> None:
        self._steps, self._session, self._workspace = steps, session, workspace
        self._behind: dict[int, list[Run]] = {}

    def standing(self, leaf: Prerequisite, index: int) -> Standing:
        if not (leaf.commands or leaf.tasks):
            return "unclear"
        standing: Standing = "missing"
        for run, outcome in self._latest_first(index):
            if satisfies(leaf, run):
                return "failed" if outcome == "failed" else "done"
            if OPAQUE in run.traits:
                standing = "unclear"
        return standing

    def _latest_first(self, index: int) -> Iterator[tuple[Run, Outcome]]:
        """Within the line, a check counts only if its failure would stop this step."""
        gate = self._steps[index] if self._steps else None
        for at in reversed(range(len(self._steps))[max(0, index - _MAX_STEPS_BACK) : index + 1]):
            step = self._steps[at]
            gates = step is gate
            gate = step.needs if gates else gate
            for run in self._runs_behind(at):
                if gates or not (tasks_of(run) or OPAQUE in run.traits or _is_script(run)):
                    yield run, "unknown"
            if at < index and at in self._edits:
                return
        yield from reversed(self._session.runs)

    def _runs_behind(self, at: int) -> list[Run]:
        if at not in self._behind:
            self._behind[at] = list(runs_behind(self._steps[at], self._workspace))
        return self._behind[at]

    @cached_property
    def _edits(self) -> set[int]:
        return {at for at, step in enumerate(self._steps) if edited_code(step, self._workspace)}


def _is_script(run: Run) -> bool:
    """One that is run for its verdict, where a sourced one only sets the shell up."""
    return bool(run.path) and run.via[-1:] not in (("source",), (".",))
