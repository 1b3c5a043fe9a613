"""Reads a heading for the files that its rules are about."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.literals import globs_of, is_path
from arai_mcp.compiler.targets.places import folder_name
from arai_mcp.compiler.targets.scope import Area
from arai_mcp.compiler.text.tokens import Token, Tokens, flattened, literals_in
from arai_mcp.vocabulary.concepts import FileKind, names, place_data
from arai_mcp.vocabulary.concepts.scoping import scope_words

_HEADED_KINDS = ("tests", "dockerfiles")


def section_areas(titles: Sequence[Tokens]) -> list[Area]:
    """A heading such as "Python", "Tests", "Domain layer" or "`web/`" confines what is below."""
    known = indexes.language_names()
    for title in titles[:2]:
        tokens = tuple(flattened(title))
        folders = [token.text for token in literals_in(tokens) if _is_folder(token)]
        words = [t for t in tokens if t.kind == "word" and not t.has("style", "and", "topic")]
        others = [token for token in words if token.word not in known and not token.has("generic")]
        area = Area(
            globs=[glob for folder in folders for glob in globs_of(folder)],
            languages=[known[token.word] for token in words if token.word in known and not others],
            kinds=[] if folders else _kinds(others) or _side(words),
            nouns=[] if folders else _layer(title),
        )
        if area:
            return [area]
    return []


def _is_folder(token: Token) -> bool:
    text = token.text
    nested = "/" in text and "." not in text.rpartition("/")[2]
    relative = text[0] not in "/@" or text[-1] == "/"
    return nested and relative and is_path(text, expected=not token.bare)


def _kinds(words: Sequence[Token]) -> list[FileKind]:
    headed = [place_data().files[name] for name in _HEADED_KINDS]
    hits = [hit for hit in indexes.file_kinds().find(words) if len(hit.tokens) == len(words)]
    return [kind for hit in hits for kind in headed if kind in hit.values]


def _side(words: Sequence[Token]) -> list[FileKind]:
    """A project names its halves as it likes, so "Backend" only rules out the plain front end."""
    sides = {token.word.replace("-", "") for token in words} & {"frontend", "backend"}
    if len(sides) != 1:
        return []
    other = "frontend-files" if "backend" in sides else "backend-files"
    excluded = (f"!{glob}" for glob in place_data().files[other].globs.split())
    return [FileKind(phrases="", globs=" ".join(("*", *excluded)))]


def _layer(title: Tokens) -> list[str]:
    """The "domain" of "Domain layer", and a heading that is only "Controllers"."""
    named = [one.word for one, other in pairwise(title) if other.word == "layer"]
    words = [t for t in title if t.kind == "word" and not t.has("style", "topic", "determiner")]
    alone = len(words) == 1 and words[0].word in scope_words().headed_layers
    return [folder_name(words[0])] if alone else [name for name in named if name in names().layers]
