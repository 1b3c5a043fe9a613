"""A look into an agent's settings, for the health check. Hooks never pay for its imports."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from arai_mcp.agents.registration import SCRIPT_MARK
from arai_mcp.files import read_text
from arai_mcp.model.errors import AraiError
from arai_mcp.settings import Switches


def setting(path: Path, *keys: str) -> Any:
    """The value under these keys, or None where the file or the value is not there."""
    from arai_mcp.agents.setup import jsonc

    try:
        text = read_text(path)
        value = tomllib.loads(text) if path.suffix == ".toml" else jsonc.loads(text)
    except (OSError, ValueError, AraiError):
        return None
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def hook_positions(path: Path, event: str) -> list[tuple[int, int]]:
    """The index of the entry, and of the handler within it, for each of Arai's hooks."""
    from arai_mcp.agents.setup.hook_entries import positions

    return positions(setting(path, "hooks", event))


def is_our_script(path: Path) -> bool:
    try:
        return SCRIPT_MARK in read_text(path)
    except (OSError, AraiError):
        return False


def switched_off(env: object) -> str:
    """The variable among these that keeps Arai from refusing anything, if there is one."""
    if not isinstance(env, Mapping):
        return ""
    switches = Switches.from_environment({name: str(value) for name, value in env.items()})
    return "ARAI_DISABLED" if switches.disabled else "" if switches.deny else "ARAI_DENY_MODE"
