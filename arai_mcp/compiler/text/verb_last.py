"""Finds the parts of a clause whose verb comes last, and whose particles follow their nouns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from arai_mcp.compiler.text.glossing import LINK, PARTICLE, POSTPOSITION, TOPIC
from arai_mcp.compiler.text.lexicon import spoken
from arai_mcp.compiler.text.parts import (
    CLAUSE_OPENERS,
    Parts,
    is_ban,
    is_joiner,
    is_unknown,
    is_verb,
    qualifier,
    unless_a_person,
)
from arai_mcp.compiler.text.tokens import Token, mentions


@dataclass(slots=True)
class _Phrase:
    words: list[Token]
    closer: Token


def verb_last_parts(clause: Sequence[Token]) -> Parts:
    parts = Parts()
    while clause and clause[-1].kind == "aside":
        parts.qualifiers.insert(0, [clause[-1]])
        clause = clause[:-1]
    phrases, tail = _phrases(clause)
    for phrase in phrases:
        phrase.words = parts.sift(phrase.words)
    tail = parts.sift(tail)
    nouns = [each for each in phrases if not each.closer.has(POSTPOSITION) and each.words]
    parts.verbs, tail = _final_verbs(tail)
    if nouns and not parts.verbs and tail and is_unknown(tail[-1]) and parts.cues:
        parts.verbs, tail = tail[-1:], tail[:-1]
    if nouns and not tail and all(verb.has("verb:run") for verb in parts.verbs):
        named, nouns[-1].words = _final_verbs(nouns[-1].words)  # "use of `x` is forbidden"
        parts.verbs = named or parts.verbs
    _assign(parts, [each for each in nouns if each.words], tail)
    if [verb.word for verb in parts.verbs] == ["access"] and phrases and not parts.object:
        parts.object = parts.topic or phrases.pop(0).words  # it takes "to" where English has none
        parts.topic = []
    for phrase in phrases:
        denies = bool(parts.topic) and phrase.closer.word == "not"  # "`a` is not `b`"
        if phrase.closer.has(POSTPOSITION) and not denies:
            parts.qualifiers.append(qualifier(phrase.closer, phrase.words))
    return parts


def _assign(parts: Parts, nouns: Sequence[_Phrase], tail: list[Token]) -> None:
    objects = [each.words for each in nouns if each.closer.has(PARTICLE)]
    topics = [each.words for each in nouns if each.closer.has(TOPIC)]
    if objects and tail and all(map(is_unknown, tail)):
        objects.insert(0, tail)  # an unknown adverb
    elif tail:
        objects.append(tail)
    if len(topics) > 1 and not objects:  # "neither `a` nor `b`"
        topics = [[token for each in topics for token in (*spoken("or"), *each)]]
    parts.topic = topics[0] if topics else []
    parts.object = objects[-1] if objects else []
    others = filter(unless_a_person, (*objects[:-1], *topics[1:]))
    parts.qualifiers += [[*spoken("that"), *each] for each in others]


def _phrases(clause: Sequence[Token]) -> tuple[list[_Phrase], list[Token]]:
    """The phrases that a particle closes, and the words after the last of them."""
    phrases: list[_Phrase] = []
    words: list[Token] = []
    for index, token in enumerate(clause):
        if not words and phrases and phrases[-1].closer.has(PARTICLE) and _is_means(clause, index):
            phrases[-1].closer = replace(
                spoken("with")[0], roles=frozenset({POSTPOSITION, "means"})
            )
        elif index == 0 and token.has(POSTPOSITION) and token.has("place"):
            words += spoken("these")  # "below", with nothing before it
        elif not token.has(PARTICLE, TOPIC, POSTPOSITION):
            words.append(token)
        else:
            _close(phrases, words, token)
            words = []
    return phrases, words


def _is_means(clause: Sequence[Token], index: int) -> bool:
    """ "Use `sed` and edit files" is "edit files with `sed`"."""
    rest = clause[index + 1 :]
    goes_on = bool(rest) and not (rest[0].cue or rest[0].has(POSTPOSITION) or is_joiner(rest[0]))
    return clause[index].word in ("use", "add") and goes_on and any(map(is_verb, rest))


def _close(phrases: list[_Phrase], words: list[Token], closer: Token) -> None:
    if closer.has(*CLAUSE_OPENERS) and _ends_in_verb(words, closer):
        words = _subordinate(phrases, words)
    elif closer.has(*CLAUSE_OPENERS) and not words and phrases:
        words = phrases.pop().words
    if words or closer.has(POSTPOSITION):
        phrases.append(_Phrase(words, closer))


def _ends_in_verb(words: Sequence[Token], closer: Token) -> bool:
    last = [token for token in words if not token.has(LINK)][-1:]
    timed = closer.has("condition", "before", "after") or closer.word == "unless"
    return any(is_verb(token) or is_ban(token) or timed for token in last)


def _subordinate(phrases: list[_Phrase], words: list[Token]) -> list[Token]:
    """A clause such as "before pushing to main" takes the phrases before it, back to the topic."""
    stressed = [token for token in words if token.cue and not is_ban(token)]
    words = [spoken("not")[0] if is_ban(t) else t for t in words if t not in stressed]
    while phrases and not phrases[-1].closer.has(TOPIC, *CLAUSE_OPENERS):
        if mentions(words, "consent") and not any(t.word == "user" for t in phrases[-1].words):
            break
        taken = phrases.pop()
        words = [*taken.words, taken.closer, *words]
    return [*stressed, *verb_last_parts(words).in_english()]


def _final_verbs(words: Sequence[Token]) -> tuple[list[Token], list[Token]]:
    """The verb at the end, with any that are listed with it, and the words before them."""
    asides = [token for token in words if token.kind == "aside"]
    end = len(words)
    while end and (words[end - 1].kind == "aside" or words[end - 1].has(LINK)):
        end -= 1
    start = end
    while start > 2 and _is_listed_verb(words[start - 1]) and is_joiner(words[start - 2]):
        if not _is_listed_verb(words[start - 3]):
            break
        start -= 2
    verbs = [token for token in words[max(start - 1, 0) : end] if is_verb(token)]
    if not verbs:
        return [], list(words)
    before = list(words[: start - 1])
    if before and verbs[0].has("verb:run") and is_verb(before[-1]):
        verbs[0] = before.pop()
    return verbs, [*before, *(token for token in asides if token not in before)]


def _is_listed_verb(token: Token) -> bool:
    return is_verb(token) or is_unknown(token)
