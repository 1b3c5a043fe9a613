"""Reads "in a loop", "in async code" and "inside `render()`": places within a file."""

from __future__ import annotations

import re
from dataclasses import replace

from arai_mcp.compiler.grammar.predicates import Predicate, Qualifier, items_of
from arai_mcp.compiler.targets.literals import is_command, is_flag, is_path
from arai_mcp.compiler.text.tokens import Tokens, literals_in
from arai_mcp.vocabulary.spellings import spellings

_INSIDE = ("in", "inside", "inside of", "within", "from")
_FUNCTION = re.compile(r"(?:\w+(?:\.|::))?(\w+)\((?:\.\.\.)?\)|(use[A-Z]\w+|__\w+__)")


def with_enclosure(predicate: Predicate) -> Predicate:
    """Keeps a block from being read as a folder, where the ban is about code."""
    texts = [token.text for token in literals_in(predicate.object)]
    if not texts or any(is_command(text) or is_flag(text) or is_path(text) for text in texts):
        return predicate
    qualifiers = (replace(q, role="topic") if _blocks(q) else q for q in predicate.qualifiers)
    return replace(predicate, qualifiers=tuple(qualifiers))


def enclosing_blocks(predicate: Predicate) -> tuple[str, ...]:
    return tuple(block for each in predicate.qualified("topic") for block in _blocks(each))


def _blocks(qualifier: Qualifier) -> list[str]:
    blocks = list(map(_block, items_of(qualifier.tokens))) if qualifier.opener in _INSIDE else []
    return blocks if all(blocks) else []


def _block(item: Tokens) -> str:
    known = spellings().blocks
    words = [t for t in item if not t.has("determiner") and t.word not in known.nouns]
    if len(words) != 1:
        return ""
    text = words[0].text
    if called := _FUNCTION.fullmatch(text):
        return called[1] or called[2]
    if kind := known.kinds.get(text.lower()):
        return kind
    labelled = words[0].literal and text.isidentifier() and item[-1].word in known.functions
    return text if labelled or (text in known.callbacks and text != words[0].word) else ""
