"""Finds patterns in text that arrives in pieces, with the same result wherever it is cut."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from arai_mcp.engine.redaction_patterns import (
    PLACEHOLDER,
    any_pattern,
    is_anchored,
    partial_pattern,
    whole_pattern,
)

Tag = TypeVar("Tag")

# Past this many held bytes, the search waits for them to grow by an eighth. Searching them again
# for each small piece would take quadratic time.
_EAGER_BYTES = 1024


@dataclass(frozen=True, slots=True)
class Watch(Generic[Tag]):
    """A pattern to look for. In the output, it stands just before each of its matches."""

    pattern: str
    replacement: str | None  # None leaves the match in place
    tag: Tag


class _Stage(Generic[Tag]):
    def __init__(self, watch: Watch[Tag]) -> None:
        self.watch = watch
        self.buffer = bytearray()
        self.start = 0  # 1 once a byte of passed text is kept, as context for `^` and `\b`
        self.search_at = 0

    def feed(self, data: bytes, final: bool, out: list[bytes | Watch[Tag]]) -> None:
        self.buffer += data
        if not final and len(self.buffer) < self.search_at:
            return
        text = bytes(self.buffer)
        size, passed = len(text), self.start
        if final:
            matches = whole_pattern(self.watch.pattern).finditer(text, passed)
        else:
            matches = partial_pattern(self.watch.pattern).finditer(text + PLACEHOLDER, passed)
        decided = size
        for match in matches:
            start, end = match.span()
            if end > size:
                decided = min(start, size)
                break
            if start < end:
                replacement = self.watch.replacement
                shown = text[start:end] if replacement is None else _encode(replacement)
                out += (text[passed:start], self.watch, shown)
                passed = end
        out.append(text[passed:decided])
        if decided:
            del self.buffer[: decided - 1]
            self.start = 1
        held = len(self.buffer)
        self.search_at = held + held // 8 if held > _EAGER_BYTES else 0


class Sieve(Generic[Tag]):
    """One text, passed through each watch in turn. It holds only what a match could still need."""

    def __init__(self, watches: Sequence[Watch[Tag]]) -> None:
        self._stages = [_Stage(watch) for watch in watches]
        self._half = ""

    def feed(self, text: str, *, final: bool = False) -> list[str | Watch[Tag]]:
        pieces: list[bytes | Watch[Tag]] = [self._whole_characters(text, final)]
        for stage in self._stages:
            out: list[bytes | Watch[Tag]] = []
            for piece in pieces:
                if not isinstance(piece, bytes):
                    out.append(piece)
                elif piece:
                    stage.feed(piece, False, out)
            if final:
                stage.feed(b"", True, out)
            pieces = out
        return [_decode(piece) if isinstance(piece, bytes) else piece for piece in pieces if piece]

    def _whole_characters(self, text: str, final: bool) -> bytes:
        """JSON can cut a character in two, between the halves of a surrogate pair."""
        if self._half:
            joined = (self._half + text).encode("utf-16-le", "surrogatepass")
            text, self._half = joined.decode("utf-16-le", "surrogatepass"), ""
        if not final and "\ud800" <= text[-1:] <= "\udbff":
            text, self._half = text[:-1], text[-1]
        return _encode(text)


class Redactor(Generic[Tag]):
    """Rewrites whole texts, and remembers which watches it used."""

    def __init__(self, watches: Sequence[Watch[Tag]]) -> None:
        self._watches = watches
        self._any = any_pattern(tuple(watch.pattern for watch in watches))
        self.used: list[Watch[Tag]] = []

    def may_match(self, texts: Sequence[str]) -> bool:
        """One search of them all costs much less than a search of each."""
        anchored = any(is_anchored(watch.pattern) for watch in self._watches)
        return anchored or self._any.search(_encode("\n".join(texts))) is not None

    def __call__(self, text: str) -> str:
        if self._any.search(_encode(text)) is None:
            return text
        for watch in self._watches:
            out: list[bytes | Watch[Tag]] = []
            _Stage(watch).feed(_encode(text), True, out)
            if len(out) > 1:
                text = _decode(b"".join(piece for piece in out if isinstance(piece, bytes)))
                if not any(watch is used for used in self.used):
                    self.used.append(watch)
        return text


def _encode(text: str) -> bytes:
    return text.encode(errors="surrogatepass")


def _decode(data: bytes) -> str:
    try:
        return data.decode(errors="surrogatepass")
    except UnicodeDecodeError:  # `\C` matches one byte of a character
        return data.decode(errors="replace")
