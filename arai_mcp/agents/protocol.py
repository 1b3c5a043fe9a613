"""What Arai needs to know of a coding agent. To add one, write a class with this shape."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, TypeAlias

from arai_mcp.agents.registration import Launcher, Registration, Scope
from arai_mcp.model.decision import Decision
from arai_mcp.model.events import Event

Payload: TypeAlias = Mapping[str, Any]
Environment: TypeAlias = Mapping[str, str]


@dataclass(frozen=True, slots=True)
class Reply:
    """What the hook process prints, and how it exits. The default lets the call go on."""

    stdout: str = ""
    stderr: str = ""
    code: int = 0


class Agent(Protocol):
    name: str  # as `--agent` takes it and the log records it
    title: str
    programs: tuple[str, ...]  # on PATH where the agent is installed
    traces: tuple[str, ...]  # in the project, or under `~/`, where the agent is in use

    def recognises(self, payload: Payload, env: Environment) -> bool:
        """Whether this agent sent the payload, whichever agent's file registered the hook."""

    def envelope(self, payload: Payload, env: Environment, cwd: str) -> Event:
        """The event without its calls, which is enough to answer it. This never raises."""

    def read(self, payload: Payload, env: Environment, cwd: str) -> Event:
        """The event with its calls. A pre-tool call may raise UnreadableCallError."""

    def reply(self, event: Event, decision: Decision) -> Reply:
        """Translate a decision. It is never `allow`, which skips the user's own prompt."""

    def registrations(self, scope: Scope, launcher: Launcher) -> tuple[Registration, ...]:
        """The hooks and the MCP server, as this agent's files spell them."""

    def trust_step(self, scope: Scope) -> str:
        """What the user must still do before the agent runs the hooks, if anything."""

    def obstacles(self, scope: Scope) -> tuple[Obstacle, ...]:
        """The settings with which this agent would skip a hook that is registered."""

    def shell_payload(self, command: str, session: str, cwd: Path) -> Payload:
        """What this agent sends before it runs a shell command."""


@dataclass(frozen=True, slots=True)
class Obstacle:
    problem: str
    cure: str
    about_trust: bool = False  # a flag can grant trust too, so a call from the agent disproves it
