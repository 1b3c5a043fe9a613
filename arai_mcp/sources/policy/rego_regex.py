"""Rego's `regex` functions, answered by RE2 as OPA's are."""

from __future__ import annotations

import base64
import re
from typing import Any

from arai_mcp.model.errors import AraiError
from arai_mcp.model.patterns import compile_pattern


def answer(question: str) -> Any:
    """`question` is a function's name and its arguments in base64, joined by colons."""
    name, *words = question.split(":")
    arguments = [base64.b64decode(word) for word in words]
    if name == "is_valid":
        return _is_valid(arguments[0])
    if name == "replace":
        return _replace(*arguments)
    pattern, text = _compiled(arguments[0]), arguments[1]
    if name == "match":
        return pattern.search(text) is not None
    matches = list(pattern.finditer(text))
    if name == "split":
        edges = [0, *(edge for found in matches for edge in found.span()), len(text)]
        return [_text(text[start:end]) for start, end in zip(edges[::2], edges[1::2], strict=True)]
    limit = int(arguments[2])
    groups = [[_text(part) for part in (found[0], *found.groups())] for found in matches]
    groups = groups if limit < 0 else groups[:limit]
    return [each[0] for each in groups] if name == "find_n" else groups


def _compiled(pattern: bytes) -> Any:
    return compile_pattern(_text(pattern))


def _is_valid(pattern: bytes) -> bool:
    try:
        _compiled(pattern)
    except AraiError:
        return False
    return True


def _replace(text: bytes, pattern: bytes, template: bytes) -> str:
    def expanded(found: Any) -> bytes:
        groups = {b"%d" % n: part for n, part in enumerate((found[0], *found.groups()))}
        groups |= found.groupdict()
        return re.sub(rb"\$\{?(\w+)\}?", lambda name: groups.get(name[1]) or b"", template)

    return _text(_compiled(pattern).sub(expanded, text))


def _text(data: bytes | None) -> str:
    return (data or b"").decode(errors="replace")
