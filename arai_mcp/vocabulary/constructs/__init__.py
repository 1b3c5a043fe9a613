"""Named things that a rule can forbid in a file or a message, such as the `any` type."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Literal, TypeAlias

import msgspec

from arai_mcp.vocabulary.loading import Entry, load, names_in

# code: no comments, and strings emptied. source: no comments. text: everything.
# remarks: comments and docstrings.
View: TypeAlias = Literal["code", "source", "comments", "remarks", "text"]
GAP = "…"
_LIST = re.compile(r"<(\w+)>")
_FIRST = re.compile(r"(?:\{[^{}]*\}|\S)+")
_CHOICE = re.compile(r"\{([^{}]*\|[^{}]*)\}")


class Form(Entry, frozen=True):
    """How a construct looks in some languages. Patterns are RE2, and `^` is a line's start."""

    pattern: str  # group 1, if there is one, is the construct itself
    languages: tuple[str, ...] = ()  # names, or kinds such as "code"; none means every file
    view: View = "code"
    triggers: tuple[str, ...] = ()  # in lower case; every match holds one
    query: str | None = None  # tree-sitter; a match counts only if it starts inside a `@hit`
    fallback: str | None = None  # takes the query's place on a line that does not parse
    in_strings: bool = False  # in the source view, a match may start within a string
    named_only: bool = False  # usual in these languages, so the rule must name the language
    unless: str | None = None  # on the lines of the match, comments and all
    only_path: str | None = None  # on the file's name and its two nearest folders
    unless_path: str | None = None
    unless_file: str | None = None  # anywhere in the file


class Construct(Entry, frozen=True):
    """`phrases` and `demands` are patterns. English in them is singular, with no articles.

    `{a|b}` lists choices, `<name>` is a list in `construct_words.toml`, and `…` is a few words.
    """

    name: str = ""
    summary: str = ""  # completes "adds …"
    phrases: tuple[str, ...] = ()  # how a ban names it
    demands: tuple[str, ...] = ()  # how a positive rule names its opposite
    code: tuple[str, ...] = ()  # backticked spellings that mean the whole construct
    broad: bool = False  # an everyday noun: with a qualifier ("obvious comments") it means less
    guess: bool = False  # the forms only approximate the words, so a match should only advise
    of_agent: str = ""  # the narrower construct that is meant where the rule names an AI tool
    signs: bool = False  # a sign of authorship, unwanted in every message if in any
    applies_to: tuple[Literal["content", "message"], ...] = ("content",)
    forms: tuple[Form, ...] = ()  # in files
    message_pattern: str | None = None
    message_lacks: str | None = None  # the required shape, which the message does not have
    message_unless: str | None = None
    # Examples, as `file name: text`. The name `message` stands for a commit message.
    matches: tuple[str, ...] = ()
    passes: tuple[str, ...] = ()

    @property
    def languages(self) -> tuple[str, ...]:
        """The languages and kinds that it is found in. None means every file."""
        if not all(form.languages for form in self.forms):
            return ()
        return tuple(dict.fromkeys(name for form in self.forms for name in form.languages))


class Wordings(Entry, frozen=True):
    stops: frozenset[str]
    lists: dict[str, str]


@cache
def constructs() -> Mapping[str, Construct]:
    return {
        name: msgspec.structs.replace(entry, name=name)
        for file in names_in("constructs")
        for name, entry in load(file, dict[str, Construct]).items()
    }


@cache
def wordings() -> Wordings:
    return load("construct_words.toml", Wordings)


def spelled(pattern: str) -> list[str]:
    """Every phrase that a pattern stands for."""
    listed = _LIST.sub(lambda name: "{" + wordings().lists[name[1]] + "}", pattern)
    parts = [part.split("|") for part in _CHOICE.split(listed)]
    return [" ".join("".join(each).split()) for each in itertools.product(*parts)]


def first_words(pattern: str) -> tuple[Sequence[str], str]:
    """The ways in which a pattern may start, and the rest of it."""
    first = _FIRST.match(pattern)
    assert first is not None
    return _choices(first[0]), pattern[first.end() :].lstrip()


@cache
def _choices(start: str) -> Sequence[str]:
    return spelled(start) if "{" in start or "<" in start else (start,)
