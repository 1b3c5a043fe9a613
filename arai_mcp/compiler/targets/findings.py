"""What the readers of targets work from, and what they find."""

from __future__ import annotations

from dataclasses import dataclass, field

from arai_mcp.compiler.grammar.directive import Directive
from arai_mcp.compiler.grammar.predicates import Predicate
from arai_mcp.compiler.targets.context import Context
from arai_mcp.compiler.targets.scope import Scope
from arai_mcp.model.conditions import Condition
from arai_mcp.model.rule import RuleAction, Timing


@dataclass(frozen=True, slots=True)
class Finding:
    condition: Condition
    sure: bool = True
    action: RuleAction = "general"
    subject: str = ""


@dataclass(slots=True)
class Reading:
    """All that one directive comes to."""

    findings: list[Finding] = field(default_factory=list)
    asks: bool = False
    exclusive: bool = False  # "only X": a demand that bans the rest
    hedged: bool = False  # "where possible": it only advises
    timing: Timing | None = None


@dataclass(frozen=True, slots=True)
class Target:
    """One verb phrase of a directive, with its qualifiers understood."""

    directive: Directive
    predicate: Predicate
    scope: Scope
    context: Context
