"""Joins, trims and drops qualifiers before they are read."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from arai_mcp.compiler.grammar.predicates import Qualifier, items_of, separates
from arai_mcp.compiler.targets.places import read_area, read_messages
from arai_mcp.compiler.targets.scope import Area
from arai_mcp.vocabulary.concepts.scoping import scope_words

_LONGEST_SETTING = 4


def tidied(qualifiers: Iterable[Qualifier]) -> list[Qualifier]:
    """ "In `a/` or in `b/`" is one place, and "to hide errors that puzzle you" one aim."""
    kept: list[Qualifier] = []
    for each in map(_without_author, map(_as_setting, qualifiers)):
        last = kept[-1] if kept else None
        listed = (
            last and last.role == each.role == "place" and any(map(separates, last.tokens[-1:]))
        )
        aimed = last and last.role == "purpose" and each.opener == "that" and last.opener == "to"
        if last and (listed or aimed):
            kept[-1] = replace(last, tokens=last.tokens + each.tokens)
        else:
            kept.append(each)
    return [each for each in kept if not _is_anywhere(each)]


def _without_author(qualifier: Qualifier) -> Qualifier:
    """ "The code you deliver" is any code."""
    tokens = qualifier.tokens
    end = next((index for index, token in enumerate(tokens) if token.word == "you"), 0)
    deeds = [token.word for token in tokens[end + 1 :] if not separates(token)]
    if qualifier.role == "place" and end and deeds and scope_words().deeds.issuperset(deeds):
        return replace(qualifier, tokens=tokens[:end])
    return qualifier


def _is_anywhere(qualifier: Qualifier) -> bool:
    """ "On any database", and "at the root or in any workspace"."""
    if qualifier.role != "place" or qualifier.opener == "to":
        return False
    last = [*items_of(qualifier.tokens)][-1:]
    if not last or len(last[0]) != 2 or last[0][0].word not in ("any", "every"):
        return False
    noun = last[0][1]
    named = noun.literal or noun.has("layer", "branch") or read_area(Area(), [noun]) != [noun]
    return not named and read_messages([], qualifier.tokens) == list(qualifier.tokens)


def _as_setting(qualifier: Qualifier) -> Qualifier:
    """ "When you write tests" is "when writing tests"."""
    tokens = qualifier.tokens
    if qualifier.opener not in ("when", "whenever") or not 0 < len(tokens) <= _LONGEST_SETTING:
        return qualifier
    doing = tokens[0].word == "you" and any(t.word in scope_words().deeds for t in tokens[1:2])
    # The grammar has already dropped "you write", which is mostly filler.
    if doing or not read_area(Area(), tokens):
        return replace(
            qualifier, role="purpose", tokens=(tokens[2:] or tokens[1:]) if doing else tokens
        )
    return qualifier
