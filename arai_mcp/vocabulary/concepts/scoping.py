"""Words that tell how much of a file a rule means, and whether a qualifier narrows it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

from arai_mcp.vocabulary.loading import load


@dataclass(frozen=True, slots=True)
class ScopeWords:
    """`scoping.toml` explains each list."""

    changes: frozenset[str]
    contents: frozenset[str]
    disposable: frozenset[str]
    emphasis: frozenset[str]
    folder: frozenset[str]
    history: frozenset[str]
    machine_made: frozenset[str]
    naming: frozenset[str]
    relative: frozenset[str]
    routine: frozenset[str]
    usual: frozenset[str]


@cache
def scope_words() -> ScopeWords:
    lists = load("concepts/scoping.toml", dict[str, str])
    return ScopeWords(**{key: frozenset(words.split()) for key, words in lists.items()})
