"""Recognises a program, a package or a keyword that stands unquoted as a ban's object."""

from __future__ import annotations

import re
from collections.abc import Collection

from arai_mcp.compiler.grammar.directive import Layer
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.findings import Target
from arai_mcp.compiler.targets.literals import is_surely_package
from arai_mcp.compiler.text.tokens import Token, Tokens, literals_in, mentions
from arai_mcp.vocabulary.concepts import names
from arai_mcp.vocabulary.tools import tools

# Words that tell what kind of thing a literal is, and do not narrow it.
TRANSPARENT = ("determiner", "generic", "manual", "bare", "package", "wording", "file", "pronoun")
_INNER_CAPITAL = re.compile(r"[A-Z]+[a-z]*[A-Z]\w*[a-z]\w*")


def narrows(token: Token) -> bool:
    if token.kind != "word" or token.word in indexes.language_names():
        return False
    return token.has("restrictive") or not token.has(*TRANSPARENT, "or", "and", "system")


def unquoted_literal(target: Target, item: Tokens, explained: Collection[Token]) -> Token | None:
    words = [token for token in item if token.kind == "word" and token not in explained]
    named = [token for token in words if not token.has(*TRANSPARENT, "system")]
    named = named or (words if len(item) == 1 else [])
    if len(named) != 1:
        return None
    token, last = named[0], named[0] is item[-1]
    keyword = last and token.word in indexes.constructs_by_code()
    if (keyword and not target.predicate.qualified("condition")) or _is_program(
        target, token, last
    ):
        return Token("code", token.word, token.start, token.end, bare=True)
    if (last or mentions(item[-1:], "package", "generic")) and _is_package(target, token):
        return Token(
            "code", token.text, token.start, token.end, roles=frozenset({"package"}), bare=True
        )
    class_name = len(item) == 1 and _INNER_CAPITAL.fullmatch(token.text)
    if class_name and token.word not in indexes.language_names():
        return Token("code", token.text, token.start, token.end, bare=True)
    return None


def _is_program(target: Target, token: Token, last: bool) -> bool:
    if not tools().known(token.word) or target.predicate.does("stage"):
        return False
    if token.word not in names().everyday_programs:
        return True
    contrasted = target.directive.layer == Layer.CONTRAST and bool(tools().rivals(token.word))
    return contrasted or (
        last and target.predicate.does("use", "run") and token.word in names().plain_programs
    )


def _is_package(target: Target, token: Token) -> bool:
    """A known one, or an unknown name that is imported or set against a package."""
    if is_surely_package(token.word):
        return True
    if token.roles or len(target.predicate.object) > 1:
        return False
    if target.directive.layer != Layer.CONTRAST:
        return target.predicate.does("import", "install")
    chosen = literals_in(target.directive.remedy[:2])
    return "-" in token.word and any(
        "/" in each.text or is_surely_package(each.text) for each in chosen
    )
