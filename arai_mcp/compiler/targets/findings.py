"""What the readers of targets work from, and what they find."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from arai_mcp.compiler.grammar.directive import Directive
from arai_mcp.compiler.grammar.fences import code_lines
from arai_mcp.compiler.grammar.predicates import Predicate
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.scope import Scope
from arai_mcp.compiler.text.blocks import Block
from arai_mcp.compiler.text.tokens import Tokens
from arai_mcp.model.conditions import Condition
from arai_mcp.model.rule import RuleAction, Timing
from arai_mcp.vocabulary.languages import languages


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
class Context:
    """What the rest of the document tells of a directive."""

    programs: frozenset[str] = frozenset()  # those that its shell blocks run
    titles: tuple[Tokens, ...] = ()  # of the sections around the directive, innermost first
    language: str = ""  # the programming language that it is mostly about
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


def language_shown(blocks: Iterable[Block]) -> str:
    known = indexes.language_names()
    counts: Counter[str] = Counter()
    for block in blocks:
        words = (
            [block.language] * 3
            if block.kind == "code"
            else re.findall(r"[\w#+]+", block.text.lower())
        )
        counts.update(known[word] for word in words if word in known and word not in ("go", "c"))
        counts["go"] += 3 * (block.language == "go") + block.text.count("go test")
    code = [name for name, n in counts.most_common() if n and languages()[name].grammar]
    return next((name for name in code if name != "shell"), "")
