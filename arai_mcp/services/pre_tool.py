"""Answers a call that an agent is about to make."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Collection, Sequence
from dataclasses import replace

from arai_mcp.model.decision import Decision, Match, strongest
from arai_mcp.model.events import Event, ToolCall
from arai_mcp.services import replies
from arai_mcp.services.approvals import ApprovalService, fingerprint, new_id
from arai_mcp.services.audit import AuditService
from arai_mcp.services.judging import Judge, Reach, strongest_first
from arai_mcp.services.memory import Firing, SessionMemory
from arai_mcp.settings import Switches


class PreTool:
    def __init__(self, judge: Judge, approvals: ApprovalService, audit: AuditService) -> None:
        self._judge, self._approvals, self._audit = judge, approvals, audit
        self._spending = asyncio.Lock()

    async def answer(
        self,
        event: Event,
        call: ToolCall,
        reaches: Sequence[Reach],
        memories: Sequence[SessionMemory],
        switches: Switches,
    ) -> Decision:
        """One answer, with one id, however many projects the call reaches."""
        reach, memory = reaches[0], memories[0]
        sessions = [
            each.history(at.cached.workspace) for at, each in zip(reaches, memories, strict=True)
        ]
        matches, concerned = await self._judge.matches(reaches, sessions)
        if not matches:
            return Decision(terms=reach.action.terms)
        matches = as_deliverable(matches, can_ask=event.can_ask, can_deny=switches.deny)
        stops, name = matches[0].verdict != "advice", fingerprint(call)
        caller = f"{event.agent} {event.dialect}"
        firing = Firing(new_id(), time.time(), call.tool, call.id, name, caller, "approved", [])
        async with self._spending:  # A call that fires twice at once must find its twin approved.
            twin = memory.twin_of(call, name, caller)
            if twin and twin.decision == "approved":
                return Decision(terms=reach.action.terms)
            if stops and await self._approvals.spend(concerned, call, name):
                memory.waived(name)
                memory.fired(firing, ())
                return Decision(terms=reach.action.terms)

        seen = memory.seen.copy() if event.session else set()
        refusal_id = (twin or firing).id if matches[0].verdict == "deny" else None
        decision = decide(matches, reach.action.terms, seen, refusal_id)
        if twin and twin.decision == _logged_as(decision):
            if twin.undelivered and event.can_advise:
                decision = replace(decision, context=twin.undelivered)
                memory.delivered(twin)
            return decision
        firing.id = refusal_id or firing.id
        firing.decision, firing.rules = _logged_as(decision), [match.rule.id for match in matches]
        firing.undelivered = "" if event.can_advise or stops else decision.context
        memory.fired(firing, firing.rules)
        # A refusal is always given in full, so only advice counts as shortened.
        shortened = seen.intersection(m.rule.id for m in matches if m.verdict == "advice")
        for project in concerned:
            warning = await self._audit.record_firing(
                project, event, call, decision, seen=shortened, fingerprint=name
            )
        return replace(decision, warning=warning) if warning else decision


def as_deliverable(
    matches: tuple[Match, ...], *, can_ask: bool, can_deny: bool
) -> tuple[Match, ...]:
    """Fit the verdicts to what this agent, and the user's switches, allow."""
    if not can_deny:
        return tuple(replace(match, verdict="advice") for match in matches)
    if can_ask:
        return matches
    return strongest_first(tuple(map(_without_asking, matches)))


def _without_asking(match: Match) -> Match:
    if match.verdict != "ask":
        return match
    # Prose that says "unless asked" may well have been asked. A policy or Arai's own guard has not.
    firm = match.rule.policy or match.rule.source.origin == "builtin"
    return replace(match, verdict="deny" if firm else "advice")


def decide(
    matches: Sequence[Match],
    terms: tuple[str, ...],
    seen: Collection[int] = (),
    approval_id: str | None = None,
) -> Decision:
    verdict = strongest(match.verdict for match in matches)
    stopping = [match for match in matches if match.verdict != "advice"]
    reason = ""
    if stopping:
        denied = verdict == "deny"
        reason = replies.refusal(stopping, approval_id) if denied else replies.question(stopping)
    return Decision(
        verdict=verdict,
        matches=tuple(matches),
        terms=terms,
        reason=reason,
        context=replies.advice([match for match in matches if match.verdict == "advice"], seen),
        approval_id=approval_id,
    )


def _logged_as(decision: Decision) -> str:
    return "inject" if decision.verdict == "advice" else decision.verdict
