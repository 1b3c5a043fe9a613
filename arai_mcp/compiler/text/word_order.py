"""Puts a glossed sentence in English order, one clause at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TypeAlias

from arai_mcp.compiler.text.glossed_clauses import clauses_of
from arai_mcp.compiler.text.glossing import (
    ADJECTIVE,
    GLOSSED,
    LINK,
    NOUN,
    PARTICLE,
    POSTPOSITION,
    TOPIC,
)
from arai_mcp.compiler.text.lexicon import spoken
from arai_mcp.compiler.text.parts import (
    Parts,
    is_adverb,
    is_ban,
    is_head,
    is_joiner,
    is_opener,
    is_unknown,
    is_verb,
)
from arai_mcp.compiler.text.tokens import Token, flattened, mentions
from arai_mcp.compiler.text.verb_first import verb_first_parts
from arai_mcp.compiler.text.verb_last import verb_last_parts
from arai_mcp.vocabulary.wording import Glossary, Order

_Stretch: TypeAlias = tuple[list[Token], list[Token]]
_BREAKS = frozenset({";", ":", "—", ".", "!", "?"})
_ORDERED = (POSTPOSITION, TOPIC, "without", "before")
_SETTINGS = ("in", "for", "when", "if", "before", "after")
_MOST_UNKNOWN = 10  # a sentence with more unknown words mostly describes, so its bans only advise
_DEEPEST_ASIDE = 3


def in_english_order(tokens: Sequence[Token], language: Glossary, depth: int = 0) -> list[Token]:
    words, order = _with_asides(tokens, language, depth), language.order
    if language.adjectives:
        words = _with_modifiers_first(words)
    murky = depth == 0 and sum(map(is_unknown, tokens)) > _MOST_UNKNOWN
    ordered: list[Token] = []
    stretches = _stretches(words)
    for stretch, end in _with_reasons_stated(stretches) if order == "verb-last" else stretches:
        ordered += [*_ordered(list(clauses_of(stretch, order)), order, murky=murky), *end]
    return [token for token in flattened(ordered) if not token.has(PARTICLE, TOPIC, LINK)]


def _with_asides(tokens: Sequence[Token], language: Glossary, depth: int) -> list[Token]:
    """Each parenthesis is ordered apart, and then moves as one token."""
    kept: list[Token] = []
    start, level = 0, 0
    for index, token in enumerate(tokens):
        if token.word == "(" and depth < _DEEPEST_ASIDE:
            start, level = start if level else index, level + 1
        elif level and token.word == ")" and not (level := level - 1):
            inner = in_english_order(tokens[start + 1 : index], language, depth + 1)
            whole = (tokens[start], *inner, token)
            kept += [Token("aside", "", whole[0].start, token.end, inner=whole)] if inner else []
        elif not level:
            kept.append(token)
    return [*kept, *(tokens[start:] if level else ())]


def _with_modifiers_first(tokens: Sequence[Token]) -> list[Token]:
    """ "Archivos de configuración generados" is "generated configuration files"."""
    kept: list[Token] = []
    start = 0  # of the noun phrase
    for index, token in enumerate(tokens):
        linked = index > 1 and tokens[index - 1].has(LINK) and len(kept) - start > 0
        if token.has(LINK):
            continue
        if token.literal and linked and any(each.lemma == "import" for each in kept):
            kept += [replace(spoken("from")[0], roles=frozenset({GLOSSED, "place"})), token]
        elif token.literal and linked and not kept[-1].has("generic"):
            kept += [replace(spoken("of")[0], roles=frozenset({GLOSSED, "condition"})), token]
        elif token.has(ADJECTIVE) or (linked and not (is_head(token) and token.has(GLOSSED))):
            kept.insert(start, replace(token, form="", roles=token.roles | {NOUN}))
        else:
            kept.append(token)
            if is_head(token) or is_opener(token) or is_adverb(token) or token.kind == "mark":
                start = len(kept) - (is_verb(token) and not token.has(GLOSSED) and index > 0)
            start = len(kept) if is_joiner(token) else start
    return kept


def _with_reasons_stated(stretches: Iterable[_Stretch]) -> Iterator[_Stretch]:
    """A reason comes first and commands nothing, but its topic may be that of the rule."""
    topic: list[Token] = []
    for stretch, end in stretches:
        whole = mentions(stretch, PARTICLE, TOPIC) or any(token.literal for token in stretch)
        words, topic = stretch if whole else [*topic, *stretch], []
        if any(token.word == "because" for token in end):
            topic = words[: next((i + 1 for i, each in enumerate(words) if each.has(TOPIC)), 0)]
            words = [token for token in words if not token.cue] + [*spoken("will")]
        yield words, end


def _stretches(tokens: Sequence[Token]) -> Iterator[_Stretch]:
    """The words between two stops, and the stop. A bullet's emoji stays in front."""
    stretch: list[Token] = []
    conceding = False
    for token in tokens:
        if conceding and token.cue:  # "even if it fails never …" has no comma
            yield stretch, [Token("mark", ";", -1, -1, ";")]
            stretch = []
        conceding = token.word == "even if" or (conceding and not token.cue)
        bullet = not stretch and token.kind == "mark" and bool(token.word)
        if bullet or token.word in _BREAKS or token.has("reason"):
            yield stretch, [token]
            stretch = []
        else:
            stretch.append(token)
    yield stretch, []


def _needs_ordering(token: Token) -> bool:
    return is_head(token) or token.word == "will" or token.has(*_ORDERED)


def _is_own_head(token: Token) -> bool:
    return is_head(token) and token.has(GLOSSED)


def _is_bare_lack(clause: Sequence[Token]) -> bool:
    """ "Sem `any`" is "No `any`", but "sem `docker` falha" goes on to a verb."""
    if len(clause) < 2 or clause[0].word != "without" or any(map(_is_own_head, clause[1:])):
        return False
    stated = any(a.literal and b.kind == "word" and not b.roles for a, b in pairwise(clause))
    return not (stated or clause[0].has(POSTPOSITION))


def _ordered(clauses: Sequence[list[Token]], order: Order, *, murky: bool) -> Iterator[Token]:
    setting: list[list[Token]] = []
    described = False
    for index, clause in enumerate(clauses):
        if index:
            yield Token("mark", ";", -1, -1, ";")
        if not any(map(_needs_ordering, clause)):
            yield from clause
        elif any(token.word == "will" for token in clause) and not any(map(is_ban, clause)):
            described = True
            yield from (*spoken("something is"), *(token for token in clause if not token.cue))
        elif _is_bare_lack(clause):
            yield from (replace(spoken("no")[0], start=clause[0].start), *clause[1:])
        else:
            parts = _parts(clause, order)
            setting = setting if index else _fronted(parts, clause)
            parts.qualifiers += setting if index and parts.cues else []
            unclear = murky and (not parts.verbs or any(map(is_unknown, clause)))
            # "It only builds, and does not deploy" leaves out its second subject.
            shares_subject = described and order != "verb-last" and parts.is_plain_negation
            if parts.cues and (unclear or shares_subject):
                parts.doubt()
            yield from parts.in_english()


def _parts(clause: Sequence[Token], order: Order) -> Parts:
    if order == "verb-last":
        return verb_last_parts(clause)
    return verb_first_parts(clause, free=order == "free")


def _fronted(parts: Parts, clause: Sequence[Token]) -> list[list[Token]]:
    """A place or a condition that opens a sentence holds for each of its clauses."""
    opening = {token.start for token in clause[:2]}
    return [
        each
        for each in parts.qualifiers
        if each and each[0].word in _SETTINGS and any(token.start in opening for token in each)
    ]
