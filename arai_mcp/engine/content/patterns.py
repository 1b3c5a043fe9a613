"""RE2 on UTF-8 bytes, which is also what tree-sitter counts in."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import TypeAlias

import re2

Span: TypeAlias = tuple[int, int]


def encode(text: str) -> bytes:
    return text.encode(errors="replace")


def escape(text: str) -> str:
    plain = encode(text).decode()  # a lone surrogate becomes `?`, as it does in the text
    return "".join(c if c.isalnum() or c > "~" else f"\\x{ord(c):02x}" for c in plain)


class Pattern:
    """`^` and `$` stand for the ends of a line."""

    def __init__(self, source: str) -> None:
        options = re2.Options()
        options.log_errors = False
        self._regex = re2.compile(encode("(?m)" + source), options)

    def found_in(self, data: bytes) -> bool:
        return self._regex.search(data) is not None

    def spans(self, data: bytes, start: int, end: int, *, inner: bool = True) -> Iterator[Span]:
        """Each match, or with `inner` its first group that took part. The rest is context."""
        groups = range(1, self._regex.groups + 1 if inner else 0)
        while start <= end and (found := self._regex.search(data, start, end)):
            span = next((each for each in map(found.span, groups) if each[0] >= 0), found.span())
            yield span
            start = max(span[1], found.start() + 1)


@lru_cache(maxsize=4096)
def compiled(source: str) -> Pattern:
    return Pattern(source)


def merged(spans: Iterable[Span]) -> list[Span]:
    """In order, with those that overlap joined."""
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return joined


def touches(spans: list[Span], start: int, end: int) -> bool:
    """Whether one of some merged spans overlaps the range."""
    before = bisect_right(spans, (end, -1))
    return before > 0 and spans[before - 1][1] > start
