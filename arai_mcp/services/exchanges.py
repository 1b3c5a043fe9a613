"""Requests to a model and their replies: the proxy's door to rules, health and the log."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypeVar

from arai_mcp.engine.breaker import Result, Sample
from arai_mcp.engine.exchange_rules import ExchangeRules, Review, Trial
from arai_mcp.model.action import Exchange
from arai_mcp.model.decision import Decision, Match, strongest
from arai_mcp.model.display import one_line
from arai_mcp.model.events import Event, ToolCall
from arai_mcp.model.policy import POLICY_NOT_LOADED
from arai_mcp.model.project import Project
from arai_mcp.services import exchange_wording as wording
from arai_mcp.services.active import ActiveRules
from arai_mcp.services.container import Services
from arai_mcp.services.health_tracker import Admission, HealthTracker
from arai_mcp.settings import Switches
from arai_mcp.store.health import HealthStore

T = TypeVar("T")
Side: TypeAlias = Literal["request", "reply"]
Outcome: TypeAlias = Literal[
    "passed", "blocked", "refused", "withheld", "stopped", "failed", "busy", "cancelled", "invalid"
]

_RESULTS: dict[Outcome, Result] = {
    "passed": "success",
    "refused": "failure",
    "withheld": "failure",
    "stopped": "failure",
    "failed": "failure",
}
_MAX_WARNINGS = 1000
# Counting this rule's refusals would leave the breaker open once the file is repaired.


@dataclass(frozen=True, slots=True, kw_only=True)
class Caller:
    agent: str
    session: str = ""
    api: str = ""
    model: str = ""


class ExchangeService:
    def __init__(
        self,
        services: Services,
        project: Project,
        cwd: Path,
        tell: Callable[[str], None],
        switches: Switches,
    ) -> None:
        """`tell` reaches the person who started the proxy."""
        self.services, self.project, self.cwd = services, project, str(cwd)
        self.tell, self.switches = tell, switches
        self.workspace = services.rules.workspace(project)
        self.health = HealthTracker(HealthStore(services.settings, project), self.warn)
        self._rules: tuple[ActiveRules, ExchangeRules] | None = None
        self._warned: set[str] = set()

    async def start(self) -> None:
        await self.health.start()
        await self._load()

    async def aclose(self) -> None:
        await self.health.aclose()

    async def begin(self, caller: Caller) -> Turn:
        """The turn must be finished, whatever happens to it."""
        active, rules = await self._load()
        admission = await self.health.admit(caller.session, caller.agent, active.governance)
        return Turn(self, caller, active, rules, admission)

    async def silence_secs(self) -> float:
        return (await self._load())[0].governance.silence_secs

    async def record(self, caller: Caller, outcome: str, status: int, **facts: Any) -> None:
        named = {"api": caller.api, "model": caller.model}
        payload = {key: value for key, value in (named | facts).items() if value not in ("", [])}
        self.warn(
            await self.services.audit.record_event(
                self.project,
                "Proxy",
                {"outcome": outcome, "status": status} | payload,
                session=caller.session,
                agent=caller.agent,
            )
        )

    def warn(self, text: str) -> None:
        if text and text not in self._warned and len(self._warned) < _MAX_WARNINGS:
            self._warned.add(text)
            self.tell(text)

    async def _load(self) -> tuple[ActiveRules, ExchangeRules]:
        # Not `load`, which now and then walks the tree for nested files that only calls need.
        active = await self.services.rules.of(self.project).near(())
        if self._rules is None or self._rules[0] is not active:
            known = self._rules[0].notices if self._rules else ()
            self._rules = active, ExchangeRules(active.rules)
            for notice in active.notices:
                if notice not in known:
                    self.tell(str(notice))
        return self._rules


class Turn:
    """One request and its reply, under the rules that were in force when it came."""

    def __init__(
        self,
        service: ExchangeService,
        caller: Caller,
        active: ActiveRules,
        rules: ExchangeRules,
        admission: Admission,
    ) -> None:
        self.service, self.caller, self.admission = service, caller, admission
        self.limits, self.rules = active.governance, rules
        self.review = Review()
        self.outcome: Outcome = "blocked" if admission.refusal else "passed"
        self.trips = ""
        self._acted: dict[int, tuple[Side, Match]] = {}
        self._started = time.monotonic()

    async def check_request(self, exchange: Exchange) -> str:
        """Why the request may not be sent, once any approval has been waited for."""
        workspace = self.service.workspace
        self.review = await self._off_loop(lambda: self.rules.review(exchange, workspace))
        return await self._enforce("request", self.review.matches, exchange.text)

    async def check_reply(self, exchange: Exchange) -> str:
        """For the rules that need all of a reply before they can say anything."""

        def find() -> list[Match]:
            rules, workspace = self.review.on_whole_reply, self.service.workspace
            found = (Trial(exchange, workspace).run(pending) for pending in rules)
            return [match for match in found if isinstance(match, Match)]

        return await self._enforce("reply", await self._off_loop(find), exchange.text)

    async def _off_loop(self, work: Callable[[], T]) -> T:
        return await asyncio.to_thread(work) if self.rules.waits_on_a_process else work()

    async def _enforce(self, side: Side, matches: Sequence[Match], shown: str) -> str:
        if reason := await self.objection(side, matches, shown):
            unloaded = any(match.rule.key == POLICY_NOT_LOADED for match in matches)
            self.outcome = "blocked" if unloaded else "refused"
        return reason

    async def objection(self, side: Side, matches: Sequence[Match], shown: str) -> str:
        self.note(side, matches)
        if denial := next((match for match in matches if match.verdict == "deny"), None):
            return wording.refusal(side, denial)
        for match in matches:
            if match.verdict == "ask":
                summary = f"Model {side} ({self.caller.model or self.caller.api}): {match.evidence}"
                if answer := await self.ask(match, summary, wording.excerpt(shown, self.review)):
                    return wording.unapproved(side, match, answer)
        return ""

    async def ask(
        self, match: Match, summary: str, detail: str, call: ToolCall | None = None
    ) -> str:
        """Wait for a person. Returns nothing for a yes, and else what happened."""
        service, timeout = self.service, wording.timeout_of(match)
        approval = await service.services.approvals.hold(
            service.project,
            summary=one_line(summary),
            detail=detail,
            rule=wording.cited(match),
            session=self.caller.session,
            agent=self.caller.agent,
            timeout_secs=timeout,
            call=call,
        )
        service.tell(
            f"held for {timeout:g} s: {approval.summary}. "
            f"Answer with `arai approve {approval.id}` or `arai reject {approval.id}`."
        )
        answer = await service.services.approvals.wait(service.project, approval.id)
        return "" if answer == "approved" else answer

    def note(self, side: Side, matches: Iterable[Match]) -> None:
        for match in matches:
            self._acted.setdefault(match.rule.id, (side, match))

    def event(self, **fields: Any) -> Event:
        caller, cwd = self.caller, self.service.cwd
        base = Event(kind="Other", agent=caller.agent, session=caller.session, cwd=cwd)
        return replace(base, dialect="proxy", can_ask=True, can_advise=False, **fields)

    async def finish(self, status: int, tokens: int, *, counts: bool = True, **facts: Any) -> None:
        """A side request, such as a token count, is logged but never `counts` towards a grade."""
        if not self.admission.refusal:
            result = _RESULTS.get(self.outcome, "neutral") if counts else "neutral"
            sample = Sample(at=time.time(), result=result, tokens=tokens, trips=self.trips)
            if cause := self.service.health.record(self.admission, sample, self.limits):
                facts["breaker_opened"] = cause
                self.service.tell(f"the breaker of session {self.caller.session} opened: {cause}")
        await self._record_firings()
        terms = [match.rule.policy for _, match in self._acted.values() if match.rule.policy]
        actions = {each.action for each in terms}
        changed = "rewritten" if "rewrite" in actions else "modified" if "modify" in actions else ""
        await self.service.record(
            self.caller,
            changed if changed and self.outcome == "passed" else self.outcome,
            status,
            tokens=tokens,
            duration_ms=round((time.monotonic() - self._started) * 1000),
            rules=[{"name": each.name, "action": each.action} for each in terms],
            **facts,
        )

    async def _record_firings(self) -> None:
        """As a hook would, so that the rules' counts include the proxy's."""
        service = self.service
        for side in dict.fromkeys(side for side, _ in self._acted.values()):
            matches = tuple(match for at, match in self._acted.values() if at == side)
            decision = Decision(verdict=strongest(m.verdict for m in matches), matches=matches)
            call = ToolCall(tool=f"Model{side.title()}", input={}, cwd=service.cwd)
            audit = service.services.audit
            service.warn(await audit.record_firing(service.project, self.event(), call, decision))
