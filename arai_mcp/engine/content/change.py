"""Tells what an edit adds from what the file already held."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from arai_mcp.engine.content.document import Part, language_for, parts_of, to_bytes
from arai_mcp.engine.content.finders import Finder
from arai_mcp.engine.content.patterns import Span, compiled
from arai_mcp.model.display import one_line
from arai_mcp.model.errors import UnreadableCallError
from arai_mcp.vocabulary.languages import Language

# How far outside the changed lines a match of several lines may start or end.
CONTEXT_BYTES = 1_000
# Each takes about 10 µs to rule out.
MAX_CANDIDATES = 300_000
_WORD = re.compile(rb"[\w\x80-\xff]+")
_BLOCK = 4096


@dataclass(frozen=True, slots=True)
class Hit:
    part: Part
    start: int
    end: int

    @property
    def line(self) -> bytes:
        first, last = self.part.lines(self.start, self.end)
        return self.part.text[first:last].strip()

    def neighbours(self) -> set[tuple[int, bytes]]:
        first, last = self.part.lines(self.start, self.end)
        above = self.part.text[max(first - 200, 0) : first].rstrip().rpartition(b"\n")[2]
        below = self.part.text[last : last + 200].lstrip().partition(b"\n")[0]
        return {(-1, above.strip()), (1, below.strip())}

    def words_beside(self) -> set[bytes]:
        own = _WORD.findall(self.part.text[self.start : self.end])
        words = set(_WORD.findall(self.line))
        return words.difference(own) or words


class Version:
    """A file before or after the edit. `window` holds every line that differs."""

    def __init__(self, path: str, language: Language, text: bytes, window: Span) -> None:
        self.whole = Part(path, language, text, language)
        self.window = window

    @cached_property
    def parts(self) -> list[Part]:
        whole = self.whole
        return (
            parts_of(whole.path, whole.language, whole.text) if whole.language.scripts else [whole]
        )

    def candidates(self, part: Part, finder: Finder) -> Iterator[Hit]:
        start, end = self.window
        if finder.unless_file:
            if compiled(finder.unless_file).found_in(part.text):
                return
            start, end = 0, len(part.text)
        floor = part.lines(max(start - CONTEXT_BYTES, 0), start)[0]
        ceiling = part.lines(end, min(end + CONTEXT_BYTES, len(part.text)))[1] + 1
        if finder.triggers and finder.view != "text":  # spares most files the lexer
            near = (
                self._lowered[floor:ceiling] if ceiling - floor < len(part.text) else self._lowered
            )
            if not any(trigger.encode() in near for trigger in finder.triggers):
                return
        view, pattern = part.view(finder.view), compiled(finder.pattern)
        spans = pattern.spans(view, floor, min(ceiling, len(view)), inner=finder.inner)
        for seen, span in enumerate(spans):
            if seen == MAX_CANDIDATES:
                raise UnreadableCallError(
                    f"{one_line(part.path)} has over {MAX_CANDIDATES:,} places that one rule "
                    "would have to look at; write it in smaller pieces"
                )
            if span[0] <= end and span[1] >= start:
                yield Hit(part, *span)

    @cached_property
    def _lowered(self) -> bytes:
        return self.whole.text.lower()


class Change:
    def __init__(self, path: str, before: str, after: str, *, fragment: bool = False) -> None:
        self.fragment = fragment
        language = language_for(path, after or before)
        old, new = to_bytes(before), to_bytes(after)
        head = _common_start(old, new)
        head = new.rfind(b"\n", 0, head) + 1
        tail = _common_start(old[head:][::-1], new[head:][::-1])
        tail = max(tail - _rest_of_line(new, len(new) - tail), 0)
        self.before = Version(path, language, old, (head, len(old) - tail))
        self.after = Version(path, language, new, (head, len(new) - tail))

    def added(self, part: Part, finder: Finder, counts: Callable[[Hit], bool]) -> Iterator[Hit]:
        """The finds in a part of the new text that `counts`, and that are not old ones."""
        if self.fragment and finder.pattern.startswith(r"\A"):
            return  # a fragment's start is not the file's
        old: list[Hit] | None = None
        held: Counter[bytes] = Counter()
        fresh = []
        for hit in self.after.candidates(part, finder):
            if old is None:
                old = self._old_candidates(part, finder)
                held.update(each.line for each in old)
            if old and held[line := hit.line] > 0:
                held[line] -= 1
            elif counts(hit):
                if old:
                    fresh.append(hit)
                else:
                    yield hit
        if fresh and old:
            gone = [hit for hit in _still_held(old, held) if counts(hit)]
            # A comment is its words, so one that shares none with the old one is new.
            yield from _not_reworded(fresh, gone, by_place=finder.view != "comments")

    def _old_candidates(self, part: Part, finder: Finder) -> list[Hit]:
        whole = part is self.after.whole
        parts = [self.before.whole] if whole else self.before.parts
        alike = [each for each in parts if each.language.kind == part.language.kind and each.text]
        return [hit for each in alike for hit in self.before.candidates(each, finder)]


def _still_held(old: list[Hit], held: Counter[bytes]) -> Iterator[Hit]:
    for hit in old:
        if held[line := hit.line] > 0:
            held[line] -= 1
            yield hit


def _not_reworded(fresh: list[Hit], gone: list[Hit], *, by_place: bool) -> list[Hit]:
    """A find in the place of one that went, or among its words, is that one on an edited line."""
    places = {place for hit in gone for place in hit.neighbours() if by_place}
    words = {word for hit in gone for word in hit.words_beside()}
    new: list[Hit] = []
    reworded: list[Hit] = []
    for hit in fresh:
        beside = hit.words_beside()
        kin = 2 * len(beside & words) >= len(beside) or not places.isdisjoint(hit.neighbours())
        (reworded if gone and kin else new).append(hit)
    reworded.sort(key=lambda hit: len(hit.words_beside() - words))
    return sorted(new + reworded[len(gone) :], key=lambda hit: hit.start)


def _common_start(one: bytes, other: bytes) -> int:
    limit, at = min(len(one), len(other)), 0
    for step in (_BLOCK, 64, 1):
        while at + step <= limit and one[at : at + step] == other[at : at + step]:
            at += step
    return at


def _rest_of_line(text: bytes, at: int) -> int:
    end = text.find(b"\n", at)
    return (len(text) if end < 0 else end) - at
