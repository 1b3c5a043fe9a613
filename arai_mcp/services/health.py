"""Grades, budgets and breakers, as a person sees and changes them."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

from arai_mcp.engine import breaker
from arai_mcp.engine.breaker import BreakerState, Health
from arai_mcp.model.errors import AraiError
from arai_mcp.model.policy import Governance
from arai_mcp.model.project import Project
from arai_mcp.store.health import Change, HealthStore
from arai_mcp.store.health import Subject as Subject

if TYPE_CHECKING:
    from arai_mcp.services.container import Services

EVERY_AGENT = Subject("agent", "*")
SPENT = "its token budget is spent"


@dataclass(frozen=True, slots=True, kw_only=True)
class HealthView:
    kind: Literal["session", "agent"]
    name: str  # the session's id or the agent's name
    agent: str
    grade: str
    requests: int
    failures: int
    failure_rate: float  # within the grade window
    tokens: int
    budget: int | None  # an agent has none
    breaker: BreakerState
    cause: str
    cooldown_secs: float | None  # left until a probe; None unless waiting will lift it
    last_seen: float
    activity: tuple[int, ...]  # requests in each of the last 30 minutes, oldest first

    @property
    def subject(self) -> Subject:
        return Subject(self.kind, self.name)


@dataclass(frozen=True, slots=True)
class HealthReport:
    """Both are newest first."""

    sessions: tuple[HealthView, ...]
    agents: tuple[HealthView, ...]


def view(subject: Subject, health: Health, limits: Governance, now: float) -> HealthView:
    budget = limits.session_budget if subject.kind == "session" else None
    spent = breaker.over_budget(health, budget)
    state = "open" if spent else breaker.state(health, limits, now)
    cooling = state == "open" and not (spent or health.held)
    return HealthView(
        kind=subject.kind,
        name=subject.name,
        agent=subject.name if subject.kind == "agent" else health.agent,
        grade=breaker.grade(health, budget),
        requests=health.requests,
        failures=health.failures,
        failure_rate=breaker.failure_rate(health.window),
        tokens=health.tokens,
        budget=budget,
        breaker=state,
        cause=SPENT if spent else health.cause,
        cooldown_secs=breaker.cooldown_left(health, limits, now) if cooling else None,
        last_seen=health.last_seen,
        activity=breaker.requests_by_minute(health, now),
    )


class HealthService:
    """One project's health. A running proxy sees each change on its next request."""

    def __init__(self, services: Services, project: Project) -> None:
        self._services, self._project = services, project
        self._store = HealthStore(services.settings, project)

    async def report(self) -> HealthReport:
        records = await self._store.all()
        if records.get(EVERY_AGENT, Health()).opened_at is None:
            records.pop(EVERY_AGENT, None)
        views = await self._views(records)
        return HealthReport(
            tuple(each for each in views if each.kind == "session"),
            tuple(each for each in views if each.kind == "agent"),
        )

    async def find(self, name: str) -> Subject:
        """The agent or session of that name, or the one session whose id starts with it."""
        known = await self._store.all()
        found = [subject for subject in known if subject.name == name] or [
            subject
            for subject in known
            if name and subject.kind == "session" and subject.name.startswith(name)
        ]
        if not found:
            raise AraiError(f"no session or agent is named {name!r}; `arai health` lists them")
        if len(found) > 1:
            raise AraiError(f"{name!r} fits {len(found)} names; give more of it")
        return found[0]

    async def trip(self, subject: Subject = EVERY_AGENT, *, hold: bool = False) -> list[HealthView]:
        """Open a breaker for its cooldown, or with `hold` until it is reset."""
        now = time.time()

        def change(health: Health) -> Health:
            seen = replace(health, last_seen=health.last_seen or now)
            return breaker.opened(seen, "a person tripped it", now, held=hold)

        return await self._apply("trip", [subject], change)

    async def reset(self, subject: Subject | None = None) -> list[HealthView]:
        """Close a breaker, or all of them. A spent budget keeps one open until `reset_budget`."""
        report = await self.report()
        unclosed = [v.subject for v in report.sessions + report.agents if v.breaker != "closed"]
        return await self._apply("reset", [subject] if subject else unclosed, breaker.closed)

    async def reset_budget(self, subject: Subject | None = None) -> list[HealthView]:
        """Zero the tokens of a session, of an agent's sessions, or of every session."""
        chosen = [
            each.subject
            for each in (await self.report()).sessions
            if each.tokens and subject in (None, each.subject, Subject("agent", each.agent))
        ]
        return await self._apply("budget reset", chosen, lambda health: replace(health, tokens=0))

    async def _apply(
        self, action: str, subjects: Sequence[Subject], change: Change
    ) -> list[HealthView]:
        if not subjects:
            return []
        changed = await self._store.update((subject, change) for subject in subjects)
        self._store.announce()
        for kind, name in changed:
            await self._services.audit.record_event(
                self._project,
                "Breaker",
                {"action": action, kind: name},
                session=name if kind == "session" else "",
            )
        return await self._views(changed)

    async def _views(self, records: dict[Subject, Health]) -> list[HealthView]:
        limits, now = (await self._services.rules.load(self._project)).governance, time.time()
        return [view(subject, health, limits, now) for subject, health in records.items()]
