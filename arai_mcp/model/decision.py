"""What Arai answers."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from arai_mcp.model.rule import Rule

Verdict: TypeAlias = Literal["silence", "advice", "ask", "deny"]
STRENGTH: dict[Verdict, int] = {"silence": 0, "advice": 1, "ask": 2, "deny": 3}


@dataclass(frozen=True, slots=True, kw_only=True)
class Match:
    rule: Rule
    verdict: Verdict
    evidence: str = ""  # the part of the call that met the condition, such as `git push -f`
    match_pct: int = 100  # less for a guess


@dataclass(frozen=True, slots=True, kw_only=True)
class Decision:
    verdict: Verdict = "silence"  # at Stop, a denial asks the agent for one more turn
    matches: tuple[Match, ...] = ()  # strongest first
    terms: tuple[str, ...] = ()
    reason: str = ""  # for deny and ask: the rule, its place and the way round
    context: str = ""  # advice for the model; it carries no decision
    warning: str = ""  # for the user: something is wrong with Arai itself
    approval_id: str | None = None


def strongest(verdicts: Iterable[Verdict]) -> Verdict:
    return max(verdicts, key=STRENGTH.__getitem__, default="silence")
