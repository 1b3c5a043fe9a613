"""The literals that a call must hold for a condition to be worth trying, and the text to search."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from arai_mcp.actions.options import is_flag
from arai_mcp.engine.commands import forms_of
from arai_mcp.engine.globs import Glob, longest_literal, parse_glob
from arai_mcp.model.action import FileEffect, Step
from arai_mcp.model.conditions import (
    AllOf,
    AnyOf,
    Branch,
    Command,
    Condition,
    Content,
    Dependency,
    Message,
    Path,
    leaves,
)
from arai_mcp.vocabulary.tools import tools

# Any one literal of a clue is enough, and a condition needs each of its clues.
Clue: TypeAlias = frozenset[str]

# Marks a literal that is looked for in added text, not in the outline of the call.
IN_TEXT = "\1"
_RUN, _MESSAGE, _DEPENDENCY, _TEXT = "\n\2run", "\n\2message", "\n\2dependency", "\n\2text"
_MAX_WORD = 1_000


def count_literals(conditions: Sequence[Condition], *, in_text: bool) -> Counter[str]:
    every_leaf = (leaf for condition in conditions for leaf in leaves(condition))
    return Counter(it for leaf in every_leaf for it in frozenset().union(*_clues(leaf, in_text)))


def rarest_clue(condition: Condition, counts: Counter[str], *, in_text: bool) -> Clue | None:
    """The one that the fewest rules share. None if the condition must always be tried.

    `in_text` allows clues that are looked for in added text.
    """
    if isinstance(condition, AnyOf):
        parts = [rarest_clue(part, counts, in_text=in_text) for part in condition.conditions]
        return None if None in parts else frozenset(it for part in parts for it in part or ())
    if isinstance(condition, AllOf):
        found = (rarest_clue(part, counts, in_text=in_text) for part in condition.conditions)
        clues = list(filter(None, found))
    else:
        clues = _clues(condition, in_text)

    def commonness(clue: Clue) -> tuple[bool, float, int]:
        only_marks = all("\2" in literal for literal in clue)
        return only_marks, sum(map(counts.__getitem__, clue)) / len(clue), -min(map(len, clue))

    return min(clues, key=commonness, default=None)


def _clues(leaf: Condition, in_text: bool) -> list[Clue]:
    groups: list[Sequence[str]] = []
    match leaf:
        case Command():
            groups = list(_command_groups(leaf))
        case Path():
            globs = [glob for text in leaf.globs if text[:1] != "!" for glob in parse_glob(text)]
            groups = [[f"\n\2{it}" for it in leaf.operations]]
            groups += [[_segment_literal(glob, back) for glob in globs] for back in range(1, 5)]
        case Content():
            groups = [[_TEXT, "\n\2delete"] if leaf.removed else [_TEXT]]
            groups += [_content_literals(leaf)] if in_text else []
        case Message():
            groups = [[_MESSAGE]]
        case Dependency():
            groups = [[_DEPENDENCY], [longest_literal([plain_package(it)]) for it in leaf.names]]
        case Branch() if leaf.role != "current":
            groups = [["\n\2branch"], [longest_literal([name]) for name in leaf.names]]
            groups[1] = [*groups[1], "\n\2current"] if groups[1] else []
    return [frozenset(group) for group in groups if group and all(group)]


def _segment_literal(glob: Glob, back: int) -> str:
    return longest_literal(glob.segments[-back:][:1]) or longest_literal(glob.segments)


def _content_literals(leaf: Content) -> list[str]:
    from arai_mcp.engine.content.matching import content_triggers

    return [IN_TEXT + literal for literal in content_triggers(leaf) or ()]


def _command_groups(leaf: Command) -> Iterator[Sequence[str]]:
    forms = forms_of(leaf)
    yield [_RUN]
    if all(form.name and "*" not in form.name for form in forms):
        yield [f"\n{tools().canonical(form.name)}\n" for form in forms]
    yield [_word_literal(form.subcommand[-1]) if form.subcommand else "" for form in forms]
    yield from ([_word_literal(operand)] for operand in leaf.operands)
    yield [longest_literal([glob]) for glob in leaf.scripts]
    for flag in leaf.flags:
        name = flag.replace(" ", "=").partition("=")[0]
        # A flag that no table lists has one spelling.
        if not is_flag(name) or (name.startswith("--") and not tools().may_mean_a_flag(name)):
            yield [name.lstrip("-").lower()]


def _word_literal(glob: str) -> str:
    return longest_literal([glob.removeprefix("./").rstrip("/")])


def plain_package(name: str) -> str:
    """Registries do not tell letter case, or `_` from `-`."""
    return name.lower().replace("_", "-")


def outline(step: Step, files: Sequence[FileEffect]) -> Iterator[str]:
    """Lines that hold every literal, but those of added text, that a rule might look for."""
    if run := step.run:
        name = run.program.lower()
        yield from (_RUN, name, tools().canonical(name), *run.flags, *run.env)
        for words in (run.words, *run.also):
            yield from (word[:_MAX_WORD] for word in words)
    for effect in files:
        yield from (f"\2{effect.operation}", effect.path, effect.alias or "")
        if effect.after is not None:
            yield _TEXT
    if step.messages:
        yield _MESSAGE
    if step.dependencies:
        yield from (_DEPENDENCY, *map(plain_package, step.dependencies))
    for _, name in step.branches:
        yield from ("\2branch", "\2current" if name in ("", "*") or "*" in name else name)
