"""Turns an RE2 pattern into one that can say "not decided yet".

RE2 has no partial matching. So the text gets one placeholder byte, standing for whatever comes
next, and every atom and assertion of the pattern may match that byte, or the end after it. A match
that takes the placeholder depends on text that has not arrived. One that does not is final, since
RE2 prefers the same alternatives in both patterns.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import re2

from arai_mcp.model.errors import AraiError

PLACEHOLDER = b"\0"
# The partial pattern is several times the size of the user's, which had RE2's default 8 MB.
_MAX_MEMORY = 64 << 20

_TOKEN = re.compile(
    r"""
      (?P<syntax> \(\?P?<\w+> | \(\?[a-zA-Z-]*[:)] | [()|*+?] | \{\d+(?:,\d*)?\} )
    | \\Q (?P<quoted> .*? ) (?: \\E | \Z )
    | \[ \^? \]? (?: \[:\^?[a-z]+:\] | \\. | [^\]\\] )* \]
    | \\[pPx]\{[^}]*\} | \\[pP]. | \\x.. | \\[0-7]{1,3} | \\.
    | .
    """,
    re.VERBOSE | re.DOTALL,
)


def _pieces(pattern: str) -> Iterator[str]:
    for token in _TOKEN.finditer(pattern):
        if token["syntax"]:
            yield token[0]
        elif token["quoted"] is not None:
            yield from (_or_later(f"\\x{{{ord(letter):x}}}") for letter in token["quoted"])
        else:
            yield _or_later(token[0])


def _or_later(atom: str) -> str:
    return rf"(?:\C?\z|{atom})"


@lru_cache(maxsize=1024)
def whole_pattern(pattern: str) -> Any:
    """The pattern, compiled for UTF-8 bytes."""
    options = re2.Options()
    options.never_capture, options.log_errors, options.max_mem = True, False, _MAX_MEMORY
    try:
        return re2.compile(pattern.encode(), options)
    except re2.error as error:
        raise AraiError(f"a text pattern cannot be compiled: {error}") from error


@lru_cache(maxsize=1024)
def partial_pattern(pattern: str) -> Any:
    return whole_pattern("".join(_pieces(pattern)))


@lru_cache(maxsize=64)
def any_pattern(patterns: tuple[str, ...]) -> Any:
    """One pass that tells whether any of the patterns occurs."""
    return whole_pattern("|".join(f"(?:{_unquoted(pattern)})" for pattern in patterns))


@lru_cache(maxsize=1024)
def is_anchored(pattern: str) -> bool:
    """Whether it can tell the edge of a text from a line break."""
    return any(token[0] in ("^", "$", r"\A", r"\z") for token in _TOKEN.finditer(pattern))


def _unquoted(pattern: str) -> str:
    """A `\\Q` with no `\\E` would swallow what is written after the pattern."""
    return _TOKEN.sub(
        lambda token: token[0] if token["quoted"] is None else rf"\Q{token['quoted']}\E", pattern
    )
