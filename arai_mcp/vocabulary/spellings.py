"""How code spells what a rule says is done to a name: declaring it, throwing it, extending it."""

from __future__ import annotations

from functools import cache

from arai_mcp.vocabulary.loading import Entry, load


class Naming(Entry, frozen=True):
    words: frozenset[str]  # one of these makes a ban one about names
    prefixes: frozenset[str]
    suffixes: frozenset[str]
    elsewhere: frozenset[str]  # things with names that no code declares


class Declaration(Entry, frozen=True):
    nouns: frozenset[str]
    forms: tuple[str, ...]  # RE2 patterns that hold NAME


class Deed(Entry, frozen=True):
    verbs: frozenset[str]
    forms: tuple[str, ...]  # fragments that hold NAME
    types_only: bool = True


class Blocks(Entry, frozen=True):
    nouns: frozenset[str]  # they add nothing to a block's name
    functions: frozenset[str]
    callbacks: frozenset[str]
    kinds: dict[str, str]  # to an entry of `Content.within`


class Spellings(Entry, frozen=True):
    naming: Naming
    blocks: Blocks
    declarations: tuple[Declaration, ...]
    deeds: tuple[Deed, ...]


@cache
def spellings() -> Spellings:
    return load("spellings.toml", Spellings)
