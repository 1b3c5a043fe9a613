"""The shape of a script, in any dialect. Words are still as bash would have them written."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

Redirect: TypeAlias = tuple[str, str]  # such as ("2>>", "log")


@dataclass(slots=True)
class Simple:
    words: list[str] = field(default_factory=list)
    redirects: list[Redirect] = field(default_factory=list)


@dataclass(slots=True)
class Group:
    body: Block
    subshell: bool = False
    guard: Block = field(default_factory=list)  # the test of an `if` or a `while`
    conditional: bool = False  # the body may not run
    loop: tuple[str, list[str]] | None = None  # the variable and the values of a `for`
    defines: str = ""  # the name of a function, whose body this is
    redirects: list[Redirect] = field(default_factory=list)


@dataclass(slots=True)
class Pipeline:
    joint: str  # what stands before it: `&&`, `||` or nothing
    stages: list[Simple | Group] = field(default_factory=list)
    negated: bool = False


@dataclass(slots=True)
class Chain:
    pipelines: list[Pipeline] = field(default_factory=list)
    background: bool = False


Block: TypeAlias = list[Chain]
Item: TypeAlias = Simple | Group | str


def assemble(items: Iterable[Item]) -> Block:
    """Group a flat run of commands and operators by the shell's precedence."""
    block: Block = []
    operator, negated = ";", False
    for item in items:
        if item == "!":
            negated = True
        elif isinstance(item, str):
            if item == "&" and block:
                block[-1].background = True
            if item != "\n" or not operator:
                operator = item
        else:
            if not block or operator not in ("&&", "||", "|", "|&"):
                block.append(Chain([Pipeline("", negated=negated)]))
            elif operator in ("&&", "||"):
                block[-1].pipelines.append(Pipeline(operator, negated=negated))
            block[-1].pipelines[-1].stages.append(item)
            operator, negated = "", False
    return block
