"""Splits a glossed sentence into clauses, and puts each in English order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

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
    CLAUSE_OPENERS,
    PLAIN_NEGATION,
    is_adverb,
    is_ban,
    is_head,
    is_joiner,
    is_opener,
    is_program,
    is_unknown,
    is_verb,
)
from arai_mcp.compiler.text.tokens import Token, flattened, mentions
from arai_mcp.compiler.text.verb_first import verb_first_parts
from arai_mcp.compiler.text.verb_last import verb_last_parts
from arai_mcp.vocabulary.wording import Order

_BREAKS = frozenset({";", ":", "—", ".", "!", "?"})
_LIST_COMMA = "、"
_DEEPEST_ASIDE = 3


def in_english_order(tokens: Sequence[Token], order: Order, depth: int = 0) -> list[Token]:
    words = _with_asides(tokens, order, depth)
    if not any(token.word and token.text > "\u04ff" for token in words) and order != "verb-last":
        words = _with_modifiers_first(words)
    ordered: list[Token] = []
    for stretch, end in _stretches(words):
        for index, clause in enumerate(_clauses(stretch, order)):
            ordered += [*(_joint(ordered) if index else ()), *_ordered(clause, order)]
        ordered += end
    return [token for token in flattened(ordered) if not token.has(PARTICLE, TOPIC, LINK)]


def _with_asides(tokens: Sequence[Token], order: Order, depth: int) -> list[Token]:
    """Each parenthesis is ordered apart, and then moves as one token."""
    kept: list[Token] = []
    start, level = 0, 0
    for index, token in enumerate(tokens):
        if token.word == "(" and depth < _DEEPEST_ASIDE:
            start, level = start if level else index, level + 1
        elif level and token.word == ")" and not (level := level - 1):
            inner = in_english_order(tokens[start + 1 : index], order, depth + 1)
            whole = (tokens[start], *inner, token)
            kept.append(Token("aside", "", whole[0].start, token.end, inner=whole))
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
        elif token.has(ADJECTIVE) or (linked and not (is_head(token) and token.has(GLOSSED))):
            kept.insert(start, replace(token, form="", roles=token.roles | {NOUN}))
        else:
            kept.append(token)
            if is_head(token) or is_opener(token) or is_adverb(token) or token.kind == "mark":
                start = len(kept) - (is_verb(token) and not token.has(GLOSSED) and index > 0)
            start = len(kept) if is_joiner(token) else start
    return kept


def _stretches(tokens: Sequence[Token]) -> Iterator[tuple[list[Token], list[Token]]]:
    """The words between two stops, and the stop. A bullet's emoji stays in front."""
    stretch: list[Token] = []
    for token in tokens:
        bullet = not stretch and token.kind == "mark" and bool(token.word)
        if bullet or token.word in _BREAKS or token.has("reason"):
            yield stretch, [token]
            stretch = []
        else:
            stretch.append(token)
    yield stretch, []


def _clauses(tokens: Sequence[Token], order: Order) -> Iterator[list[Token]]:
    tokens = [_as_meant(tokens, index, order) for index in range(len(tokens))]
    clause: list[Token] = []
    for index, token in enumerate(tokens):
        if is_joiner(token) and _ends_clause(clause, token, _next_segment(tokens, index), order):
            yield clause
            clause = []
        elif token.word != "," or not (clause and _is_setting(clause, order)):
            clause.append(token)
        elif order != "verb-last":
            clause.append(Token("mark", "", token.start, token.end, roles=frozenset({PARTICLE})))
    yield clause


def _as_meant(tokens: Sequence[Token], index: int, order: Order) -> Token:
    """A plain negation forbids only as part of the clause's own verb."""
    token = tokens[index]
    if token.word != PLAIN_NEGATION:
        return token
    rest = [each for each in tokens[index + 1 : index + 4] if not is_adverb(each)]
    if order == "verb-last":
        attributive = bool(rest) and (rest[0].has(NOUN) or is_unknown(rest[0]) or rest[0].literal)
    elif _rejects(tokens, index):
        return replace(token, word="not", cue="", roles=frozenset({GLOSSED, "not"}))
    else:
        follows = index > 0 and is_verb(tokens[index - 1])
        verbal = not (rest and is_unknown(rest[0])) if index else bool(rest)
        attributive = not (follows or verbal) or mentions(rest[1:2], LINK)
    return Token("word", "non", token.start, token.end, "non") if attributive else token


def _rejects(tokens: Sequence[Token], index: int) -> bool:
    """The negation in "use pnpm, not npm" has no verb of its own."""
    rest = _next_segment(tokens, index)
    named = bool(rest) and (rest[0].literal or is_program(rest[0]) or is_opener(rest[0]))
    return named and index > 0 and not any(map(is_verb, (tokens[index - 1], *rest)))


def _next_segment(tokens: Sequence[Token], index: int) -> Sequence[Token]:
    commas = (i for i in range(index + 1, len(tokens)) if _parts_clauses(tokens[i]))
    return tokens[index + 1 : next(commas, len(tokens))]


def _parts_clauses(token: Token) -> bool:
    return token.word == "," and token.text != _LIST_COMMA


def _is_setting(clause: Sequence[Token], order: Order) -> bool:
    """It only says when or where the next clause holds."""
    if clause[-1].has(POSTPOSITION, TOPIC, PARTICLE):
        return not any(map(is_ban, clause[:1]))
    opens = order != "verb-last" and is_opener(clause[0]) and not clause[0].has("not", "example")
    return opens and not mentions(clause, PARTICLE) and not any(token.cue for token in clause)


def _ends_clause(
    clause: Sequence[Token], joiner: Token, following: Sequence[Token], order: Order
) -> bool:
    words = [token for token in clause if token.kind != "aside"]
    if not words or not following or _is_setting(words, order):
        return False
    if order == "verb-last":
        finished = is_verb(words[-1]) and mentions(words, PARTICLE, TOPIC, POSTPOSITION)
        listed = is_verb(following[0]) and not mentions(following[:3], PARTICLE, TOPIC, LINK)
        ends = bool(words[-1].cue) or words[-1].word == "will" or (finished and not listed)
        return joiner.word == "," and ends
    first = next((token for token in following if not is_adverb(token)), following[0])
    if first.cue:
        return any(map(is_head, words)) or not words[-1].literal
    if not _parts_clauses(joiner):
        return joiner.has("and") and first.word == "use" and any(map(is_ban, words))
    if is_opener(first) and first.has(*CLAUSE_OPENERS, "example", "contrast", "not"):
        return first.word == "if" and any(map(is_head, following))
    if is_verb(words[-1]) and is_verb(first) and joiner.text == ",":
        return False
    listed = any(each.has("or") for each in following) and is_verb(first) and joiner.text == ","
    worded = joiner.text != "," and any(map(is_unknown, following))
    return worded or (any(is_head(t) and t.has(GLOSSED) for t in following) and not listed)


def _joint(before: Sequence[Token]) -> list[Token]:
    """A comma lets a condition reach the next clause, but would also let a ban's list run on."""
    conditional = any(token.word == "if" for token in before) and not any(map(is_ban, before))
    mark = "," if conditional else ";"
    return [Token("mark", mark, -1, -1, mark)]


def _is_bare_lack(clause: Sequence[Token]) -> bool:
    """ "Sem `any`" is "No `any`", but "sem `docker` falha" goes on to a verb."""
    if len(clause) < 2 or clause[0].word != "without" or any(map(is_head, clause[2:])):
        return False
    stated = any(a.literal and b.kind == "word" and not b.roles for a, b in pairwise(clause))
    return not (stated or clause[0].has(POSTPOSITION))


def _ordered(clause: Sequence[Token], order: Order) -> list[Token]:
    if any(token.word == "will" for token in clause) and not any(map(is_ban, clause)):
        return [*spoken("something is"), *(token for token in clause if not token.cue)]
    if _is_bare_lack(clause):
        return [replace(spoken("no")[0], start=clause[0].start, end=clause[0].end), *clause[1:]]
    if order == "verb-last":
        return verb_last_parts(clause).in_english()
    return verb_first_parts(clause, free=order == "free").in_english()
