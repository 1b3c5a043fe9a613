"""Cursor, from its documentation."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from arai_mcp.agents import payloads, replies
from arai_mcp.agents.protocol import Environment, Obstacle, Payload, Reply
from arai_mcp.agents.registration import (
    TIMEOUT_SECONDS,
    Hooks,
    Launcher,
    Registration,
    Scope,
    Server,
    native_shell,
)
from arai_mcp.agents.tools import decoded, mcp_name, read_tool
from arai_mcp.model.decision import Decision
from arai_mcp.model.events import Event, EventKind, Outcome, ToolCall

_OWN_KINDS: dict[str, EventKind] = {
    "preToolUse": "PreToolUse",
    "beforeShellExecution": "PreToolUse",
    "beforeMCPExecution": "PreToolUse",
    "beforeReadFile": "PreToolUse",
    "postToolUse": "PostToolUse",
    "afterShellExecution": "PostToolUse",
    "afterMCPExecution": "PostToolUse",
    "afterFileEdit": "PostToolUse",
    "postToolUseFailure": "PostToolUseFailure",
    "sessionStart": "SessionStart",
    "beforeSubmitPrompt": "UserPromptSubmit",
    "stop": "Stop",
}
KINDS = _OWN_KINDS | {kind: kind for kind in _OWN_KINDS.values()}
# The narrower events name no tool, and hold its arguments at the top of the payload.
_IMPLIED = {
    "beforeShellExecution": ("Bash", ("command",)),
    "afterShellExecution": ("Bash", ("command",)),
    "beforeReadFile": ("Read", ("file_path",)),
    "afterFileEdit": ("MultiEdit", ("file_path", "edits")),
}
_ADVISED = ("sessionStart", "SessionStart", "postToolUse", "PostToolUse")
_SLASH_BEFORE_DRIVE = re.compile(r"^/(?=[A-Za-z]:)")


class Cursor:
    name = "cursor"
    title = "Cursor"
    programs: tuple[str, ...] = ("cursor", "cursor-agent")
    traces: tuple[str, ...] = (".cursor", ".cursorrules", "~/.cursor")

    def recognises(self, payload: Payload, env: Environment) -> bool:
        own_event = payloads.text(payload, "hook_event_name") in _OWN_KINDS
        return "cursor_version" in payload or (own_event and "timestamp" not in payload)

    def envelope(self, payload: Payload, env: Environment, cwd: str) -> Event:
        name = payloads.text(payload, "hook_event_name")
        places = (payloads.text(payload, "cwd"), *payloads.strings(payload.get("workspace_roots")))
        return Event(
            kind=payloads.event_kind(name, KINDS),
            agent=self.name,
            cwd=payloads.directory(cwd, *(_SLASH_BEFORE_DRIVE.sub("", each) for each in places)),
            session=payloads.identifier(payload, "conversation_id", "session_id"),
            stop_hook_active=bool(payload.get("loop_count")) or payload.get("status") == "aborted",
            can_advise=name in _ADVISED,
        )

    def read(self, payload: Payload, env: Environment, cwd: str) -> Event:
        event = self.envelope(payload, env, cwd)
        call_id = payloads.identifier(payload, "tool_use_id")
        read = partial(_calls, payload, event.cwd)
        calls = payloads.tool_calls(event.kind, read, call_id, _outcome(payload))
        return replace(event, calls=calls)

    def reply(self, event: Event, decision: Decision) -> Reply:
        body: dict[str, Any] = {}
        reason = replies.reason(decision)
        if replies.refuses(event, decision):
            body = {"permission": "deny", "user_message": reason, "agent_message": reason}
        elif replies.wants_another_turn(event, decision):
            body = {"followup_message": reason}
        elif advice := replies.context(event, decision):
            body = {"additional_context": advice}
        return replies.as_json(body, decision.warning)

    def registrations(self, scope: Scope, launcher: Launcher) -> tuple[Registration, ...]:
        # No `failClosed`: with it, Cursor blocks each call that is not answered `allow`.
        command = launcher.hook(self.name, shell=native_shell(launcher))
        events = ("preToolUse", "postToolUse", "postToolUseFailure", "sessionStart", "stop")
        entries = {event: {"command": command, "timeout": TIMEOUT_SECONDS} for event in events}
        folder = scope.base / ".cursor"
        return (
            Hooks(path=folder / "hooks.json", entries=entries, defaults={"version": 1}),
            Server(path=folder / "mcp.json", entry=launcher.server()),
        )

    def trust_step(self, scope: Scope) -> str:
        return "" if scope.user else "trust this workspace, and enable `arai` in the MCP settings"

    def obstacles(self, scope: Scope) -> tuple[Obstacle, ...]:
        return ()

    def shell_payload(self, command: str, session: str, cwd: Path) -> Payload:
        return {
            "hook_event_name": "preToolUse",
            "conversation_id": session,
            "cursor_version": "",
            "workspace_roots": [str(cwd)],
            "tool_name": "Shell",
            "tool_input": {"command": command},
        }


def _calls(payload: Payload, cwd: str) -> tuple[ToolCall, ...]:
    event = payloads.text(payload, "hook_event_name")
    if event in _IMPLIED:
        tool, keys = _IMPLIED[event]
        return read_tool(tool, {key: payload.get(key) for key in keys}, cwd)
    name = payloads.text(payload, "tool_name")
    if name.startswith("MCP:") or event.endswith("MCPExecution"):
        name = mcp_name(payload.get("mcp_server_name"), name.removeprefix("MCP:"))
    return read_tool(name, payload.get("tool_input"), cwd)


def _outcome(payload: Payload) -> Outcome:
    if payload.get("tool_name") != "Shell" and "command" not in payload:
        return "succeeded"
    output = decoded(payload.get("tool_output"))
    return payloads.exit_outcome(output.get("exitCode") if isinstance(output, dict) else None)
