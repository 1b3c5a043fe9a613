"""Where state lives, and the user's configuration."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from arai_mcp.model.errors import AraiError
from arai_mcp.state_path import home_path, state_path


@dataclass(frozen=True)
class Settings:
    home: Path
    state: Path

    @classmethod
    def from_environment(cls, env: Mapping[str, str] = os.environ) -> Settings:
        return cls(Path(home_path(env)), Path(state_path(env)))

    @property
    def config_file(self) -> Path:
        return self.state / "config.toml"

    def config(self, table: str) -> dict[str, Any]:
        """One table of config.toml, read afresh."""
        from arai_mcp.files import read_text

        try:
            found = tomllib.loads(read_text(self.config_file)).get(table, {})
        except (FileNotFoundError, NotADirectoryError):
            return {}
        except (OSError, tomllib.TOMLDecodeError) as error:
            raise AraiError(f"{self.config_file}: {error}") from error
        if not isinstance(found, dict):
            raise AraiError(f"{self.config_file}: `{table}` must be a table")
        return found


@dataclass(frozen=True, slots=True)
class Switches:
    """The caller's environment variables, which are read on each call."""

    disabled: bool = False
    deny: bool = True
    started_in: str = ""  # the project that the agent was started in, where it says

    @classmethod
    def from_environment(cls, env: Mapping[str, str] = os.environ) -> Switches:
        return cls(
            disabled=env.get("ARAI_DISABLED", "").strip().lower() in ("1", "true", "on", "yes"),
            started_in=env.get("CLAUDE_PROJECT_DIR", ""),
            deny=env.get("ARAI_DENY_MODE", "").strip().lower() not in ("off", "0", "false", "no"),
        )
