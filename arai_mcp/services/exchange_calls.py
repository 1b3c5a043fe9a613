"""Tool calls in a reply, judged as a hook would judge them."""

from __future__ import annotations

import asyncio
import json
from collections.abc import Iterable, Sequence
from dataclasses import replace

from arai_mcp.actions.reader import read_call
from arai_mcp.engine.exchange_rules import Answer, settle
from arai_mcp.engine.judge import judge
from arai_mcp.engine.ruleset import RuleSet
from arai_mcp.model.conditions import Leaf
from arai_mcp.model.decision import Match
from arai_mcp.model.events import Outcome, ToolCall
from arai_mcp.model.policy import side_of
from arai_mcp.model.session import Session
from arai_mcp.services import exchange_wording as wording
from arai_mcp.services import replies
from arai_mcp.services.approvals import fingerprint
from arai_mcp.services.exchanges import ExchangeService, Turn

_MAX_REMEMBERED = 1000
_GIST = ("command", "file_path", "notebook_path", "url", "query")


class CallJudge:
    def __init__(self, service: ExchangeService) -> None:
        self._service = service
        # Released calls by session and key, oldest first, until their results come back.
        self._running: dict[tuple[str, str], list[Sequence[ToolCall]]] = {}
        self._granted: set[str] = set()  # the fingerprints of approved calls

    async def refusal(self, turn: Turn, key: str, calls: Sequence[ToolCall], seen: Answer) -> str:
        """Why one native call, which may hold several, is withheld. `key` names its result."""
        questions: list[tuple[ToolCall, Match]] = []
        for call in calls:
            reason, question = await self._decide(turn, call, seen)
            if reason:
                return self._withheld(turn, reason)
            questions += [(call, question)] if question else []
        for call, question in questions:
            if answer := await turn.ask(question, _summary(call), _detail(call), call):
                return self._withheld(turn, wording.unapproved("call", question, answer))
            self._granted.add(fingerprint(call))
        place = (turn.caller.session, key)
        earlier = self._running.pop(place, []) if not calls or calls[0].id is None else []
        self._running[place] = [*earlier[-50:], calls]
        if len(self._running) > _MAX_REMEMBERED:
            del self._running[next(iter(self._running))]
        return ""

    def unreadable(self, turn: Turn, cause: str) -> str:
        reason = f"Arai refused this call because it cannot be judged: {cause}."
        return self._withheld(turn, f"{reason} Send a smaller or simpler call.")

    async def finished(self, turn: Turn, results: Iterable[tuple[str, Outcome]]) -> None:
        """An agent with no hooks has no other way to say that it ran the tests."""
        service = self._service
        for key, outcome in results:
            if not (waiting := self._running.get((turn.caller.session, key))):
                continue
            calls = waiting.pop(0)
            if not waiting:
                del self._running[turn.caller.session, key]
            for call in calls:
                await self._withdraw_grant(call)
            ended = tuple(replace(call, outcome=outcome) for call in calls)
            event = turn.event(kind="PostToolUse", calls=ended)
            await service.services.decisions.handle(event, service.switches, service.project)

    async def _decide(self, turn: Turn, call: ToolCall, seen: Answer) -> tuple[str, Match | None]:
        service = self._service
        await self._withdraw_grant(call)
        event = turn.event(kind="PreToolUse", calls=(call,))
        decision = await service.services.decisions.handle(event, service.switches, service.project)
        service.warn(decision.warning)
        if decision.verdict == "deny":
            return decision.reason, None
        judged = {match.rule.id for match in decision.matches}
        mixed = [m for m in await self._mixed(turn, call, seen) if m.rule.id not in judged]
        turn.note("reply", mixed)
        if denials := [match for match in mixed if match.verdict == "deny"]:
            return replies.refusal(denials, None) + wording.how_to_lift(denials[0]), None
        return "", next((m for m in (*decision.matches, *mixed) if m.verdict == "ask"), None)

    async def _mixed(self, turn: Turn, call: ToolCall, seen: Answer) -> Sequence[Match]:
        """Rules that speak of the exchange as well as the call, which no hook could judge."""
        rules = []
        for pending in turn.review.on_calls:
            rest = settle(pending.condition, lambda leaf: _on_reply(leaf, seen))
            if not isinstance(rest, bool):
                rules.append(replace(pending.rule, condition=rest))
        if not rules:
            return ()
        where = self._service.workspace
        return await asyncio.to_thread(
            lambda: judge(RuleSet(rules), read_call(call, where), Session(), where)
        )

    async def _withdraw_grant(self, call: ToolCall) -> None:
        """An approval also passes the agent's hook. With no hook, it must not pass a repeat."""
        if self._granted and (name := fingerprint(call)) in self._granted:
            self._granted.remove(name)
            services, project = self._service.services, self._service.project
            await services.rules.of(project).near(())
            await services.approvals.spend([project], call, name)

    def _withheld(self, turn: Turn, reason: str) -> str:
        if turn.outcome == "passed":
            turn.outcome = "withheld"
        return reason


def _on_reply(leaf: Leaf, seen: Answer) -> bool | None:
    return bool(seen(leaf)) if side_of(leaf) == "reply" else None


def _summary(call: ToolCall) -> str:
    gist = next((call.input[key] for key in _GIST if call.input.get(key)), "")
    return f"{call.tool}: {gist}" if gist else call.tool


def _detail(call: ToolCall) -> str:
    return json.dumps(call.input, ensure_ascii=False, indent=2)
