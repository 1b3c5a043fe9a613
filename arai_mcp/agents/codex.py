"""OpenAI's Codex CLI."""

from __future__ import annotations

import hashlib
import json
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
        heard = kind not in ("Stop", "Other")
        return payloads.plain_envelope(payload, kind, self.name, cwd, can_advise=heard)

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
            Hooks(path=_hooks_file(scope), entries=entries, needs=folder, chokes_on=STRICT_JSON),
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
        places = (scope.root, scope.main_root, *scope.root.parents)
        levels = (setting(config, "projects", str(place), "trust_level") for place in places)
        if not scope.user and next(filter(None, levels), None) != "trusted":
            return (Obstacle("this project is not trusted", _REVIEW, about_trust=True),)
        return _review_obstacles(config, _hooks_file(scope))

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


def _hooks_file(scope: Scope) -> Path:
    """In a worktree Codex reads the main checkout's file, if the worktree has a `.codex` at all."""
    return _folder(replace(scope, root=scope.main_root or scope.root)) / "hooks.json"


def _review_obstacles(config: Path, hooks_file: Path) -> tuple[Obstacle, ...]:
    """Codex keeps the user's review of each handler under its file and position."""
    problem = "Arai's hook is not trusted, so Codex skips it"
    for outer, inner in hook_positions(hooks_file, "PreToolUse"):
        key = f"{hooks_file}:pre_tool_use:{outer}:{inner}"
        if setting(config, "hooks", "state", key, "enabled") is False:
            return (Obstacle(f"Arai's hook is disabled in {config}", "enable it in `/hooks`"),)
        if reviewed := setting(config, "hooks", "state", key, "trusted_hash"):
            entry = setting(hooks_file, "hooks", "PreToolUse")[outer]
            if reviewed == review_hash(entry.get("hooks", [entry])[inner]):
                return ()
            problem = "Arai's hook has changed since it was trusted, so Codex skips it"
    return (Obstacle(problem, _REVIEW, about_trust=True),)


def review_hash(handler: Payload) -> str:
    """What Codex stores when its user approves a pre-tool handler."""
    identity = {"event_name": "pre_tool_use", "hooks": [{"async": False, **handler}]}
    text = json.dumps(identity, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
    return "sha256:" + hashlib.sha256(text.encode(errors="replace")).hexdigest()
