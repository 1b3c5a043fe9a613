"""Finds files that a ban names by a part of their name: "files that end in `.snap`"."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from arai_mcp.compiler.targets.findings import Target
from arai_mcp.compiler.targets.restating import with_qualifiers
from arai_mcp.compiler.text.tokens import Token, flattened, literals_in, mentions
from arai_mcp.vocabulary.concepts import place_data
from arai_mcp.vocabulary.concepts.scoping import scope_words

_AFFIX = re.compile(r"[\w.*-]{2,40}")


def by_affix(target: Target) -> tuple[Target, list[Token]]:
    """The affixes as globs, and the target without the qualifiers that held them."""
    predicate = target.predicate
    if not mentions(predicate.object, "file"):
        return target, _version_marks(target)
    own = [
        each
        for each in predicate.qualifiers
        if each.role in ("means", "example")
        or (each.opener in ("that", "whose", "in", "with") and _affixes(each.tokens))
    ]
    said = [*predicate.object, *(token for each in own for token in each.tokens)]
    listed = [*said, *(t for each in predicate.asides for t in each), *target.directive.examples]
    cues = [token for token in said if _names_a_part(token)]
    found = _affixes(listed if cues else [t for q in own if q.opener == "with" for t in q.tokens])
    if not cues:
        found = [token for token in found if token.text.startswith((".", "*"))]
    if not found or any(token.word in ("named", "called", "matching") for token in cues):
        return target, []
    leading = any(token.word.startswith(("prefix", "start", "begin")) for token in cues)
    globs = [replace(t, text=glob) for t in found for glob in _globs(t.text, leading=leading)]
    return with_qualifiers(target, (q for q in predicate.qualifiers if q not in own)), globs


def _version_marks(target: Target) -> list[Token]:
    """ "Banned suffixes: `_v2`, `_new`" holds for the names of files too."""
    if not mentions(target.directive.clause, "suffix"):
        return []
    variants = place_data().files["variants"].globs.split()
    said = _affixes([*target.directive.span, *target.directive.examples])
    marks = [replace(token, text=f"*{token.text}.*") for token in said if token.text[0] == "_"]
    return marks if any(token.text in variants for token in marks) else []


def _names_a_part(token: Token) -> bool:
    return token.word in scope_words().naming or token.has("verb:name", "ending")


def _affixes(tokens: Sequence[Token]) -> list[Token]:
    return [t for t in literals_in(flattened(tokens)) if _AFFIX.fullmatch(t.text)]


def _globs(affix: str, *, leading: bool) -> list[str]:
    if "*" in affix:
        return [affix]
    if affix[-1] in "_-" or (leading and affix[0] not in "_-"):
        return [f"{affix}*"]
    if leading and len(affix.strip("_-")) < 2:
        return []
    return [f"*{affix}"] if "." in affix else [f"*{affix}.*"]
