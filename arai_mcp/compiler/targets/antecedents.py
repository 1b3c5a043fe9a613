"""Finds what "it", "these files" or a missing object points back to."""

from __future__ import annotations

import re
from itertools import takewhile

from arai_mcp.compiler.targets.findings import Target
from arai_mcp.compiler.targets.literals import is_path
from arai_mcp.compiler.text.tokens import Token, Tokens, flattened, literals_in, mentions


def earlier_paths(target: Target) -> tuple[list[Token], Tokens]:
    """The paths of "Do not edit them", and the clause that named them."""
    predicate = target.predicate
    words = [token for token in predicate.object if token.kind != "mark"]
    if words:
        points = words[0].has("pronoun") and not literals_in(words)
    else:
        points = mentions(predicate.verbs, "protects", "manual") and not predicate.does("stage")
        points = points and not predicate.qualified("condition")
    placed = any(area.globs for area in target.scope.areas)
    if points and predicate.verbs and not (placed or predicate.does("use")):
        for clause in target.directive.earlier:
            if paths := _subject_paths(clause):
                return paths, clause
    return [], ()


def _subject_paths(tokens: Tokens) -> list[Token]:
    """The paths that a clause is about, and not the source or the tool that makes them."""
    if (
        len(tokens) > 2
        and tokens[1].word == "—"
        and re.fullmatch(r"[a-z][\w-]+", tokens[0].text)
        and not tokens[0].roles
    ):
        return [tokens[0]]  # an entry in a list of folders
    made = next((index + 1 for index, token in enumerate(tokens) if token.has("yields")), 0)
    subject = list(takewhile(lambda token: not token.has("origin"), tokens[made:]))
    for candidates in (subject, flattened(subject)):
        if paths := [token for token in literals_in(candidates) if _is_file(token.text)]:
            return paths
    return []


def _is_file(text: str) -> bool:
    return is_path(text, expected=text.startswith("."))


def earlier_literal(target: Target) -> tuple[Token, bool] | None:
    """The literal of "Never run it", and whether nothing else could be meant."""
    if not _points_back(target):
        return None
    for clause in target.directive.earlier[:2]:
        if named := literals_in(clause):
            alone = len(named) == 1 or all(token.kind != "word" for token in clause)
            return named[0], alone and clause.index(named[0]) < 3
    return None


def _points_back(target: Target) -> bool:
    predicate, directive = target.predicate, target.directive
    if words := [token for token in predicate.object if token.kind != "mark"]:
        return words[0].has("pronoun") and all(token.has("pronoun", "generic") for token in words)
    if predicate.qualified("place", "means") or directive.examples or predicate.does("stage"):
        return False
    return bool(predicate.verbs)
