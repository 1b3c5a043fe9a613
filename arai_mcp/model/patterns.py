"""Users' patterns, which run only in RE2 so that none can take more than linear time."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from arai_mcp.model.display import one_line
from arai_mcp.model.errors import AraiError


@lru_cache(maxsize=4096)
def compile_pattern(pattern: str) -> Any:
    """An RE2 expression over UTF-8 bytes."""
    import re2

    options = re2.Options()
    options.log_errors = False
    try:
        return re2.compile(pattern.encode(errors="replace"), options)
    except re2.error as error:
        cause = error.args[0]
        cause = cause.decode(errors="replace") if isinstance(cause, bytes) else cause
        raise AraiError(
            f"`{one_line(pattern, 80)}` is not an RE2 pattern: {one_line(cause, 120)}"
        ) from error


def search(pattern: str, text: str) -> str | None:
    """The first match, which may be empty."""
    # Encoded here because JSON can carry lone surrogates, which RE2's own encoding refuses.
    found = compile_pattern(pattern).search(text.encode(errors="replace"))
    return None if found is None else str(found[0], "utf-8", "replace")
