"""OpenAI's Codex CLI."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

from arai_mcp.agents import payloads, replies
from arai_mcp.agents.peek import hook_positions, setting
from arai_mcp.agents.protocol import Environment, Obstacle, Payload, Reply
from arai_mcp.agents.registration import (
    STRICT_JSON,
    Hooks,
    Launcher,
    Registration,
    Scope,
    Server,
    failing_closed,
    group,
    native_shell,
)
from arai_mcp.agents.tools import read_tool
from arai_mcp.model.decision import Decision
from arai_mcp.model.events import Event, EventKind

KINDS: dict[str, EventKind] = {
    "PreToolUse": "PreToolUse",
    "PostToolUse": "PostToolUse",
    "SessionStart": "SessionStart",
    "UserPromptSubmit": "UserPromptSubmit",
    "Stop": "Stop",
}
_PATCH_HEREDOC = re.compile(r"""apply_patch <<\s?(['"])(?P<end>\w+)\1\n(?=\*\*\* Begin Patch)""")
_REVIEW = "start Codex here, trust the project, and approve Arai's hooks in `/hooks`"


class Codex:
    name = "codex"
    title = "Codex"
    programs: tuple[str, ...] = ("codex",)
    traces: tuple[str, ...] = (".codex", "~/.codex")

    def recognises(self, payload: Payload, env: Environment) -> bool:
        # SessionStart has no `turn_id`.
        transcript = payloads.text(payload, "transcript_path").replace("\\", "/")
        return "turn_id" in payload or transcript.rpartition("/")[2].startswith("rollout-")

    def envelope(self, payload: Payload, env: Environment, cwd: str) -> Event:
        kind = payloads.event_kind(payloads.text(payload, "hook_event_name"), KINDS)
        return Event(
            kind=kind,
            agent=self.name,
            cwd=payloads.directory(cwd, payloads.text(payload, "cwd")),
            session=payloads.identifier(payload, "session_id"),
            stop_hook_active=payload.get("stop_hook_active") is True,
            can_advise=kind not in ("Stop", "Other"),
        )

    def read(self, payload: Payload, env: Environment, cwd: str) -> Event:
        event = self.envelope(payload, env, cwd)
        name, given = _unwrapped(payload)
        calls = payloads.tool_calls(
            event.kind,
            partial(read_tool, name, given, event.cwd),
            payloads.identifier(payload, "parent_tool_use_id", "tool_use_id"),
            "unknown" if name == "Bash" else "succeeded",  # it reports no exit code
        )
        return replace(event, calls=calls)

    def reply(self, event: Event, decision: Decision) -> Reply:
        return replies.as_json(replies.nested(event, decision))

    def registrations(self, scope: Scope, launcher: Launcher) -> tuple[Registration, ...]:
        command = launcher.hook(self.name, shell=native_shell(launcher))
        entries = {
            "PreToolUse": group(command, **failing_closed(launcher)),
            **{event: group(command) for event in ("PostToolUse", "SessionStart", "Stop")},
        }
        folder = _folder(scope)
        return (
            Hooks(path=folder / "hooks.json", entries=entries, chokes_on=STRICT_JSON),
            Server(path=folder / "config.toml", table="mcp_servers", entry=launcher.server()),
        )

    def trust_step(self, scope: Scope) -> str:
        return f"{_REVIEW}; until then it skips them without a word"

    def obstacles(self, scope: Scope) -> tuple[Obstacle, ...]:
        config = scope.user_folder(".codex", "CODEX_HOME") / "config.toml"
        for path in (scope.root / ".codex" / "config.toml", config):
            switch = setting(path, "features", "hooks")
            if switch is False:
                return (Obstacle(f"`features.hooks` is false in {path}", "remove that setting"),)
            if switch is True:
                break
        return _review_obstacles(config, _folder(scope) / "hooks.json")

    def shell_payload(self, command: str, session: str, cwd: Path) -> Payload:
        return {
            "hook_event_name": "PreToolUse",
            "session_id": session,
            "turn_id": session,
            "cwd": str(cwd),
            "tool_name": "Bash",
            "tool_input": {"command": command},
        }


def _unwrapped(payload: Payload) -> tuple[object, object]:
    """A patch sent through the shell fires again as `apply_patch`, so both are read as that."""
    name, given = payload.get("tool_name"), payload.get("tool_input")
    command = payloads.text(payloads.part(payload, "tool_input"), "command")
    if name == "Bash" and (opening := _PATCH_HEREDOC.match(command)):
        patch, _, rest = command[opening.end() :].partition(f"\n{opening['end']}")
        if patch.endswith("*** End Patch") and not rest.strip():
            return "apply_patch", {"command": patch}
    return name, given


def _folder(scope: Scope) -> Path:
    return scope.user_folder(".codex", "CODEX_HOME") if scope.user else scope.root / ".codex"


def _review_obstacles(config: Path, hooks_file: Path) -> tuple[Obstacle, ...]:
    """Codex keeps the user's review of each handler under its file and position."""
    for entry, handler in hook_positions(hooks_file, "PreToolUse"):
        review = setting(config, "hooks", "state", f"{hooks_file}:pre_tool_use:{entry}:{handler}")
        if isinstance(review, dict) and review.get("enabled") is False:
            return (Obstacle(f"Arai's hook is disabled in {config}", "enable it in `/hooks`"),)
        if isinstance(review, dict) and review.get("trusted_hash"):
            return ()
    return (Obstacle("Arai's hook is not trusted, so Codex skips it", _REVIEW, about_trust=True),)
