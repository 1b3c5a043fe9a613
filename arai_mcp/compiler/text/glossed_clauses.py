"""Splits glossed words into clauses, before each is put in English order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from arai_mcp.compiler.text.glossing import (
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
    PLAIN_NEGATIONS,
    is_adverb,
    is_ban,
    is_head,
    is_joiner,
    is_opener,
    is_program,
    is_unknown,
    is_verb,
)
from arai_mcp.compiler.text.tokens import Token, mentions
from arai_mcp.vocabulary.wording import Order

_LIST_COMMA = "、"


def clauses_of(tokens: Sequence[Token], order: Order) -> Iterator[list[Token]]:
    tokens = [_as_meant(tokens, index, order) for index in range(len(tokens))]
    tokens = list(_without_classes(tokens))
    clause: list[Token] = []
    for index, token in enumerate(tokens):
        if token.word == "," and not clause:
            continue
        if is_joiner(token) and _ends_clause(clause, token, _next_segment(tokens, index), order):
            yield clause
            clause = []
        elif token.word != "," or not (clause and _is_setting(clause, order)):
            clause.append(token)
        elif order != "verb-last":
            clause.append(Token("mark", "", token.start, token.end, roles=frozenset({PARTICLE})))
    yield clause


def _without_classes(tokens: Sequence[Token]) -> Iterator[Token]:
    """In "`a`, `b` and such X" the examples are meant, whether or not X is known."""
    classing = False
    for index, token in enumerate(tokens):
        if token.word == "etc":
            classing = any(map(_is_name, tokens[max(index - 1, 0) : index]))
        elif not (classing and (is_unknown(token) or token.has(NOUN, LINK, "or"))):
            classing = False
            yield token


def _is_name(token: Token) -> bool:
    return token.literal or (
        token.kind == "word" and not token.has(GLOSSED) and token.word.isascii()
    )


def _as_meant(tokens: Sequence[Token], index: int, order: Order) -> Token:
    """Reads the words whose sense depends on what stands round them."""
    token = tokens[index]
    if token.word == "approval" and _is_request(tokens, index):
        return replace(spoken("ask first before")[0], start=token.start, end=token.end)
    following = tokens[index + 1 : index + 2]
    if token.word == "forbid" and any(map(_is_no_name, following)):
        return replace(spoken("will")[0], start=token.start, end=token.end)
    if token.word == "x" and not following and any(map(is_verb, tokens[index - 1 : index])):
        return replace(spoken("never")[0], start=token.start, end=token.end)  # a cross
    if token.word in PLAIN_NEGATIONS:
        return _negation(tokens, index, order)
    if order == "verb-last" and is_ban(token) and _is_spoken_of(_next_segment(tokens, index)):
        return _inert(token)
    return token


def _is_no_name(token: Token) -> bool:
    """Before a name 不用 and 禁用 forbid it. Otherwise they are "need not" and "disable"."""
    return is_unknown(token) or is_adverb(token) or (is_verb(token) and token.has(GLOSSED))


def _inert(token: Token) -> Token:
    return Token("word", "non", token.start, token.end, "non")


def _is_request(tokens: Sequence[Token], index: int) -> bool:
    """A clause about a deed that ends in "confirm" tells the agent to ask first."""
    before = tokens[:index]
    last = all(each.cue or is_adverb(each) for each in _next_segment(tokens, index))
    governed = mentions(before, "without", "exception", "means", "only")
    governed |= not any(map(is_head, before)) or mentions(before[-1:], PARTICLE)
    governed |= any(map(is_ban, tokens))
    timed = [each for each in before if each.has(*CLAUSE_OPENERS)]
    framed = all(each.has(POSTPOSITION) or each is before[0] for each in timed)
    return last and framed and not governed and any(is_verb(t) or t.literal for t in before)


def _is_spoken_of(following: Sequence[Token]) -> bool:
    """In "for the bans, see `a.md`" the word only names them."""
    return mentions(following[:2], PARTICLE, TOPIC) and any(each.literal for each in following)


def _negation(tokens: Sequence[Token], index: int, order: Order) -> Token:
    """A plain negation forbids only as part of the clause's own verb."""
    token = tokens[index]
    rest = [each for each in tokens[index + 1 : index + 4] if not is_adverb(each)]
    if order == "verb-last":
        attributive = bool(rest) and (rest[0].has(NOUN) or is_unknown(rest[0]) or rest[0].literal)
    elif _rejects(tokens, index):
        return replace(token, word="not", cue="", roles=frozenset({GLOSSED, "not"}))
    else:
        follows = index > 0 and is_verb(tokens[index - 1])
        verbal = not (rest and is_unknown(rest[0])) if index else bool(rest)
        attributive = not (follows or verbal) or (
            token.word != "cannot" and mentions(rest[1:2], LINK)
        )
    return _inert(token) if attributive else token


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
        chosen = clause[-1].word == "to" and mentions(clause, TOPIC)  # "installs: by `uv`"
        return not (chosen or is_ban(clause[0]))
    opens = order != "verb-last" and is_opener(clause[0]) and not clause[0].has("not", "example")
    return opens and not mentions(clause, PARTICLE) and not any(token.cue for token in clause)


def _ends_clause(
    clause: Sequence[Token], joiner: Token, following: Sequence[Token], order: Order
) -> bool:
    words = [token for token in clause if token.kind != "aside"]
    if words and following and following[0].word == words[0].word == "without":
        return True  # "no gradients, no shadows"
    if not words or _is_setting(words, order):
        return False
    if not following:
        return joiner.word == ","
    if order == "verb-last":
        return joiner.word == "," and _ends_verb_last_clause(words, following)
    first = next((token for token in following if not is_adverb(token)), following[0])
    if first.cue:
        return any(map(is_head, words)) or not words[-1].literal
    if not _parts_clauses(joiner):
        return joiner.has("and") and first.word == "use" and any(map(is_ban, words))
    if following[0].has("only"):
        return True
    if is_opener(first) and first.has(*CLAUSE_OPENERS, "example", "contrast", "not"):
        return first.word == "if" and any(map(is_head, following))
    if is_verb(words[-1]) and is_verb(first) and joiner.text == ",":
        return False
    listed = any(each.has("or") for each in following) and is_verb(first) and joiner.text == ","
    worded = joiner.text != "," and any(map(is_unknown, following))
    return worded or (any(is_head(t) and t.has(GLOSSED) for t in following) and not listed)


def _ends_verb_last_clause(words: Sequence[Token], following: Sequence[Token]) -> bool:
    last = words[-1]
    if last.cue or last.word == "will" or last.has(POSTPOSITION):
        return True
    rest = [token for token in following if not is_adverb(token)]
    objectless = bool(rest) and is_verb(rest[0]) and not mentions(rest[:3], PARTICLE, TOPIC, LINK)
    if is_verb(last):
        return len(words) > 1 and not objectless
    return objectless and not last.literal and all(map(is_head, rest))
