"""Reads where and how a ban says that a command is not to be run."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace

from arai_mcp.compiler.grammar.predicates import Qualifier
from arai_mcp.compiler.targets.findings import Target
from arai_mcp.compiler.targets.places import is_idle
from arai_mcp.compiler.targets.qualifiers import read_scope
from arai_mcp.compiler.text.tokens import Token, Tokens, flattened, mentions
from arai_mcp.model.conditions import Command
from arai_mcp.vocabulary.concepts import act_data, command_words, names
from arai_mcp.vocabulary.tools import tools

IN_PRODUCTION = Command(pattern=r"(?i)(?:\b|_)(?:prod|production|prd)(?:\b|_)")
IN_REHEARSAL = Command(pattern=r"(?i)stag(?:e\b|ing)|preview|sandbox|\b(?:dev|test|local|qa)")


@dataclass(frozen=True, slots=True)
class Circumstances:
    target: Target  # with a scope that no longer doubts what is understood here
    production: bool = False
    traits: tuple[str, ...] = ()
    flags: tuple[str, ...] = ()


def read_circumstances(
    target: Target, explained: Collection[Token] = (), *, git: bool = False
) -> Circumstances:
    """`git` says that "production" would be a branch."""
    kept, production, background, watching = [], False, False, False
    for qualifier in target.predicate.qualifiers:
        words = _own_words(qualifier)
        placed = qualifier.role in ("place", "purpose") and bool(qualifier.tokens)
        if placed and not git and not command_words("production").isdisjoint(words):
            production = True
        elif placed and not {"background", "parallel"}.isdisjoint(words):
            background = True
        elif placed and words == ["watch", "mode"]:
            watching = True
        elif not (placed and _is_ambient(qualifier, words)):
            kept.append(qualifier)
    if len(kept) < len(target.predicate.qualifiers):
        target = without_qualifiers(target, kept, explained)
    return Circumstances(target, production, ("background",) * background, ("--watch",) * watching)


def without_qualifiers(
    target: Target, kept: Collection[Qualifier], explained: Collection[Token] = ()
) -> Target:
    fresh = read_scope(kept, explained)
    scope = replace(
        target.scope,
        doubts=fresh.doubts,
        areas=fresh.areas,
        purposes=fresh.purposes,
        branches=fresh.branches,
    )
    return replace(target, scope=scope, predicate=replace(target.predicate, qualifiers=tuple(kept)))


def _own_words(qualifier: Qualifier) -> list[str]:
    tokens = (token for token in qualifier.tokens if token.has("layer") or not is_idle(token))
    return [word for token in tokens for word in (token.word or token.text).split()]


def _is_ambient(qualifier: Qualifier, words: list[str]) -> bool:
    """ "From your machine" and "during agent sessions" are where every call is made."""
    if words in (["branch"], ["branches"], ["pr", "branch"], ["remote", "branch"]):
        return qualifier.tokens[0].word in ("a", "any", "remote")
    if mentions(qualifier.tokens, "branch", "root") or names().branches.intersection(words[-1:]):
        return qualifier.opener == "during"
    return bool(words) and command_words("ambient").issuperset(words)


def program_named(token: Token) -> str:
    """The program that one word names, such as `brew` for "Homebrew"."""
    word = token.word or token.text
    name = act_data().programs.get(word, word)
    plain = token.literal or name != word or name not in names().everyday_programs
    return name if plain and tools().known(name) else ""


def programs_in(tokens: Tokens) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, map(program_named, tokens))))


def speaks_of_commands(target: Target) -> bool:
    """Whether the sentence, or the heading above it, is about commands and not about code."""
    directive = target.directive
    said = (*flattened((*directive.setting, *directive.subject, *directive.clause)),)
    if any(token.word in ("script", "scripts") for token in said):
        return False
    headed = () if target.scope.purposes else target.context.titles[:2]
    titles = [token for title in headed for token in title]
    words = {word for token in (*said, *titles) for word in token.word.split()}
    return not command_words("shell").isdisjoint(words)
