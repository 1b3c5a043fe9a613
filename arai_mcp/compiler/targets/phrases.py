"""Finds the vocabulary's phrases among a sentence's tokens."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from arai_mcp.compiler.text.tokens import Token, Tokens, stems_of
from arai_mcp.vocabulary.concepts import names

Value = TypeVar("Value")
_ARTICLES = frozenset({"a", "an", "the", "your", "our", "my", "its", "their"})


@dataclass(frozen=True, slots=True)
class Hit(Generic[Value]):
    values: tuple[Value, ...]
    tokens: Tokens


class PhraseIndex(Generic[Value]):
    def __init__(self, entries: Iterable[tuple[str, Value]]) -> None:
        self._values: dict[tuple[str, ...], tuple[Value, ...]] = {}
        for phrase, value in entries:
            key = _without_articles(stems_of(phrase))
            symbolic = any(not stems_of(word) for word in phrase.split())
            if key and not symbolic and value not in self._values.get(key, ()):
                self._values[key] = (*self._values.get(key, ()), value)
        self._prefixes = {key[:size] for key in self._values for size in range(1, len(key))}

    def find(self, tokens: Sequence[Token]) -> Iterator[Hit[Value]]:
        """From left to right, the longest at each place. A phrase covers whole tokens."""
        index = 0
        while index < len(tokens):
            hit = self._starting_at(tokens, index)
            if hit is not None:
                yield hit
            index += len(hit.tokens) if hit else 1

    def _starting_at(self, tokens: Sequence[Token], start: int) -> Hit[Value] | None:
        key: tuple[str, ...] = ()
        best = None
        for end in range(start, len(tokens)):
            stems = _without_articles(tokens[end].stems)
            if key and (
                not stems or (_is_incidental(tokens[end]) and not self._goes_on(key + stems))
            ):
                continue
            key += stems
            if key in self._values:
                best = Hit(self._values[key], tuple(tokens[start : end + 1]))
            if key not in self._prefixes:
                break
        return best

    def _goes_on(self, key: tuple[str, ...]) -> bool:
        return key in self._prefixes or key in self._values


def _without_articles(stems: tuple[str, ...]) -> tuple[str, ...]:
    return stems if _ARTICLES.isdisjoint(stems) else tuple(s for s in stems if s not in _ARTICLES)


def _is_incidental(token: Token) -> bool:
    """ "Skip any RSpec tests" is "skip tests"."""
    return token.has("determiner") or token.word in names().packages or token.has("remark")
