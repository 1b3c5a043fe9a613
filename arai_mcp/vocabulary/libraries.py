"""Libraries and platform APIs whose name in prose is not what code imports."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cache

from arai_mcp.vocabulary.loading import Entry, load


class Library(Entry, frozen=True):
    """Lists are separated by spaces, but for `names` and `code`, which have commas."""

    names: str = ""  # besides its key; comma-separated, in lower case
    imports: str = ""
    packages: str = ""  # globs, as a manifest has them
    code: str = ""  # what shows its use where nothing is imported
    proper: bool = False  # also an ordinary word, so it counts only with a capital


class Successor(Entry, frozen=True):
    """A rule that asks for one of `chosen` advises against the older ways. Comma-separated."""

    chosen: str
    code: str = ""
    imports: str = ""
    languages: str = ""


class Family(Entry, frozen=True):
    phrases: str  # comma-separated, and `{a|b}` offers a choice
    members: str
    in_part: bool = False  # the words mean these libraries only in a ban for one layer


class _Data(Entry, frozen=True):
    libraries: dict[str, Library]
    families: dict[str, Family]
    successors: tuple[Successor, ...]


@cache
def _data() -> _Data:
    return load("libraries.toml", _Data)


def split(text: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, text.split(","))))


@cache
def libraries() -> Mapping[str, Library]:
    """By each name, in lower case."""
    entries = _data().libraries.items()
    return {name: each for key, each in entries for name in (key, *split(each.names))}


def families() -> Iterable[Family]:
    return _data().families.values()


@cache
def successors() -> Mapping[str, tuple[Successor, ...]]:
    """By the chosen name, in lower case."""
    found: dict[str, tuple[Successor, ...]] = {}
    for each in _data().successors:
        for name in split(each.chosen.lower()):
            found[name] = (*found.get(name, ()), each)
    return found
