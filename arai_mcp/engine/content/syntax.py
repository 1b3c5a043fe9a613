"""Syntax trees, built only where a pattern has found something that needs one."""

from __future__ import annotations

import importlib
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING

from arai_mcp.engine.content.lexer import blank
from arai_mcp.engine.content.patterns import Span, merged, touches
from arai_mcp.vocabulary.languages import language_data

if TYPE_CHECKING:
    import tree_sitter

# Parsing takes about 0.5 s a megabyte, so a long file is parsed in pieces, and only so far.
WHOLE_FILE_BYTES = 64_000
PIECE_BYTES = 16_000
MAX_PARSED_BYTES = 400_000
MAX_REPAIRED_BYTES = 6_000
_RECOVERY_COST = 5  # how much slower a piece with errors can be

_DECLARATION = re.compile(rb"(?<=[\n;})])\n(?=[A-Za-z@#])")
_BRACKET = re.compile(rb"[][(){}]")
_CLOSERS = {b"(": b")", b"[": b"]", b"{": b"}"}
_OPENERS = {b")": b"f(", b"]": b"[", b"}": b"if (a) {\n"}
_PHP_TAG = re.compile(rb"\A\s*<\?php")


@cache
def _grammar(name: str) -> tree_sitter.Language:
    import tree_sitter

    module, function = name.split(":")
    return tree_sitter.Language(getattr(importlib.import_module(module), function)())


@cache
def _query(grammar: str, source: str) -> tree_sitter.Query:
    import tree_sitter

    return tree_sitter.Query(_grammar(grammar), source)


def _parse(grammar: str, data: bytes) -> tree_sitter.Node:
    import tree_sitter

    return tree_sitter.Parser(_grammar(grammar)).parse(data).root_node


class Tree:
    """The tree of one piece. It is asked in offsets of the whole text."""

    def __init__(self, grammar: str, root: tree_sitter.Node, shift: int) -> None:
        self._grammar, self._root, self._shift = grammar, root, shift
        self._hits: dict[str, list[Span]] = {}
        self._errors = merged(_errors_in(root))

    def captures(self, query: str, at: int) -> bool:
        import tree_sitter

        if query not in self._hits:
            found = tree_sitter.QueryCursor(_query(self._grammar, query)).captures(self._root)
            self._hits[query] = merged(node.byte_range for node in found.get("hit", ()))
        return touches(self._hits[query], at - self._shift, at - self._shift + 1)

    def is_sound(self, start: int, end: int) -> bool:
        return not touches(self._errors, start - self._shift, end - self._shift)

    def is_text(self, at: int) -> bool:
        node = self._root.descendant_for_byte_range(at - self._shift, at - self._shift + 1)
        return node is not None and node.type in language_data().text_nodes


class Syntax:
    def __init__(self, grammar: str, frames: Sequence[str], text: bytes, code: bytes) -> None:
        self._grammar, self._frames, self._text, self._code = grammar, frames, text, code
        self._cuts = _cuts(code)
        self._trees: dict[int, Tree] = {}
        self._parsed = 0

    def tree_at(self, at: int) -> Tree | None:
        """None once too much of the file has been parsed."""
        piece = min(bisect_right(self._cuts, at), len(self._cuts) - 1)
        if piece not in self._trees and self._parsed < MAX_PARSED_BYTES:
            start, end = self._cuts[piece - 1 : piece + 1]
            self._trees[piece] = self._read(start, end)
        return self._trees.get(piece)

    def _read(self, start: int, end: int) -> Tree:
        text = _PHP_TAG.sub(lambda tag: blank(tag[0]), self._text[start:end]) + b"\n"
        root = _parse(self._grammar, text)
        self._parsed += len(text) * (_RECOVERY_COST if root.has_error else 1)
        if root.has_error and len(text) <= MAX_REPAIRED_BYTES:
            for head, tail in _surroundings(self._code[start:end], self._frames):
                repaired = _parse(self._grammar, head + text + tail)
                if not repaired.has_error:
                    return Tree(self._grammar, repaired, start - len(head))
        return Tree(self._grammar, root, start)


def _cuts(code: bytes) -> list[int]:
    """Where the pieces start and end: before a declaration if one is near, else at a line."""
    cuts = [0]
    while len(code) > WHOLE_FILE_BYTES and (near := cuts[-1] + PIECE_BYTES) < len(code):
        found = _DECLARATION.search(code, near, near + PIECE_BYTES // 2)
        cuts.append(found.end() if found else code.find(b"\n", near, near + 1000) + 1 or near)
    return [*cuts, len(code)]


def _surroundings(code: bytes, frames: Sequence[str]) -> Iterator[tuple[bytes, bytes]]:
    """What may stand before and after a fragment, to make a whole of it."""
    head, unclosed = b"", []
    for bracket in _BRACKET.findall(code):
        if bracket in _CLOSERS:
            unclosed.append(_CLOSERS[bracket])
        elif unclosed:
            unclosed.pop()
        else:
            head = _OPENERS[bracket] + head
    tail = b"".join(reversed(unclosed))
    if head or tail:
        yield head, tail
    for frame in frames:
        before, _, after = frame.encode().partition("…".encode())
        yield before + head, tail + after + b"\n"


def _errors_in(root: tree_sitter.Node) -> Iterator[Span]:
    pending = [root]
    while pending:
        node = pending.pop()
        if node.is_error or node.is_missing:
            yield node.start_byte, max(node.end_byte, node.start_byte + 1)
        elif node.has_error:
            pending += node.children
