"""A finder spots candidates quickly with a pattern, then looks closely at the few that matter."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

from arai_mcp.engine.content.document import Part
from arai_mcp.engine.content.patterns import compiled, escape
from arai_mcp.vocabulary.constructs import Form, View, constructs
from arai_mcp.vocabulary.languages import Language


@dataclass(frozen=True, slots=True, kw_only=True)
class Finder:
    pattern: str
    view: View
    confirms: Callable[[Part, int, int], bool] = lambda part, start, end: True
    triggers: tuple[str, ...] = ()  # in lower case; none means that they are not known
    inner: bool = True  # group 1 is the find, and the rest of the match is context
    unless_file: str | None = None


def speaks_of(names: Iterable[str], language: Language) -> bool:
    return any(name in (language.name, language.dialect_of, language.kind) for name in names)


def construct_finders(name: str, language: Language, *, named: bool) -> list[Finder]:
    """`named` tells whether the rule itself names this language."""
    construct = constructs().get(name)
    return [
        Finder(
            pattern=form.pattern,
            view=form.view,
            confirms=partial(_is_form, form),
            triggers=form.triggers,
            unless_file=form.unless_file,
        )
        for form in (construct.forms if construct else ())
        if (not form.languages or speaks_of(form.languages, language))
        and (named or not form.named_only)
    ]


def _is_form(form: Form, part: Part, start: int, end: int) -> bool:
    first, last = part.lines(start, end)
    if form.unless and compiled(form.unless).found_in(part.text[first:last]):
        return False
    if form.only_path and not compiled(form.only_path).found_in(part.short_path):
        return False
    if form.unless_path and compiled(form.unless_path).found_in(part.short_path):
        return False
    if form.view == "source" and not form.in_strings and part.view("code")[start] == ord(" "):
        return False
    if form.query is None:
        return form.view != "code" or part.is_code(start, end)
    if tree := part.tree_at(start):
        if tree.is_sound(first, last):
            return tree.captures(form.query, start)
        if form.fallback is None:
            return False
    return bool(form.fallback and compiled(form.fallback).found_in(part.view("code")[first:last]))


def word_finder(words: Iterable[str], view: View) -> Finder:
    ordered = sorted({word for word in words if word.strip()}, key=len, reverse=True)
    either = "|".join(map(_phrase, ordered)) or r"[^\s\S]"
    return Finder(
        pattern=f"(?i){either}",
        view=view,
        confirms=lambda part, start, end: stands_alone(part.text, start, end),
    )


def _phrase(words: str) -> str:
    spelled = r"\s+".join(map(escape, words.replace("’", "'").split()))
    edges = [r"\b" if end.isascii() and end.isalnum() else "" for end in (words[0], words[-1])]
    return edges[0] + spelled.replace(escape("'"), "['’]") + edges[1]


def stands_alone(text: bytes, start: int, end: int) -> bool:
    """RE2's `\\b` knows only ASCII. Scripts that are written without spaces have no word edges."""
    found = text[start:end].decode(errors="ignore")
    before = text[max(start - 4, 0) : start].decode(errors="ignore")[-1:]
    after = text[end : end + 4].decode(errors="ignore")[:1]
    return not any(
        all(each.isalnum() and each < "\u0e00" for each in pair)
        for pair in ((before, found[:1]), (found[-1:], after))
    )
