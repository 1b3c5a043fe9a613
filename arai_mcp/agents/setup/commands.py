"""The command lines that start Arai, and how to know them again among other people's."""

from __future__ import annotations

import os
import re
import shlex
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Literal

from arai_mcp.agents.registration import Shell

ENTRY_POINT = "arai guardrails --match-stdin"
# The usual place of the fast client, which also serves an agent whose PATH lacks `arai`.
_USUAL_CLIENT = "~/.taniwha/arai/bin/arai-hook"
_CLIENT = re.compile(r"(?:/|[A-Za-z]:/).*/bin/arai-hook(?:\.py|\.exe)?")
_VARIABLE = re.compile(r"ARAI_HOOK_(AGENT|EVENT)='?(\w+)")
_PYTHON = re.compile(r"(?:python|pypy)[\d.]*[tw]?(?:\.exe)?", re.IGNORECASE)
_SERVER_MODULE = ["-P", "-m", "arai_mcp"]  # -P keeps the project's own modules off the path


@dataclass(frozen=True)
class Personal:
    """By absolute paths, so that it works whatever the agent's PATH is."""

    client: tuple[str, ...]
    server_env: Mapping[str, str] = field(default_factory=dict)
    windows: bool = os.name == "nt"
    portable = False

    def hook(self, agent: str = "", event: str = "", shell: Shell = "posix") -> str:
        words = [self._slashed(word) for word in self.client]
        words += ["--agent", agent] if agent else []
        words += ["--event", event] if event else []
        if shell == "powershell":
            return "& " + " ".join("'" + word.replace("'", "''") + "'" for word in words)
        if self.windows:  # double quotes are what cmd and Git Bash have in common
            return " ".join(f'"{word}"' if "/" in word else word for word in words)
        return shlex.join(words)

    def server(self) -> dict[str, Any]:
        script = Path(sys.executable).with_name("arai.exe" if self.windows else "arai")
        program, args = (script, ["mcp"]) if script.is_file() else (sys.executable, _SERVER_MODULE)
        entry: dict[str, Any] = {"command": self._slashed(str(program)), "args": args}
        return entry | ({"env": dict(self.server_env)} if self.server_env else {})

    def _slashed(self, word: str) -> str:
        return word.replace("\\", "/") if self.windows else word


@dataclass(frozen=True)
class Portable:
    """With no path of this user's, and doing nothing for a teammate who lacks Arai.

    Repositories hold these commands, and `hook_form` knows them by their exact text.
    """

    windows: bool = os.name == "nt"
    portable = True

    def hook(self, agent: str = "", event: str = "", shell: Shell = "posix") -> str:
        # Not flags: the original `arai` answers an unknown one with exit 2, which is a denial.
        named = {"ARAI_HOOK_AGENT": agent, "ARAI_HOOK_EVENT": event}
        given = {name: value for name, value in named.items() if value}
        if shell == "powershell":
            prefix = "".join(f"$env:{name}='{value}'; " for name, value in given.items())
            found = "Get-Command arai -ErrorAction SilentlyContinue"
            return f"if ({found}) {{ {prefix}{ENTRY_POINT}; exit $LASTEXITCODE }}"
        prefix = "".join(f"{name}={value} " for name, value in given.items())
        return (
            f"if test -x {_USUAL_CLIENT}; then {prefix}{_USUAL_CLIENT}; "
            f"elif command -v arai >/dev/null; then {prefix}{ENTRY_POINT}; else cat >/dev/null; fi"
        )

    def server(self) -> dict[str, Any]:
        return {"command": "arai", "args": ["mcp"]}


def hook_form(command: object) -> Literal["personal", "portable", "original"] | None:
    """Which of Arai's commands this is. One that only mentions Arai, or does more, is not ours."""
    if not isinstance(command, str):
        return None
    given = dict(_VARIABLE.findall(command))
    shells: tuple[Shell, ...] = ("posix", "powershell")
    spell = partial(Portable().hook, given.get("AGENT", ""), given.get("EVENT", ""))
    if command in map(spell, shells):
        return "portable"
    words = split(command)
    if words[1:] == ENTRY_POINT.split()[1:] and _file_name(words[0]) in ("arai", "arai.exe"):
        return "original"
    if words and _PYTHON.fullmatch(_file_name(words[0])):
        words = [word for word in words[1:] if not re.fullmatch("-[A-Z]+", word)]
    if words and _CLIENT.fullmatch(words[0]) and set(words[1::2]) <= {"--agent", "--event"}:
        return "personal"
    return None


def is_our_server(entry: object) -> bool:
    if not isinstance(entry, Mapping) or not isinstance(program := entry.get("command"), str):
        return False
    if _file_name(program) in ("arai", "arai.exe"):
        return bool(entry.get("args") == ["mcp"])
    return bool(entry.get("args") == _SERVER_MODULE)


def split(command: str) -> list[str]:
    try:
        return shlex.split(re.sub(r"\\(?=\w)", "/", command.removeprefix("& ")))
    except ValueError:
        return []


def _file_name(path: str) -> str:
    return path.replace("\\", "/").rpartition("/")[2]
