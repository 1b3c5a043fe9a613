"""Claude Code."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import get_args

from arai_mcp.agents import payloads, replies
from arai_mcp.agents.peek import setting, switched_off
from arai_mcp.agents.protocol import Environment, Obstacle, Payload, Reply
from arai_mcp.agents.registration import (
    Hooks,
    Launcher,
    Registration,
    Scope,
    Server,
    failing_closed,
    group,
)
from arai_mcp.agents.tools import read_tool
from arai_mcp.model.decision import Decision
from arai_mcp.model.events import Event, EventKind, Outcome, ToolCall

KINDS: dict[str, EventKind] = {kind: kind for kind in get_args(EventKind)}
_ADVISED = (*payloads.TOOL_EVENTS, "PostToolBatch", "SessionStart", "UserPromptSubmit")
_LATER_EVENTS = (
    "PostToolUse",
    "PostToolUseFailure",
    "PostToolBatch",
    "SessionStart",
    "UserPromptSubmit",
    "Stop",
    "InstructionsLoaded",
    "CwdChanged",
)
_NOT_RUN = ("PreToolUse:", "The user doesn't want")  # a batch lists refused calls too
_WATCHED = "CLAUDE.md|CLAUDE.local.md|AGENTS.md|.cursorrules|.windsurfrules"  # names, not a regex


class Claude:
    name = "claude"
    title = "Claude Code"
    programs: tuple[str, ...] = ("claude",)
    traces: tuple[str, ...] = (".claude", "CLAUDE.md", "~/.claude", "~/.claude.json")

    def recognises(self, payload: Payload, env: Environment) -> bool:
        return "hook_event_name" in payload or "tool_name" in payload

    def envelope(self, payload: Payload, env: Environment, cwd: str) -> Event:
        kind = payloads.event_kind(payloads.text(payload, "hook_event_name"), KINDS)
        return Event(
            kind=kind,
            agent=self.name,
            cwd=payloads.directory(cwd, payloads.text(payload, "new_cwd", "cwd")),
            session=payloads.identifier(payload, "session_id"),
            path=payloads.text(payload, "file_path") or None,
            stop_hook_active=payload.get("stop_hook_active") is True,
            can_ask=True,
            can_advise=kind in _ADVISED,
        )

    def read(self, payload: Payload, env: Environment, cwd: str) -> Event:
        event = self.envelope(payload, env, cwd)
        if event.kind == "PostToolBatch":
            return replace(event, calls=_batch(payload, event.cwd))
        return replace(event, calls=_calls(event.kind, payload, event.cwd))

    def reply(self, event: Event, decision: Decision) -> Reply:
        return replies.as_json(replies.nested(event, decision))

    def registrations(self, scope: Scope, launcher: Launcher) -> tuple[Registration, ...]:
        # No `--agent`: Copilot, Cursor and Grok run these hooks too.
        command = launcher.hook()
        entries = {
            "PreToolUse": group(command, **failing_closed(launcher)),
            **{event: group(command) for event in _LATER_EVENTS},
            "FileChanged": {"matcher": _WATCHED, **group(command)},
        }
        hooks = partial(Hooks, entries=entries, chokes_on=("comments", "a trailing comma"))
        if scope.user:
            folder = scope.user_folder(".claude", "CLAUDE_CONFIG_DIR")
            servers = scope.user_folder("", "CLAUDE_CONFIG_DIR") / ".claude.json"
            return (
                hooks(path=folder / "settings.json"),
                Server(path=servers, entry=launcher.server()),
            )
        # Only the local file loads when Claude Code is started in a subdirectory.
        folder = scope.root / ".claude"
        return (
            hooks(path=folder / "settings.local.json", private=True, reaches_worktrees=True),
            hooks(path=folder / "settings.json", takeover=not scope.shared),
            Server(path=scope.root / ".mcp.json", entry=launcher.server()),
        )

    def trust_step(self, scope: Scope) -> str:
        if scope.user:
            return ""
        return "restart it, trust this folder and accept the `arai` MCP server when it asks"

    def obstacles(self, scope: Scope) -> tuple[Obstacle, ...]:
        found = [
            Obstacle(f"{variable} is set in {path}", "remove it from `env`")
            for path in _settings_files(scope)
            if (variable := switched_off(setting(path, "env")))
        ]
        for path in _settings_files(scope):
            if (switch := setting(path, "disableAllHooks")) is True:
                found.append(Obstacle(f"`disableAllHooks` is set in {path}", "remove that setting"))
            if switch is not None:
                break
        return tuple(found)

    def shell_payload(self, command: str, session: str, cwd: Path) -> Payload:
        return {
            "hook_event_name": "PreToolUse",
            "session_id": session,
            "transcript_path": "",
            "cwd": str(cwd),
            "tool_name": "Bash",
            "tool_input": {"command": command},
        }


def plugin_is_enabled(scope: Scope) -> bool:
    for path in _settings_files(scope):
        plugins = setting(path, "enabledPlugins")
        for name, enabled in plugins.items() if isinstance(plugins, dict) else ():
            if name.startswith("arai@"):
                return enabled is True
    return False


def _settings_files(scope: Scope) -> tuple[Path, ...]:
    """The strongest first."""
    return (
        scope.root / ".claude" / "settings.local.json",
        scope.root / ".claude" / "settings.json",
        scope.user_folder(".claude", "CLAUDE_CONFIG_DIR") / "settings.json",
    )


def _calls(
    kind: EventKind, payload: Payload, cwd: str, outcome: Outcome = "succeeded"
) -> tuple[ToolCall, ...]:
    response = payloads.part(payload, "tool_response")
    if response.get("interrupted") is True or response.get("backgroundTaskId"):
        outcome = "unknown"
    return payloads.tool_calls(
        kind,
        partial(read_tool, payload.get("tool_name"), payload.get("tool_input"), cwd),
        payloads.identifier(payload, "tool_use_id"),
        outcome,
        payloads.strings(payloads.part(response, "bashEditDiff").get("changedFiles")),
    )


def _batch(payload: Payload, cwd: str) -> tuple[ToolCall, ...]:
    listed = payload.get("tool_calls")
    entries = [
        entry
        for entry in (listed if isinstance(listed, list) else ())
        if isinstance(entry, dict)
        and not payloads.text(entry, "tool_response").startswith(_NOT_RUN)
    ]
    return tuple(call for entry in entries for call in _calls("PostToolUse", entry, cwd, "unknown"))
