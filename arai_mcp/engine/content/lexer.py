"""Tells code from comments and strings, in any language, whether or not it parses.

Every view has the length and the line ends of the text, so one offset serves them all.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache

from arai_mcp.vocabulary.languages import Quoting, language_data

_BLANKS = bytes(byte if byte == ord("\n") else ord(" ") for byte in range(256))
# A fragment may be cut from the middle of a block comment, whose lines start with a star.
_COMMENT_TAIL = re.compile(rb"\s*+(?:\*(?!/)(?=\s|\Z)[^\n]*+\s*+)*+(?:\*/)?")
_MAX_HOLE_DEPTH = 3


def blank(data: bytes) -> bytes:
    return data.translate(_BLANKS)


class Lexer:
    def __init__(self, styles: Sequence[Quoting]) -> None:
        either = "|".join(re.escape(style.opens) + style.rest for style in styles) or "(?!)"
        self._literal = re.compile(f"({either})".encode())
        self._comment_marks = tuple(style.opens.encode() for style in styles if style.comment)
        self._holes = [
            (
                style.opens.encode(),
                tuple(prefix.encode() for prefix in style.hole_after) or (b"",),
                re.compile(style.hole.encode()),
            )
            for style in styles
            if style.hole
        ]

    def split(self, data: bytes) -> list[bytes]:
        """Code at the even places, and a comment or a string at each odd one."""
        tail = _COMMENT_TAIL.match(data) if b"/*" in self._comment_marks else None
        if tail and tail[0].strip() and b"{" not in tail[0].partition(b"\n")[0][:4]:
            return [b"", b"/*".ljust(tail.end())[: tail.end()], *self._split(data[tail.end() :])]
        return self._split(data)

    def _split(self, data: bytes) -> list[bytes]:
        pieces = self._literal.split(data)
        if self._literal.groups > 1:  # a heredoc's end mark is a group too
            del pieces[2::3]
        return pieces

    def code(self, pieces: list[bytes], depth: int = 0) -> bytes:
        """Comments are blank, and so are strings but for their quotes and interpolated code."""
        marks, shown = self._comment_marks, pieces.copy()
        shown[1::2] = [
            piece.translate(_BLANKS)
            if piece.startswith(marks) or len(piece) < 2
            else b'"' + piece[1:-1].translate(_BLANKS) + (b"\n" if piece[-1] == 10 else b'"')
            for piece in pieces[1::2]
        ]
        if depth < _MAX_HOLE_DEPTH:
            for opens, prefixes, hole in self._holes:
                for at in range(1, len(pieces), 2):
                    if pieces[at].startswith(opens) and pieces[at - 1].endswith(prefixes):
                        shown[at] = self._with_holes(shown[at], pieces[at], hole, depth)
        return b"".join(shown)

    def _with_holes(
        self, emptied: bytes, string: bytes, hole: re.Pattern[bytes], depth: int
    ) -> bytes:
        if not hole.search(string):
            return emptied
        shown = bytearray(emptied)
        for found in hole.finditer(string):
            inner = self._split(found[1])
            code = self.code(inner, depth + 1) if len(inner) > 1 else found[1]
            shown[found.start(1) : found.end(1)] = code
        return bytes(shown)

    def source(self, pieces: list[bytes]) -> bytes:
        marks, shown = self._comment_marks, pieces.copy()
        shown[1::2] = [blank(each) if each.startswith(marks) else each for each in pieces[1::2]]
        return b"".join(shown)

    def comments(self, pieces: list[bytes]) -> bytes:
        marks, shown = self._comment_marks, pieces.copy()
        shown[0::2] = map(blank, pieces[0::2])
        shown[1::2] = [each if each.startswith(marks) else blank(each) for each in pieces[1::2]]
        return b"".join(shown)


@cache
def lexer_for(quoting: tuple[str, ...]) -> Lexer:
    return Lexer([language_data().quoting[name] for name in quoting])
