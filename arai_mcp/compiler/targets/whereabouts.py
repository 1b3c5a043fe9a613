"""Spells out a place that a ban gives only by a pronoun, a parenthesis or its topic."""

from __future__ import annotations

import re
from dataclasses import replace

from arai_mcp.compiler.grammar.directive import Directive
from arai_mcp.compiler.grammar.predicates import Predicate, Qualifier, read_qualifiers
from arai_mcp.compiler.targets.literals import is_path
from arai_mcp.compiler.targets.places import TRUNK, named_parts
from arai_mcp.compiler.text.lexicon import spoken
from arai_mcp.compiler.text.tokens import Token, Tokens, flattened, literals_in, mentions
from arai_mcp.vocabulary.concepts import names
from arai_mcp.vocabulary.concepts.scoping import scope_words

_LONGEST_TOPIC = 3
_WIDEST_GAP = 3  # characters of space and punctuation between neighbours
_CALL = re.compile(r"\w+(?:\.\w+)+(?:\(\))?|\w+(?:!|\(\))")


def with_places_named(directive: Directive, predicate: Predicate) -> Predicate:
    if not predicate.qualifiers:
        return _with_part_of_remedy(directive, predicate) or _with_topic(directive, predicate)
    kept = (each for each in predicate.qualifiers if not _is_inevitable(each, predicate))
    named = (_spelled_out(_resolved(each, directive), predicate) for each in kept)
    return replace(predicate, qualifiers=tuple(named))


def _is_inevitable(qualifier: Qualifier, predicate: Predicate) -> bool:
    """`--no-verify` is used only "when a hook fails", and all code ends up "in commits"."""
    words, quoted = scope_words(), [token.text for token in literals_in(predicate.object)]
    said = [token.word for token in qualifier.tokens]
    if qualifier.opener == "in":
        code = bool(quoted) and all(_CALL.fullmatch(text) and not is_path(text) for text in quoted)
        return code and bool(said) and {*said} <= {"commits", "prs", "committed", "or", "and"}
    if qualifier.opener not in ("if", "when") or words.failures.isdisjoint(said):
        return False
    bypasses = (words.bypasses.intersection(re.findall(r"\w[\w-]*", text)) for text in quoted)
    return (bool(quoted) and all(bypasses)) or any(t.lemma == "bypass" for t in predicate.verbs)


def _resolved(qualifier: Qualifier, directive: Directive) -> Qualifier:
    """ "`main` is protected, so never commit to it". With no antecedent it is a condition."""
    words = [token.word for token in qualifier.tokens]
    if qualifier.role != "place" or words not in (["it"], ["them"], ["those"], ["these"]):
        return qualifier
    for clause in directive.earlier[:3]:
        if found := tuple(filter(_is_place, flattened(clause)))[: 1 if words == ["it"] else None]:
            return replace(qualifier, tokens=found)
    return replace(qualifier, role="condition")


def _is_place(token: Token) -> bool:
    if token.literal:
        return is_path(token.text) or token.text in names().branches
    return token.word in TRUNK


def _spelled_out(qualifier: Qualifier, predicate: Predicate) -> Qualifier:
    """ "In the engine (`lib/engine/`)" is in that folder."""
    tokens = qualifier.tokens
    if qualifier.role not in ("place", "exception") or not tokens or literals_in(tokens):
        return qualifier
    own = [token.inner for token in tokens if token.kind == "aside"]
    next_to = [
        each
        for each in predicate.asides
        if each and 0 < each[0].start - tokens[-1].end <= _WIDEST_GAP
    ]
    for aside in (*own, *next_to):
        places = _places_in(aside)
        if places and mentions(aside, "example"):
            return replace(qualifier, tokens=(*tokens, *spoken("or"), *places))
        if places and not mentions(tokens, "consent", "copula"):
            return replace(qualifier, tokens=places)
    return qualifier


def _places_in(aside: Tokens) -> Tokens:
    said = [t for t in aside if t.kind != "mark" and not t.has("and", "or", "example", "filler")]
    if said and all(token.literal and is_path(token.text) for token in said):
        return tuple(said)
    parts = [part for token in said for part in token.text.split("/")]
    layers = {*names().layers, *scope_words().layers}
    if not parts or not layers.issuperset(parts):
        return ()
    return tuple(replace(said[0], kind="code", word="", text=f"{part}/") for part in parts)


def _with_part_of_remedy(directive: Directive, predicate: Predicate) -> Predicate | None:
    """ "Use `a` for the admin app, never `b`" says nothing of the other apps."""
    remedy, clause = directive.remedy, directive.clause
    adjoins = remedy and clause and 0 <= clause[0].start - remedy[-1].end <= _WIDEST_GAP
    if not adjoins or directive.setting or predicate.does("run"):
        return None
    for each in read_qualifiers(directive.remedy):
        if each.opener in ("for", "in") and named_parts(each.tokens):
            return replace(predicate, qualifiers=(Qualifier("place", "in", each.tokens),))
    return None


def _with_topic(directive: Directive, predicate: Predicate) -> Predicate:
    """ "Reducers stay pure: no `Date.now()`" holds in reducers."""
    clause = directive.earlier[0] if directive.earlier else ()
    stays = scope_words().staying
    verb = next((i for i, t in enumerate(clause) if t.has("copula") or t.word in stays), None)
    topic = clause[:verb]
    if not 0 < len(topic) <= _LONGEST_TOPIC or literals_in(topic) or predicate.does("run"):
        return predicate
    part = topic[-1].has("layer") and topic[-1].word.endswith("s") and verb is not None
    if not (part or topic[-1].word in scope_words().headed_layers) or topic[0].lemma:
        return predicate
    return replace(predicate, qualifiers=(Qualifier("place", "in", topic),))
