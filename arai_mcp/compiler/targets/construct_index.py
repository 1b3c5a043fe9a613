"""Finds the constructs that a sentence names.

The patterns stand for far more phrases than could be listed at start-up, so they are unfolded
one word at a time, and only along the words that a file really has.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from arai_mcp.compiler.targets.phrases import Hit
from arai_mcp.compiler.text.tokens import Token, stems_of
from arai_mcp.vocabulary.concepts import names
from arai_mcp.vocabulary.constructs import GAP, first_words, wordings

_ARTICLES = frozenset({"a", "an", "the", "your", "our", "my", "its", "their"})
_LONGEST_GAP = 3
_LONGEST_ITEM = 3
_LONGEST_LIST = 14

Pending = tuple[tuple[str, ...], str, str]  # stems to come, the pattern after them, its construct


class _Node:
    """All that may follow some words."""

    def __init__(self) -> None:
        self.pending: list[Pending] = []

    @cached_property
    def _unfolded(self) -> tuple[dict[str, _Node], tuple[str, ...]]:
        following: dict[str, _Node] = {}
        ended = []
        for stems, rest, name in self.pending:  # grows as patterns are opened
            if stems:
                following.setdefault(stems[0], _Node()).pending.append((stems[1:], rest, name))
            elif not rest:
                ended.append(name)
            else:
                choices, rest = first_words(rest)
                self.pending += [
                    (key, rest, name) for words in choices if (key := _key(words)) is not None
                ]
        return following, tuple(dict.fromkeys(ended))

    @property
    def names(self) -> tuple[str, ...]:
        return self._unfolded[1]

    def after(self, stems: Sequence[str]) -> _Node | None:
        node: _Node | None = self
        for stem in stems:
            node = node._unfolded[0].get(stem) if node else None
        return node


class ConstructIndex:
    def __init__(self, patterns: Iterable[tuple[str, str]]) -> None:
        self._root = _Node()
        self._root.pending = [((), pattern, name) for pattern, name in patterns]

    def find(self, tokens: Sequence[Token]) -> Iterator[Hit[str]]:
        """From left to right, the longest at each place, and those that share words with it."""
        taken: set[int] = set()
        for start, token in enumerate(tokens):
            stems = _stems(token)
            if start in taken or not stems or (node := self._root.after(stems)) is None:
                continue
            found = sorted(_paths(node, tokens, (start,)), key=lambda each: -len(each[1]))
            kept: list[tuple[int, ...]] = []
            for named, path in found:
                if not any({*path} <= {*longer} for longer in kept):
                    kept.append(path)
                    yield Hit(named, _covered(tokens, path))
            taken.update(*kept)


def _paths(
    node: _Node, tokens: Sequence[Token], path: tuple[int, ...]
) -> Iterator[tuple[tuple[str, ...], tuple[int, ...]]]:
    """Each phrase that goes on from here, with the places of its own words."""
    if node.names:
        yield node.names, path
    at = path[-1] + 1
    steps = [(node, place) for place in _next_places(tokens, at, 0)]
    if gapped := node.after([GAP]):
        steps += [(gapped, place) for place in _next_places(tokens, at, _LONGEST_GAP)]
    for source, place in steps:
        if (stems := _stems(tokens[place])) and (following := source.after(stems)):
            yield from _paths(following, tokens, (*path, place))


def _next_places(tokens: Sequence[Token], start: int, gap: int) -> Iterator[int]:
    """Where a phrase's next word may be: at once, after a gap, or further along a list.

    "Inline styles or scripts" shares its first word, and "wildcard or relative imports" its last.
    """
    listed = shares_last = False
    words = 0
    for place in range(start, min(start + _LONGEST_LIST, len(tokens))):
        token = tokens[place]
        if _parts_items(token):
            if tokens[start - 1].literal or tokens[start - 1].has("determiner"):
                return
            shares_last |= place == start
            listed, words = True, 0
            continue
        if (0 < words < _LONGEST_ITEM) if shares_last else words <= gap:
            yield place
        if token.cue or token.word in wordings().stops or (token.kind == "mark" and not listed):
            return
        words += not _is_incidental(token)
        if words > max(gap, _LONGEST_ITEM):
            return


def _covered(tokens: Sequence[Token], path: tuple[int, ...]) -> tuple[Token, ...]:
    """What was passed over is explained too, unless it says something of its own."""
    return tuple(
        token
        for place, token in enumerate(tokens[path[0] : path[-1] + 1], path[0])
        if place in path or not (token.literal or token.has("restrictive"))
    )


def _key(words: str) -> tuple[str, ...] | None:
    if words == GAP:
        return (GAP,)
    if not all(map(stems_of, words.split())):
        return None  # a sign, which no token's stems could show
    return tuple(stem for stem in stems_of(words) if stem not in _ARTICLES)


def _stems(token: Token) -> list[str]:
    return [stem for stem in token.stems if stem not in _ARTICLES]


def _parts_items(token: Token) -> bool:
    return token.text in (",", "/", "、", "·") or token.has("or", "and")


def _is_incidental(token: Token) -> bool:
    """ "Skip any RSpec tests" is "skip tests"."""
    return token.has("determiner", "remark") or token.word in names().packages or not _stems(token)
