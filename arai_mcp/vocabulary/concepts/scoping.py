"""Words that tell how much of a file a rule means, and whether a qualifier narrows it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from arai_mcp.vocabulary.loading import load


@dataclass(frozen=True, slots=True)
class ScopeWords:
    """`scoping.toml` explains each list."""

    beside: frozenset[str]
    bypasses: frozenset[str]
    changes: frozenset[str]
    contents: frozenset[str]
    deeds: frozenset[str]
    disposable: frozenset[str]
    emphasis: frozenset[str]
    failures: frozenset[str]
    folder: frozenset[str]
    folder_layers: frozenset[str]
    habitat_kinds: frozenset[str]
    habitats: frozenset[str]
    headed_layers: frozenset[str]
    history: frozenset[str]
    layers: Mapping[str, str]
    machine_made: frozenset[str]
    named_layers: frozenset[str]
    naming: frozenset[str]
    parts: frozenset[str]
    placing: frozenset[str]
    products: frozenset[str]
    relative: frozenset[str]
    routine: frozenset[str]
    situations: frozenset[str]
    standing_documents: frozenset[str]
    staying: frozenset[str]
    test_sorts: frozenset[str]
    units: frozenset[str]
    usual: frozenset[str]


@cache
def scope_words() -> ScopeWords:
    data = load("concepts/scoping.toml", dict[str, str | dict[str, str]])
    lists = {key: frozenset(each.split()) for key, each in data.items() if isinstance(each, str)}
    layers = data["layers"]
    return ScopeWords(layers=layers if isinstance(layers, dict) else {}, **lists)
