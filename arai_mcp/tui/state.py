"""What the console knows, and the changes that it can ask the services for."""

from __future__ import annotations

import time
from dataclasses import dataclass

from rich.text import Text

from arai_mcp.model.approval import Approval
from arai_mcp.model.display import one_line
from arai_mcp.model.errors import AraiError
from arai_mcp.model.project import Project
from arai_mcp.model.rule import Rule
from arai_mcp.services.active import ActiveRules
from arai_mcp.services.activity import Activity
from arai_mcp.services.container import Services
from arai_mcp.services.health import SPENT, HealthReport, HealthService, HealthView, Subject
from arai_mcp.tui.rows import AMBER, DIM, RED, condition_of


@dataclass(frozen=True)
class News:
    tripped: tuple[HealthView, ...] = ()
    waiting: tuple[Approval, ...] = ()


class State:
    def __init__(self, services: Services, project: Project) -> None:
        self._services, self._project = services, project
        self._health_service = HealthService(services, project)
        self._active: ActiveRules | None = None
        self._opened_at = int(time.time())  # the log's times are in whole seconds
        self._faults: dict[str, str] = {}
        self.activity = Activity(services, project)
        self.rules: list[tuple[Rule, str]] = []  # each with its condition in words
        self.health = HealthReport((), ())
        self.approvals: list[Approval] = []

    @property
    def faults(self) -> list[str]:
        notices = self._active.notices if self._active else ()
        return [*self._faults.values(), *map(str, notices)]

    async def follow_log(self) -> None:
        try:
            await self.activity.watch()
        except* (AraiError, OSError) as group:
            self._faults["log"] = f"The log cannot be read: {group.exceptions[0]}"

    async def refresh(self) -> News:
        """What cannot be read is reported, and stays as it last was."""
        tripped, known = self._open_breakers(), {each.id for each in self.approvals}
        try:
            self._take(await self._services.rules.load(self._project))
            self.health = await self._health_service.report()
            self.approvals = await self._services.approvals.pending(self._project)
            self._faults.pop("state", None)
        except (AraiError, OSError) as error:
            self._faults["state"] = str(error)
        recent = (
            each for each in self.approvals if each.held or each.created_at >= self._opened_at
        )
        return News(
            tuple(
                view for subject, view in self._open_breakers().items() if subject not in tripped
            ),
            tuple(each for each in recent if each.id not in known),
        )

    async def reload(self) -> None:
        self._take(await self._services.rules.inspect(self._project))

    async def answer(self, approval: Approval, *, approve: bool) -> None:
        service = self._services.approvals
        await (service.approve if approve else service.reject)(self._project, approval.id)

    async def trip(self, subject: Subject) -> None:
        if subject.kind == "session" and subject not in self._views():
            raise AraiError("that session does not go through the proxy, so it has no breaker")
        await self._health_service.trip(subject)

    async def reset(self, subject: Subject) -> None:
        if self._views()[subject].cause == SPENT:
            await self._health_service.reset_budget(subject)
        await self._health_service.reset(subject)

    def is_tripped(self, subject: Subject) -> bool:
        view = self._views().get(subject)
        return view is not None and view.breaker != "closed"

    def summary(self) -> Text:
        held = sum(each.held for each in self.approvals)
        counts = (
            ("rules", len(self.rules), DIM),
            ("held", held, f"bold {AMBER}"),
            ("refused", len(self.approvals) - held, AMBER),
            ("breakers open", len(self._open_breakers()), f"bold {RED}"),
        )
        text = Text.assemble(("Arai", "bold"), "  ", one_line(self._project.root.name, 24))
        for label, number, style in counts:
            if number:
                text.append(f"   {label}: {number:,}", style)
        return text.append("   counting…" if self.activity.counting else "", DIM)

    def _take(self, active: ActiveRules) -> None:
        if active is not self._active:
            self._active = active
            enforced_first = sorted(
                active.rules, key=lambda rule: rule.standing == "not enforceable"
            )
            self.rules = [(rule, condition_of(rule)) for rule in enforced_first]

    def _views(self) -> dict[Subject, HealthView]:
        return {view.subject: view for view in (*self.health.agents, *self.health.sessions)}

    def _open_breakers(self) -> dict[Subject, HealthView]:
        return {subject: view for subject, view in self._views().items() if view.breaker == "open"}
