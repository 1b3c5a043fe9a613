"""How an agent's module describes its files. `setup` does the reading and writing."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Protocol, TypeAlias

from arai_mcp.model.project import Project

Shell: TypeAlias = Literal["posix", "powershell"]
Quirk: TypeAlias = Literal["comments", "a trailing comma", "a byte-order mark"]
STRICT_JSON: tuple[Quirk, ...] = ("comments", "a trailing comma", "a byte-order mark")
SCRIPT_MARK = "# Written by `arai init`; `arai deinit` removes it."
TIMEOUT_SECONDS = 30  # most agents run the call when its hook times out, so this is generous


@dataclass(frozen=True, kw_only=True)
class Scope:
    root: Path
    home: Path
    main_root: Path | None = None  # where `root` is a linked worktree, its main checkout
    user: bool = False  # for all of this user's projects
    shared: bool = False  # in files to commit
    env: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, project: Project, home: Path, *, user: bool = False, shared: bool = False) -> Scope:
        linked = project.main_root != project.root and (project.main_root / ".git").exists()
        main_root = project.main_root if linked else None
        return cls(
            root=project.root,
            home=home,
            main_root=main_root,
            user=user,
            shared=shared,
            env=os.environ,
        )

    def holds(self, real_path: Path) -> bool:
        checkouts = (self.root, self.main_root or self.root)
        return any(real_path.is_relative_to(checkout.resolve()) for checkout in checkouts)

    @property
    def base(self) -> Path:
        return self.home if self.user else self.root

    def user_folder(self, default: str, variable: str) -> Path:
        """An agent's own folder, which one of its variables can move."""
        return Path(self.env.get(variable) or self.home / default)


class Launcher(Protocol):
    """Spells the commands that start Arai: by this user's paths, or in a form to commit."""

    @property
    def portable(self) -> bool: ...

    @property
    def windows(self) -> bool: ...

    def hook(self, agent: str = "", event: str = "", shell: Shell = "posix") -> str: ...

    def server(self) -> dict[str, Any]: ...


@dataclass(frozen=True, kw_only=True)
class Hooks:
    """Entries under `hooks.<event>` in a JSON file. The pre-tool event comes first."""

    path: Path
    entries: Mapping[str, Mapping[str, Any]]
    defaults: Mapping[str, Any] = field(default_factory=dict)  # top-level keys the file needs
    private: bool = False  # by the agent's convention, never committed
    takeover: bool = False  # written only where it already holds hooks of Arai's
    needs: Path | None = None  # a folder without which the agent does not look for this file
    reaches_worktrees: bool = False  # the agent loads the main checkout's copy in a worktree too
    chokes_on: tuple[Quirk, ...] = ()  # with which the agent was seen to skip the whole file


@dataclass(frozen=True, kw_only=True)
class HookScript:
    """An executable file that is the hook for one event."""

    path: Path
    command: str
    event: str


@dataclass(frozen=True, kw_only=True)
class Server:
    """The entry `<table>.arai` in a JSON or TOML file."""

    path: Path
    entry: Mapping[str, Any]
    table: str = "mcpServers"


Registration: TypeAlias = Hooks | HookScript | Server


def group(command: str, timeout: int = TIMEOUT_SECONDS, **options: Any) -> dict[str, Any]:
    """One handler in Claude Code's layout, which three other agents have adopted."""
    return {"hooks": [{"type": "command", "command": command, "timeout": timeout, **options}]}


def failing_closed(launcher: Launcher) -> dict[str, Any]:
    # A committed hook must not lock out a teammate whose shell cannot run it.
    return {} if launcher.portable else {"onFailure": "block"}


def native_shell(launcher: Launcher) -> Shell:
    """The shell of an agent that runs hooks in PowerShell on Windows."""
    return "powershell" if launcher.windows and not launcher.portable else "posix"
