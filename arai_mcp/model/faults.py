"""Words the faults of a pydantic model in one line, without echoing what was given."""

from __future__ import annotations

from typing import TYPE_CHECKING

from arai_mcp.model.display import one_line

if TYPE_CHECKING:
    from pydantic import ValidationError


def describe_faults(error: ValidationError) -> str:
    faults = (f"`{'.'.join(map(str, f['loc']))}`: {f['msg']}" for f in error.errors()[:3])
    return one_line("; ".join(faults), 400)
