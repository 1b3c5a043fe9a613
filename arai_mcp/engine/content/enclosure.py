"""Tells which blocks a place lies in, by indentation, which also serves for a fragment."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from arai_mcp.engine.content.document import Part
from arai_mcp.engine.content.patterns import compiled, escape
from arai_mcp.vocabulary.languages import language_data

# A block that opened further up than this is not seen.
_REACH = 8_000
_CONTINUES = (b"{", b")", b"]")  # the header began on an earlier line
_CLOSED_BLOCK = re.compile(rb"[^{}]*\{[^{}]*\}")


def is_within(blocks: Sequence[str], part: Part, at: int) -> bool:
    """A block is "loop", "async", "constructor", or a name that its header calls or defines."""
    headers = list(_headers(part, at))
    return any(_is_block(block, headers) for block in blocks)


def _is_block(block: str, headers: Sequence[bytes]) -> bool:
    known = language_data().blocks
    if block == "async":  # only the nearest function counts
        headers = [each for each in headers if compiled(known["function"]).found_in(each)][:1]
    name = escape(block.removesuffix("()"))
    pattern = known.get(block) or rf"(?:^|\W){name}\s*(?:<[^()]*>)?(?:[({{]|do\b|=[^=])"
    return any(map(compiled(pattern).found_in, headers))


def _headers(part: Part, at: int) -> Iterator[bytes]:
    """The line so far, then each line above that is indented less than the last."""
    *above, own = part.view("code")[max(at - _REACH, 0) : at].split(b"\n")
    yield own[closed.end() :] if (closed := _CLOSED_BLOCK.match(own)) else own
    depth = _indent(own + b"x")
    for line in reversed(above):
        if (text := line.strip()) and _indent(line) < depth:
            depth = _indent(line) + text.startswith(_CONTINUES)
            yield text


def _indent(line: bytes) -> int:
    return len(line) - len(line.lstrip())
