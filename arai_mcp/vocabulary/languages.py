"""The languages that files are written in: their names, comments, strings and imports."""

from __future__ import annotations

import posixpath
from collections.abc import Mapping
from functools import cache
from typing import Literal, TypeAlias

import msgspec

from arai_mcp.vocabulary.loading import Entry, load

Kind: TypeAlias = Literal["code", "markup", "style", "data", "prose"]


class Quoting(Entry, frozen=True):
    """One way to write a comment or a string. Its patterns are Python's, for their look-around."""

    opens: str  # literal text
    rest: str  # all that follows, up to and with the closing mark
    comment: bool = False
    hole: str | None = None  # interpolated code, in group 1
    hole_after: tuple[str, ...] = ()  # prefixes of the string, one of which switches holes on


class Language(Entry, frozen=True):
    name: str = ""
    names: tuple[str, ...] = ()  # as people write them, in lower case
    kind: Kind = "code"
    extensions: tuple[str, ...] = ()  # with the dot, in lower case
    files: tuple[str, ...] = ()  # whole names in lower case, or `name.*`
    dialect_of: str | None = None  # what is said of that language holds for this one
    quoting: tuple[str, ...] = ()
    grammar: str | None = None  # `module:function`
    grammar_by_extension: dict[str, str] = msgspec.field(default_factory=dict)
    frames: tuple[str, ...] = ()  # what a fragment may have been cut from; `…` stands for it
    scripts: bool = False  # its <script> elements are JavaScript or TypeScript
    imports: tuple[str, ...] = ()  # with the groups `module` and, if it lists names, `members`
    qualified_use: str | None = None  # RE2: a module that is used with no import, in group 1
    joint: str = "."  # between a module and a name within it
    bare_calls: bool = False  # a call needs no brackets
    ignores_case: bool = False
    has_settings: bool = False  # it holds keys and values, though its kind is not "data"
    docstring: str | None = None  # RE2: a string that documents, in group 1
    inline_tests: str | None = None  # opens a braced block of tests within a source file


class Words(Entry, frozen=True):
    """Names that change how a quoted fragment is read. The data file explains each list."""

    builtins: frozenset[str]
    keywords: frozenset[str]
    namespaces: frozenset[str]
    selves: frozenset[str]
    generics: frozenset[str]
    exact_calls: tuple[str, ...]
    import_marks: tuple[str, ...]
    standard_modules: frozenset[str]
    imported_two_ways: frozenset[str]
    opened_namespaces: frozenset[str]
    shortened_namespaces: frozenset[str]
    instance_members: frozenset[str]
    arguments: frozenset[str]
    poor_names: frozenset[str]
    bracketless: frozenset[str]
    empty_blocks: frozenset[str]


class Languages(Entry, frozen=True):
    directives: str  # fragments that tools read from comments
    text_nodes: tuple[str, ...]  # syntax nodes that hold text and not code
    blocks: dict[str, str]  # RE2: the first line of each kind of block
    words: Words
    quoting: dict[str, Quoting]
    language: dict[str, Language]


@cache
def language_data() -> Languages:
    return load("languages.toml", Languages)


@cache
def languages() -> Mapping[str, Language]:
    found = language_data().language
    return {name: msgspec.structs.replace(entry, name=name) for name, entry in found.items()}


def language_of(path: str) -> Language | None:
    """The language that a file's name tells, by its longest known extension."""
    name, known = posixpath.basename(path).lower(), _by_file_name()
    last = name.rfind(".")
    if name in known or last < 0:
        return known.get(name)
    second_last, first = name.rfind(".", 0, last), name.find(".", 1)
    double = known.get(name[second_last:]) if second_last >= 0 else None
    return double or known.get(name[last:]) or known.get(name[:first] + ".*")


@cache
def _by_file_name() -> Mapping[str, Language]:
    return {key: each for each in languages().values() for key in each.extensions + each.files}
