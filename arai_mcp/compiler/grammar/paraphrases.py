"""Restates a roundabout clause plainly: "Keep `.env` out of git" is "never commit `.env`"."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import TypeAlias

from arai_mcp.compiler.text.lexicon import spoken
from arai_mcp.compiler.text.tokens import Tokens, literals_in, mentions
from arai_mcp.vocabulary.wording import paraphrases

_LONGEST_CLAUSE = 40
_LONGEST_SUBJECT = 7
_ELEMENT = re.compile(r"<\w+>|\{[^}]*\}|\S+")
_SLOT = re.compile(r"(<\w+>)")

_Choice: TypeAlias = tuple[tuple[str, ...], ...]
_Element: TypeAlias = str | _Choice  # a slot's name, or the words that may stand there
_Filled: TypeAlias = dict[str, Tokens]


@dataclass(frozen=True, slots=True, order=True)
class _Pattern:
    rank: int
    elements: tuple[_Element, ...]
    needs: tuple[frozenset[str], ...]  # a clause must hold one word of each
    plain: str


def paraphrased(tokens: Tokens) -> Tokens:
    """The same object comes back if no wording fits."""
    words = [word for token in tokens for word in token.word.split()]
    index = _patterns()
    candidates = [pattern for word in {*words} for pattern in index.get(word, ())]
    if not candidates or len(tokens) > _LONGEST_CLAUSE:
        return tokens
    for pattern in sorted(each for each in candidates if _is_possible(each, words)):
        if (filled := _Clause(tokens).match(pattern.elements)) is not None:
            return _restated(pattern.plain, filled) + filled["remarks"]
    return tokens


def _is_possible(pattern: _Pattern, words: Sequence[str]) -> bool:
    return not any(needed.isdisjoint(words) for needed in pattern.needs)


class _Clause:
    """A wording may cut across a set phrase, so positions count words and not tokens."""

    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens
        self._words: list[str] = []
        self._starts: dict[int, int] = {}  # from a word's position to the token that it opens
        for index, token in enumerate(tokens):
            self._starts[len(self._words)] = index
            self._words += token.word.split() or [""]
        self._starts[len(self._words)] = len(tokens)

    def match(self, elements: Sequence[_Element], position: int = 0) -> _Filled | None:
        if not elements:
            left = self._tokens[self._starts.get(position, 0) :]
            idle = all(each.kind in ("aside", "mark") or each.has("filler") for each in left)
            return {"remarks": left} if idle else None
        element = elements[0]
        if isinstance(element, str):
            for end, tokens in self._fillings(element, position):
                if (filled := self.match(elements[1:], end)) is not None:
                    return {**filled, element: tokens}
            return None
        for end in self._choices(element, position):
            if (filled := self.match(elements[1:], end)) is not None:
                return filled
        return None

    def _fillings(self, slot: str, position: int) -> Iterator[tuple[int, Tokens]]:
        if (first := self._starts.get(position)) is not None:
            for end, last in self._starts.items():
                if last >= first and _FITS[slot](tokens := self._tokens[first:last]):
                    yield end, tokens

    def _choices(self, choice: _Choice, position: int) -> Iterator[int]:
        """Where each ends. A word that only adds stress may come first."""
        for words in choice:
            if tuple(self._words[position : position + len(words)]) == words:
                yield position + len(words)
        index = self._starts.get(position, len(self._tokens))
        if mentions(self._tokens[index : index + 1], "filler"):
            yield from self._choices(choice, position + len(self._tokens[index].word.split()))


def _is_thing(tokens: Tokens) -> bool:
    return bool(tokens) and not any(token.cue for token in tokens)


def _is_subject(tokens: Tokens) -> bool:
    if not _is_thing(tokens) or len(tokens) > _LONGEST_SUBJECT:
        return False
    commands = tokens[0].form == "base" and not tokens[0].has("nounlike")
    return not (commands or mentions(tokens, "pronoun", "condition", "copula"))


def _is_verb(tokens: Tokens) -> bool:
    return bool(tokens and tokens[-1].lemma) and all(
        token.has("filler", "manual") for token in tokens[:-1]
    )


_FITS: dict[str, Callable[[Tokens], bool]] = {
    "<thing>": _is_thing,
    "<place>": _is_thing,
    "<named>": lambda tokens: _is_thing(tokens) and bool(literals_in(tokens)),
    "<subject>": _is_subject,
    "<verb>": _is_verb,
    "<rest>": lambda tokens: not tokens or _is_thing(tokens),
}


def _restated(plain: str, filled: _Filled) -> Tokens:
    if verb := filled.get("<verb>"):
        filled["<verb>"] = (*verb[:-1], replace(verb[-1], form="base"))
    parts = (filled[part] if part in filled else spoken(part) for part in _SLOT.split(plain))
    return tuple(token for part in parts for token in part)


@cache
def _patterns() -> dict[str, list[_Pattern]]:
    """Each is filed under the words of its choice with the longest, and so the rarest, words."""
    index: dict[str, list[_Pattern]] = {}
    pairs = [pair for family in paraphrases().plain.values() for pair in family]
    for rank, (wording, plain) in enumerate(pairs):
        elements = tuple(map(_element, _ELEMENT.findall(wording)))
        choices = [each for each in elements if not isinstance(each, str) and all(each)]
        needs = tuple(frozenset(max(words, key=len) for words in each) for each in choices)
        for word in max(needs, key=lambda words: min(map(len, words))):
            index.setdefault(word, []).append(_Pattern(rank, elements, needs, plain))
    return index


def _element(text: str) -> _Element:
    if text in _FITS:
        return text
    text = paraphrases().words[text[1:]] if text[0] == "@" else text.strip("{}")
    return tuple(tuple(words.split()) for words in text.split("|"))
