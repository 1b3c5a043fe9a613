"""Reads a call and judges it against the rules of each project that it reaches."""

from __future__ import annotations

import asyncio
import itertools
import posixpath
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from arai_mcp.actions.reader import read_call
from arai_mcp.engine.judge import judge
from arai_mcp.model.action import Action, Step
from arai_mcp.model.decision import STRENGTH, Match
from arai_mcp.model.events import ToolCall
from arai_mcp.model.project import Project
from arai_mcp.model.session import Session
from arai_mcp.model.workspace import Workspace
from arai_mcp.services.active import ActiveRules
from arai_mcp.services.project_rules import ProjectRules
from arai_mcp.services.protection import Protection
from arai_mcp.services.rules import RuleService
from arai_mcp.settings import Settings
from arai_mcp.sources.projects import checkout_at, is_clone_of
from arai_mcp.sources.workspace import SlowQuestionError

# A larger call goes to a thread, so that it does not hold up another agent's.
_QUICK_CALL_CHARACTERS = 4096
_MAX_PROJECTS_A_CALL = 8

Answer = TypeVar("Answer")


@dataclass(frozen=True, slots=True)
class Reach:
    """One project's share of a call."""

    cached: ProjectRules
    active: ActiveRules
    action: Action
    large: bool

    @property
    def project(self) -> Project:
        return self.cached.project


class Judge:
    def __init__(self, settings: Settings, rules: RuleService) -> None:
        self._rules = rules
        self._protection = Protection(settings)

    async def read(self, project: Project, call: ToolCall) -> list[Reach]:
        """The project's own share comes first, and is the whole call."""
        cached, large = self._rules.of(project), _size(call.input) > _QUICK_CALL_CHARACTERS
        action = await _ask(cached, lambda workspace: read_call(call, workspace), slow=large)
        action = _without_discarded_checkouts(action, project)
        places = {place for step in action.steps for place in _places(step)} | {call.cwd}
        reaches = [Reach(cached, await cached.near(places), action, large)]
        for other in self._other_projects(cached, places):
            cached = self._rules.of(other)
            inside = f"{cached.workspace.root}/"
            steps = [s for s in action.steps if any(f"{p}/".startswith(inside) for p in _places(s))]
            share = replace(action, steps=tuple(steps))
            reaches.append(Reach(cached, await cached.near(places), share, large))
        return reaches

    def _other_projects(self, cached: ProjectRules, places: set[str]) -> list[Project]:
        root = cached.workspace.root
        found = [checkout_at(place) for place in sorted(places) if place != root]
        reached = [it for it in dict.fromkeys(found) if it and it != cached.project]
        around = (self._rules.of(it).enclosing for it in reached[:_MAX_PROJECTS_A_CALL])
        others = dict.fromkeys([*cached.enclosing, *reached, *itertools.chain(*around)])
        return [it for it in others if it != cached.project][:_MAX_PROJECTS_A_CALL]

    async def matches(
        self, reaches: Sequence[Reach], sessions: Sequence[Session]
    ) -> tuple[tuple[Match, ...], list[Project]]:
        """The matches, and the projects that they concern, of which the first is the agent's."""
        matches, concerned = await self._in(reaches[0], sessions[0]), [reaches[0].project]
        for reach, session in zip(reaches[1:], sessions[1:], strict=True):
            # The user's own files and Arai's guard hold in every project, and count once.
            known = {(match.rule.source.path, match.rule.id) for match in matches}
            found = await self._in(reach, session)
            if fresh := [it for it in found if (it.rule.source.path, it.rule.id) not in known]:
                where = f"under the rules of {reach.project.root}"
                marked = (replace(it, evidence=f"{it.evidence}, {where}") for it in fresh)
                matches = strongest_first((*matches, *marked))
                concerned.append(reach.project)
        return matches, concerned

    async def _in(self, reach: Reach, session: Session) -> tuple[Match, ...]:
        def find(workspace: Workspace) -> tuple[Match, ...]:
            rules = reach.active.ruleset
            found = judge(rules, reach.action, session, workspace)
            if guarding := self._protection.review(reach.project, reach.action, workspace, rules):
                return strongest_first((*found, *guarding))
            return found

        return await _ask(reach.cached, find, slow=reach.large or reach.active.waits_on_a_process)


def strongest_first(matches: tuple[Match, ...]) -> tuple[Match, ...]:
    return tuple(sorted(matches, key=lambda match: -STRENGTH[match.verdict]))


async def _ask(
    cached: ProjectRules, question: Callable[[Workspace], Answer], *, slow: bool
) -> Answer:
    if not slow:
        try:
            return question(cached.quick_workspace)
        except SlowQuestionError:
            pass
    return await asyncio.to_thread(question, cached.workspace)


def _places(step: Step) -> Iterator[str]:
    yield step.cwd
    for effect in step.files:
        # A folder that is deleted may itself hold instructions.
        yield effect.path if effect.operation == "delete" else posixpath.dirname(effect.path)


def _without_discarded_checkouts(action: Action, project: Project) -> Action:
    """Deleting a scratch clone or a worktree is not deleting each protected file in that copy."""
    deleted = (
        it.path for s in action.steps for it in s.files if it.tree and it.operation == "delete"
    )
    copies = [path for path in deleted if _is_a_copy(path, project)]
    if not copies:
        return action
    inside = tuple(f"{path}/" for path in copies)
    steps = (
        replace(step, files=tuple(it for it in step.files if not f"{it.path}/".startswith(inside)))
        for step in action.steps
    )
    return replace(action, steps=tuple(steps))


def _is_a_copy(path: str, project: Project) -> bool:
    checkout = checkout_at(path)
    if checkout is None or checkout.root.as_posix() != path or project.root.is_relative_to(path):
        return False
    is_worktree = checkout.root != checkout.main_root == project.main_root
    return is_worktree or is_clone_of(checkout, project)


def _size(tool_input: Mapping[str, object]) -> int:
    return sum(
        len(value if isinstance(value, str) else str(value)) for value in tool_input.values()
    )
