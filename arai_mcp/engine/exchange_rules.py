"""Tries a policy's rules on a request to a model, and says what is left to try on the reply.

One condition may speak of the request, the reply and a tool call in it. Each stage answers the
leaves that it can, and hands on the rest of the tree.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias, cast

from arai_mcp.engine.policy import match_policy
from arai_mcp.engine.redaction import Redactor, Watch
from arai_mcp.model.action import Action, Exchange
from arai_mcp.model.conditions import AllOf, AnyOf, Condition, Leaf, Not, all_of, any_of, leaves
from arai_mcp.model.decision import Match, Verdict
from arai_mcp.model.policy import (
    PolicyCondition,
    PolicyTerms,
    Rego,
    RequestText,
    RequestTokens,
    RuleFaultError,
    StreamText,
    side_of,
)
from arai_mcp.model.rule import Rule
from arai_mcp.model.session import Session
from arai_mcp.model.workspace import Workspace

Answer: TypeAlias = Callable[[Leaf], bool | None]
_VERDICTS: dict[str, Verdict] = {"deny": "deny", "require_approval": "ask"}
_NO_HISTORY = Session()


@dataclass(frozen=True, slots=True)
class Pending:
    """A rule, with as much of its condition as is still open."""

    rule: Rule
    terms: PolicyTerms
    condition: Condition

    def match(self, evidence: str) -> Match:
        verdict = _VERDICTS.get(self.terms.action, "advice")
        return Match(rule=self.rule, verdict=verdict, evidence=evidence)


@dataclass(slots=True)
class Review:
    matches: list[Match] = field(default_factory=list)
    patches: dict[str, Any] = field(default_factory=dict)
    request_watches: list[Watch[Pending]] = field(default_factory=list)
    reply_watches: list[Watch[Pending]] = field(default_factory=list)
    on_whole_reply: list[Pending] = field(default_factory=list)
    on_calls: list[Pending] = field(default_factory=list)


def settle(condition: Condition, answer: Answer) -> Condition | bool:
    """The condition's truth, or else the part of it that depends on unanswered leaves."""
    if isinstance(condition, Not):
        inner = settle(condition.condition, answer)
        return not inner if isinstance(inner, bool) else Not(condition=inner)
    if not isinstance(condition, AllOf | AnyOf):
        return condition if (known := answer(condition)) is None else known
    decisive, still_open = isinstance(condition, AnyOf), []
    for part in condition.conditions:
        if (settled := settle(part, answer)) is decisive:
            return decisive
        if not isinstance(settled, bool):
            still_open.append(settled)
    return (any_of if decisive else all_of)(*still_open) if still_open else not decisive


def _wanted(condition: Condition) -> Iterator[Leaf]:
    """The leaves that are not under a `not`."""
    if isinstance(condition, AllOf | AnyOf):
        for part in condition.conditions:
            yield from _wanted(part)
    elif not isinstance(condition, Not):
        yield condition


class Trial:
    """Answers the leaves of one side, and keeps their evidence."""

    def __init__(self, exchange: Exchange, workspace: Workspace) -> None:
        self._action, self._side, self._workspace = (
            Action(exchange=exchange),
            exchange.side,
            workspace,
        )
        self.evidence: list[str] = []

    def __call__(self, leaf: Leaf) -> bool | None:
        if side_of(leaf) != self._side:
            return None
        condition = cast(PolicyCondition, leaf)
        found = match_policy(condition, self._action, None, _NO_HISTORY, self._workspace)
        self.evidence += filter(None, [found])
        return found is not None

    def run(self, pending: Pending) -> Match | Condition | None:
        """The match, or the rest of the condition. A rule that cannot be run refuses."""
        try:
            settled = settle(pending.condition, self)
        except RuleFaultError as error:
            return replace(pending.match(f"the rule could not be run: {error}"), verdict="deny")
        if isinstance(settled, bool):
            return pending.match("; ".join(self.evidence)) if settled else None
        return settled


class ExchangeRules:
    def __init__(self, rules: Iterable[Rule]) -> None:
        files: dict[str, list[Pending]] = {}
        kinds: set[type] = set()
        for rule in rules:
            found = list(leaves(rule.condition)) if rule.condition else []
            if rule.policy and rule.condition and any(side_of(leaf) != "tool" for leaf in found):
                pending = Pending(rule, rule.policy, rule.condition)
                files.setdefault(rule.source.name, []).append(pending)
                kinds.update(type(leaf) for leaf in found if side_of(leaf) != "tool")
        self._files = [sorted(each, key=lambda it: it.terms.order) for each in files.values()]
        self.waits_on_a_process = any(issubclass(kind, Rego) for kind in kinds)
        self.needs_estimate = RequestTokens in kinds or self.waits_on_a_process

    def review(self, exchange: Exchange, workspace: Workspace) -> Review:
        review, later = Review(), []
        for rules in self._files:
            watches = _review_file(rules, exchange, workspace, review)
            # What no rewrite precedes in its own file sees the reply as it came, whatever another
            # file rewrites.
            first = next((i for i, w in enumerate(watches) if w.replacement is not None), None)
            review.reply_watches += watches[:first]
            later += watches[len(watches[:first]) :]
        review.reply_watches += later
        return review


def _review_file(
    rules: Sequence[Pending], exchange: Exchange, workspace: Workspace, review: Review
) -> list[Watch[Pending]]:
    """Each rule sees the request as the earlier rules of its own file have left it."""
    watches: list[Watch[Pending]] = []
    unapplied: list[Watch[Pending]] = []
    ended = False
    for pending in rules:
        if pending.terms.action == "rewrite":
            added = _rewrites(pending, Trial(exchange, workspace))
            review.request_watches += added[RequestText]
            unapplied += added[RequestText]
            watches += added[StreamText]
            continue
        if unapplied and any(isinstance(leaf, RequestText) for leaf in leaves(pending.condition)):
            exchange, unapplied = replace(exchange, text=Redactor(unapplied)(exchange.text)), []
        trial = Trial(exchange, workspace)
        found = trial.run(pending)
        if not isinstance(found, Match):
            watches += _hand_on(replace(pending, condition=found), trial, review) if found else []
        elif pending.terms.action == "modify" and found.verdict == "advice":
            review.matches.append(found)
            review.patches |= pending.terms.set
            exchange = replace(exchange, params={**exchange.params, **pending.terms.set})
        elif not ended:
            review.matches.append(found)
            ended = found.verdict != "advice"
    return watches


def _rewrites(pending: Pending, trial: Trial) -> dict[type, list[Watch[Pending]]]:
    """A rewrite covers the whole history, so its patterns are not tried on the newest turn."""
    found: dict[type, list[Watch[Pending]]] = {RequestText: [], StreamText: []}
    texts = [
        leaf for leaf in _wanted(pending.condition) if isinstance(leaf, RequestText | StreamText)
    ]
    try:
        holds = settle(pending.condition, lambda leaf: None if leaf in texts else trial(leaf))
    except RuleFaultError:
        holds = True
    for leaf in texts if holds is not False else ():
        found[type(leaf)].append(Watch(leaf.pattern, pending.terms.replacement, pending))
    return found


def _hand_on(pending: Pending, trial: Trial, review: Review) -> list[Watch[Pending]]:
    if pending.terms.action == "modify":
        return []
    remaining = list(leaves(pending.condition))
    on_reply = [leaf for leaf in remaining if side_of(leaf) == "reply"]
    # The rules for tool calls take every other leaf as false, so only a true one is news to them.
    if len(on_reply) < len(remaining) and (trial.evidence or on_reply):
        review.on_calls.append(pending)
    streaming = [leaf for leaf in _wanted(pending.condition) if isinstance(leaf, StreamText)]
    if len(streaming) < len(on_reply):
        review.on_whole_reply.append(pending)
        return []
    return [Watch(leaf.pattern, None, pending) for leaf in streaming]
