"""Reads examples that are given in words: "risky steps, such as force-pushing or amending"."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from arai_mcp.compiler.grammar.predicates import Predicate, Qualifier, items_of, read_predicates
from arai_mcp.compiler.text.tokens import Tokens, literals_in, mentions

_LONGEST_ITEM = 5
_MOST_ITEMS = 12


def instances_of(predicate: Predicate, listed: Tokens) -> Iterator[Predicate]:
    """A verb phrase for each example. `listed` is what follows a colon."""
    lists = [each.tokens for each in predicate.qualified("example")]
    lists += [aside[1:] for aside in predicate.asides if mentions(aside[:1], "example")]
    items = [item for tokens in (*lists, listed) for item in items_of(tokens)]
    for item in items[:_MOST_ITEMS]:
        if len(item) <= _LONGEST_ITEM and (instance := _instance(predicate, item)):
            yield instance


def _instance(general: Predicate, item: Tokens) -> Predicate | None:
    limits = tuple(each for each in general.qualifiers if each.role != "example")
    acts = any(token.form == "gerund" for token in item[:2]) and len(item) > 1
    if not acts and (literals_in(item) or not general.object):
        return None
    found = read_predicates(item if acts else general.verbs + item)
    if not found:
        return None
    # "Temporary files such as scripts" are not all scripts.
    abstract = all(token.roles or token.kind == "mark" for token in general.object)
    if mentions(general.object, "restrictive") or not (acts or abstract):
        limits += (Qualifier("condition", "if", general.object),)
    return replace(found[0], qualifiers=found[0].qualifiers + limits)
