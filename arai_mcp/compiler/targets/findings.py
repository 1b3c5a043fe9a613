"""What the readers of targets work from, and what they find."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from arai_mcp.compiler.grammar.directive import Directive
from arai_mcp.compiler.grammar.fences import code_lines
from arai_mcp.compiler.grammar.predicates import Predicate
from arai_mcp.compiler.targets.scope import Scope
from arai_mcp.compiler.text.blocks import Block
from arai_mcp.compiler.text.tokens import Tokens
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
    hedged: bool = False  # "where possible": it only advises
    timing: Timing | None = None


@dataclass(frozen=True, slots=True)
class Context:
    """What the rest of the document tells of a directive."""

    programs: frozenset[str] = frozenset()  # those that its shell blocks run
    titles: tuple[Tokens, ...] = ()  # of the sections around the directive, innermost first
    branch_prefixes: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Target:
    """One verb phrase of a directive, with its qualifiers understood."""

    directive: Directive
    predicate: Predicate
    scope: Scope
    context: Context


def programs_shown(blocks: Iterable[Block]) -> frozenset[str]:
    lines = (line for block in blocks if block.kind == "code" for line in code_lines(block))
    return frozenset(line.command.split()[0] for line in lines if " " in line.command)
