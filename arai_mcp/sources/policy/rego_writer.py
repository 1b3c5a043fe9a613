"""The parts that an exported Rego module is built from."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from arai_mcp.model.display import printable
from arai_mcp.sources.policy.rego_patterns import portable

# Expressions that must all hold of the unit `u`. Their variables are local to one body.
Body: TypeAlias = list[str]


class InexpressibleError(Exception):
    """The input document does not hold what this condition looks at."""


@dataclass
class Writer:
    """Collects the helper functions of one rule."""

    name: str
    functions: list[str] = field(default_factory=list)
    re2_only: bool = False
    _count: int = 0

    def call(self, bodies: Sequence[Body], name: str | None = None) -> str:
        """An expression that holds when any of the bodies does."""
        if name is None:
            self._count += 1
            name = f"{self.name}_part{self._count}"
        self.functions += [definition(f"{name}(u)", body) for body in bodies or [["false"]]]
        return f"{name}(u)"

    def either(self, bodies: Sequence[Body]) -> Body:
        """As `call`, but a lone body that binds no variable is written in place."""
        binds = any(":=" in line or line.startswith("some ") for body in bodies for line in body)
        return bodies[0] if len(bodies) == 1 and not binds else [self.call(bodies)]

    def pattern(self, pattern: str) -> str:
        """A user's pattern, as a literal."""
        spelled = portable(pattern)
        self.re2_only |= spelled is None
        return raw(pattern if spelled is None else spelled)


def definition(head: str, body: Body) -> str:
    if len(body) == 1:
        return f"{head} if {body[0]}\n"
    return f"{head} if {{\n" + "".join(f"\t{line}\n" for line in body or ["true"]) + "}\n"


def text(value: str) -> str:
    return json.dumps(value, ensure_ascii=printable(value) != value)


def raw(value: str) -> str:
    return f"`{value}`" if value.isprintable() and "`" not in value else text(value)


def one_of(values: Iterable[str]) -> str:
    """Follows a term: `== "a"`, or `in {"a", "b"}`."""
    unique = [text(value) for value in dict.fromkeys(values)]
    return f"== {unique[0]}" if len(unique) == 1 else f"in {{{', '.join(unique)}}}"


def whole(patterns: Iterable[str]) -> str:
    """A literal for a pattern that a whole text matches if it matches any of these."""
    return raw(f"^(?:{'|'.join(patterns)})$")
