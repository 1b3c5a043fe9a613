"""A look at one value in an agent's settings, for the health check."""

from __future__ import annotations

import tomllib
from pathlib import Path
from typing import Any

from arai_mcp.agents.setup import jsonc
from arai_mcp.files import read_text
from arai_mcp.model.errors import AraiError


def setting(path: Path, *keys: str) -> Any:
    """The value under these keys, or None where the file or the value is not there."""
    try:
        text = read_text(path)
        value = tomllib.loads(text) if path.suffix == ".toml" else jsonc.loads(text)
    except (OSError, ValueError, AraiError):
        return None
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value
