"""Finds the parts of a clause whose object follows its verb, or may stand anywhere."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

from arai_mcp.compiler.text.glossing import GLOSSED, LINK, PARTICLE, POSTPOSITION
from arai_mcp.compiler.text.lexicon import spoken
from arai_mcp.compiler.text.parts import (
    CLAUSE_OPENERS,
    PLAIN_NEGATIONS,
    Parts,
    is_adverb,
    is_ban,
    is_head,
    is_joiner,
    is_opener,
    is_program,
    is_unknown,
    is_verb,
    qualifier,
)
from arai_mcp.compiler.text.tokens import Token, mentions


def verb_first_parts(clause: Sequence[Token], *, free: bool) -> Parts:
    parts = Parts()
    words = _without_timing(parts, clause)
    words, trailing = _before_subordinate(words)
    position = _main_verb(words, free=free)
    if position is None:
        position = end = next((i + 1 for i, token in enumerate(words) if token.cue), 0)
        if position < len(words) and is_opener(words[position]):
            position = end = _end_of_place(words, position)
    else:
        end = _end_of_verbs(words, position)
        parts.verbs = [token for token in words[position:end] if is_verb(token)]
    cue = next((i for i, token in enumerate(words[:position]) if token.cue), position)
    parts.topic = _without_places(parts, words[:cue])
    between = _without_places(parts, words[cue:position])
    parts.object = _object(parts, words[end:])
    between = [token for token in between if token.word != "run"]  # the light verb
    if between and parts.verbs and all(map(is_unknown, between)) and (parts.object or not free):
        parts.qualifiers.append([*spoken("if"), *between])  # an unknown adverb
    elif between:
        parts.object = [*between, *parts.object]
    if parts.topic and is_program(parts.topic[0]) and is_unknown(parts.topic[-1]):
        parts.doubt()  # "`make test` fails, do not commit" has no word for "if"
    parts.qualifiers += [trailing] if trailing else []
    return parts


def _without_timing(parts: Parts, clause: Sequence[Token]) -> list[Token]:
    """Lift out each clause that a postposition closes, such as 提交前."""
    words: list[Token] = []
    for token in clause:
        if not (token.has(POSTPOSITION) and token.has(*CLAUSE_OPENERS, "purpose")):
            words.append(token)
            continue
        start = max((i + 1 for i, each in enumerate(words) if _commands(each)), default=0)
        start = next((i for i in range(start, len(words)) if is_opener(words[i])), start)
        if any(map(is_verb, words[:start])) and not any(each.cue for each in words):
            start = 0 if words[start].has("place") and not words[0].has("only") else start
        governed = parts.sift(words[start:]) if mentions(words, "only") else words[start:]
        governed = governed[1:] if governed and is_opener(governed[0]) else governed
        governed = [spoken("not")[0] if is_ban(each) else each for each in governed]
        inner = verb_first_parts(governed, free=False).in_english()
        parts.qualifiers.append(qualifier(token, inner))
        del words[start:]
    return words


def _commands(token: Token) -> bool:
    return bool(token.cue) and token.word not in PLAIN_NEGATIONS


def _before_subordinate(words: list[Token]) -> tuple[list[Token], list[Token]]:
    """A negation or a verb in a clause that hangs on this one is none of this one's."""
    for index, token in enumerate(words):
        if not (is_opener(token) and token.has(*CLAUSE_OPENERS)):
            continue
        finite = token.word in ("if", "that", "unless")
        if any(map(is_verb, words[:index])) and (finite or not any(t.cue for t in words[index:])):
            rest = [spoken("not")[0] if is_ban(each) else each for each in words[index + 1 :]]
            return words[:index], qualifier(token, rest)
    return words, []


def _main_verb(words: Sequence[Token], *, free: bool) -> int | None:
    verbs = [i for i, token in enumerate(words) if is_verb(token) and not _is_noun(words, i)]
    cue = next((i for i, token in enumerate(words) if token.cue), -1)
    after = [index for index in verbs if index > cue]
    if free:
        return next(iter([i for i in verbs if words[i].has(GLOSSED)] or verbs), None)
    if after and _only_qualifiers(words[cue + 1 : after[0]], cued=cue >= 0):
        return _past_light_verb(words, after, cued=cue >= 0)
    return next((index for index in verbs if index < cue), None)


def _past_light_verb(words: Sequence[Token], verbs: Sequence[int], *, cued: bool) -> int:
    """The verb of "make edits" is the second, and so is that of "to install, use `uv`"."""
    first, last = verbs[0], verbs[-1]
    if words[first].word == "run" and last == first + 1 == len(words) - 1:
        return last
    chooses = words[last].word in ("use", "follow") and words[last].has(GLOSSED) and not cued
    apart = not any(
        is_joiner(each) or is_opener(each) or each.literal for each in words[first:last]
    )
    return last if chooses and apart else first


def _is_noun(words: Sequence[Token], index: int) -> bool:
    """It follows a preposition, or describes the noun after it."""
    before, after = words[max(index - 1, 0) : index], words[index + 1 : index + 2]
    governed = any(is_opener(token) and not token.has(POSTPOSITION) for token in before)
    borrowed = not words[index].has(GLOSSED) and any(is_verb(t) and t.has(GLOSSED) for t in words)
    named = borrowed and words[index].has("nounlike") and not any(t.cue for t in before)
    return governed or named or mentions(after, LINK) or any(map(_closes_place, after))


def _closes_place(token: Token) -> bool:
    return token.has(POSTPOSITION) and token.has("place")


def _only_qualifiers(words: Sequence[Token], *, cued: bool) -> bool:
    """Anything else between a cue and a verb belongs to an earlier verb that is unknown."""
    rest = _without_places(Parts(), words)
    if mentions(words, PARTICLE) or (not cued and not any(map(is_unknown, rest))):
        return True
    return len(rest) <= 1 and all(map(is_unknown, rest)) if cued else len(rest) <= 2


def _end_of_verbs(words: Sequence[Token], start: int) -> int:
    end = start + 1
    while end + 1 < len(words) and is_joiner(words[end]):
        following = next((i for i in range(end + 1, len(words)) if not is_adverb(words[i])), end)
        listed = following + 1 < len(words) and is_joiner(words[following + 1])
        if not (is_verb(words[following]) or (listed and words[following].kind == "word")):
            break
        end = following + 1
    return end


def _end_of_place(words: Sequence[Token], start: int) -> int:
    return next((i + 1 for i in range(start, len(words)) if _closes_place(words[i])), start)


def _without_places(parts: Parts, words: Sequence[Token]) -> list[Token]:
    """Lift out the phrases that a preposition opens, or that a word such as 中 closes."""
    rest: list[Token] = []
    phrase: list[Token] = []
    for token in (*words, None):
        ends = token is None or bool(token.cue) or is_adverb(token) or token.has(PARTICLE)
        if token and _closes_place(token):
            opener = phrase[0] if phrase and phrase[0].word != "in" else token
            parts.qualifiers.append(qualifier(opener, phrase[1:] if phrase else rest))
            phrase, rest = [], rest if phrase else []
        elif ends or (token and is_opener(token)):
            parts.qualifiers += [qualifier(phrase[0], phrase[1:])] if phrase else []
            phrase = [token] if token and not ends else []
            parts.sift([token] if token and ends else [])
        elif token and token.literal and _is_event(phrase):
            parts.qualifiers.append(qualifier(phrase[0], phrase[1:]))
            phrase, rest = [], [*rest, token]
        elif token:
            (phrase or rest).append(token)
    return rest


def _is_event(phrase: Sequence[Token]) -> bool:
    """ "Before commit" is whole, so a literal after it is the next verb's."""
    return mentions(phrase[:1], "before", "after") and mentions(phrase[-1:], "verb:stage")


def _object(parts: Parts, words: Sequence[Token]) -> list[Token]:
    """What follows the verb is in English order already, but for what describes a noun."""
    words = list(_with_purpose(parts.sift(words), parts.verbs))
    closer = next((i for i, token in enumerate(words) if _closes_place(token)), None)
    if closer is not None:
        start = max((i for i in range(closer) if is_opener(words[i])), default=-1)
        opener = words[start] if start >= 0 and words[start].has("place") else words[closer]
        parts.qualifiers.append(qualifier(opener, words[start + 1 : closer]))
        words = [*words[: max(start, 0)], *(words[closer + 1 :] or spoken("files" * (start < 0)))]
    end = next((i for i, token in enumerate(words) if is_opener(token)), len(words))
    if words[end:]:
        parts.qualifiers.insert(0, [token for token in words[end:] if not token.has(POSTPOSITION)])
    return words[:end]


def _with_purpose(words: Sequence[Token], verbs: Sequence[Token]) -> Iterator[Token]:
    """In "use `sed` edit files" the second verb tells what the first is for."""
    yield from words[:1]
    for before, token in pairwise(words):
        serial = mentions(verbs, "verb:use") and is_verb(token) and token.has(GLOSSED)
        if serial and not (is_joiner(before) or is_opener(before) or is_head(before)):
            yield from spoken("to")
        yield token
