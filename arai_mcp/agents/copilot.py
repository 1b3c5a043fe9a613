"""GitHub Copilot: the CLI, in its own format and in Claude Code's, and VS Code."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from arai_mcp.agents import payloads, replies
from arai_mcp.agents.peek import setting
from arai_mcp.agents.protocol import Environment, Obstacle, Payload, Reply
from arai_mcp.agents.registration import (
    STRICT_JSON,
    TIMEOUT_SECONDS,
    Hooks,
    Launcher,
    Registration,
    Scope,
    Server,
)
from arai_mcp.agents.tools import mcp_name, read_tool
from arai_mcp.model.decision import Decision
from arai_mcp.model.events import Event, EventKind, Outcome, ToolCall

_OWN_KINDS: dict[str, EventKind] = {
    "preToolUse": "PreToolUse",
    "postToolUse": "PostToolUse",
    "postToolUseFailure": "PostToolUseFailure",
    "sessionStart": "SessionStart",
    "userPromptSubmitted": "UserPromptSubmit",
    "agentStop": "Stop",
}
KINDS = _OWN_KINDS | {kind: kind for kind in _OWN_KINDS.values()}
# The CLI's own payloads name no event. The first of these fields that is present tells it.
_TELLTALES = (
    ("toolResult", "postToolUse"),
    ("reason", "sessionEnd"),
    ("error", "postToolUseFailure"),
    ("toolName", "preToolUse"),
    ("toolArgs", "preToolUse"),
    ("stopReason", "agentStop"),
    ("source", "sessionStart"),
    ("prompt", "userPromptSubmitted"),
)
_ADVISED = {
    "cli": (*payloads.TOOL_EVENTS, "SessionStart", "UserPromptSubmit"),
    "cli-as-claude": ("PreToolUse",),
    "vscode": ("PreToolUse", "PostToolUse", "SessionStart"),
}
_EXIT_CODE = re.compile(r"<shellId: \S+ completed with exit code (-?\d+)>\s*$")


class Copilot:
    name = "copilot"
    title = "Copilot"
    programs: tuple[str, ...] = ("copilot",)
    traces: tuple[str, ...] = (".github/copilot-instructions.md", ".github/hooks", "~/.copilot")

    def recognises(self, payload: Payload, env: Environment) -> bool:
        return "timestamp" in payload or "toolArgs" in payload

    def envelope(self, payload: Payload, env: Environment, cwd: str) -> Event:
        named = payloads.text(payload, "hook_event_name", "hookEventName")
        told = next((event for key, event in _TELLTALES if key in payload), "")
        kind = payloads.event_kind(named or env.get("ARAI_HOOK_EVENT") or told, KINDS)
        dialect = _dialect(payload, env) if named or "tool_name" in payload else "cli"
        return Event(
            kind=kind,
            agent=self.name,
            cwd=payloads.directory(cwd, payloads.text(payload, "cwd")),
            session=payloads.identifier(payload, "sessionId", "session_id"),
            stop_hook_active=payload.get("stop_hook_active") is True,
            can_ask=True,
            can_advise=kind in _ADVISED[dialect],
            dialect=dialect,
        )

    def read(self, payload: Payload, env: Environment, cwd: str) -> Event:
        event = self.envelope(payload, env, cwd)
        call_id = payloads.identifier(payload, "tool_use_id")
        read = partial(_calls, payload, event.cwd)
        calls = payloads.tool_calls(event.kind, read, call_id, _outcome(payload))
        stamp = "" if call_id else _milliseconds(payload)
        return replace(event, calls=payloads.stamped(event.kind, calls, stamp))

    def reply(self, event: Event, decision: Decision) -> Reply:
        another_turn = {"decision": "block", "reason": replies.reason(decision)}
        if replies.wants_another_turn(event, decision) and event.dialect == "vscode":
            return replies.as_json(
                {"hookSpecificOutput": {"hookEventName": "Stop", **another_turn}}
            )
        if event.dialect != "cli":
            return replies.as_json(replies.nested(event, decision))
        body = replies.permission(event, decision) if replies.refuses(event, decision) else {}
        if advice := replies.context(event, decision):
            body["additionalContext"] = advice
        if replies.wants_another_turn(event, decision):
            body |= another_turn
        return replies.as_json(body, decision.warning)

    def registrations(self, scope: Scope, launcher: Launcher) -> tuple[Registration, ...]:
        events = ("preToolUse", "postToolUse", "postToolUseFailure", "sessionStart", "agentStop")
        entries = {event: self._handler(launcher, event) for event in events}
        own = scope.user_folder(".copilot", "COPILOT_HOME")
        folder = own if scope.user else scope.root / ".github"
        servers = own / "mcp-config.json" if scope.user else scope.root / ".mcp.json"
        return (
            Hooks(
                path=folder / "hooks" / "arai.json",
                entries=entries,
                defaults={"version": 1},
                chokes_on=STRICT_JSON,
            ),
            Server(path=servers, entry=launcher.server()),
        )

    def trust_step(self, scope: Scope) -> str:
        return "" if scope.user else "trust this folder; until then it skips hooks without a word"

    def obstacles(self, scope: Scope) -> tuple[Obstacle, ...]:
        own = scope.user_folder(".copilot", "COPILOT_HOME")
        shared = scope.root / ".github"
        switches = (
            (own if scope.user else shared) / "hooks" / "arai.json",
            shared / "copilot" / "settings.local.json",
            shared / "copilot" / "settings.json",
            own / "settings.json",
            own / "config.json",
        )
        found = [
            Obstacle(f"`disableAllHooks` is set in {path}", "remove that setting")
            for path in switches
            if setting(path, "disableAllHooks") is True
        ]
        if not scope.user and _is_untrusted(own / "config.json", scope.root):
            cure = "start `copilot` here, and have it remember the folder"
            found.append(Obstacle("the CLI does not trust this folder", cure, about_trust=True))
        return tuple(found)

    def shell_payload(self, command: str, session: str, cwd: Path) -> Payload:
        return {
            "sessionId": session,
            "cwd": str(cwd),
            "toolName": "bash",
            "toolArgs": {"command": command},
        }

    def _handler(self, launcher: Launcher, event: str) -> dict[str, Any]:
        handler = {"type": "command", "bash": launcher.hook(self.name, event)}
        if launcher.portable or launcher.windows:
            handler["powershell"] = launcher.hook(self.name, event, "powershell")
        return {**handler, "timeoutSec": TIMEOUT_SECONDS}


def _dialect(payload: Payload, env: Environment) -> str:
    from_editor = "tool_use_id" in payload or "hookEventName" in payload
    from_cli = "COPILOT_CLI" in env or payload.keys() & {
        "tool_name",
        "stop_reason",
        "initial_prompt",
    }
    return "cli-as-claude" if from_cli and not from_editor else "vscode"


def _calls(payload: Payload, cwd: str) -> tuple[ToolCall, ...]:
    name = payload.get("toolName", payload.get("tool_name"))
    if isinstance(name, str) and "-" in name and not name.startswith("mcp_"):
        # The CLI joins server and tool with a hyphen, and servers' names hold most of them.
        server, _, tool = name.rpartition("-")
        name = mcp_name(server, tool or name)
    elif isinstance(name, str) and name.startswith("mcp_") and not name.startswith("mcp__"):
        server, _, tool = name.removeprefix("mcp_").partition("_")
        name = mcp_name(server, tool or name)
    return read_tool(name, payload.get("toolArgs", payload.get("tool_input")), cwd)


def _outcome(payload: Payload) -> Outcome:
    result = payloads.part(payload, "toolResult", "tool_result")
    status = payloads.text(result, "resultType", "result_type")
    if status != "success":
        return "failed" if status else "unknown"
    if payloads.text(payload, "toolName", "tool_name").lower() not in ("bash", "powershell"):
        return "succeeded"
    found = _EXIT_CODE.search(
        payloads.text(result, "textResultForLlm", "text_result_for_llm")[-200:]
    )
    return payloads.exit_outcome(found[1] if found else None)


def _milliseconds(payload: Payload) -> str:
    """The CLI's two formats spell one instant differently."""
    stamp = payload.get("timestamp")
    if not isinstance(stamp, str):
        return str(stamp) if isinstance(stamp, int) else ""
    try:
        return str(round(datetime.fromisoformat(stamp).timestamp() * 1000))
    except (ValueError, OverflowError, OSError):
        return stamp


def _is_untrusted(config: Path, root: Path) -> bool:
    if not config.is_file():  # the CLI is not in use
        return False
    trusted = setting(config, "trustedFolders") or setting(config, "trusted_folders")
    return not any(root.is_relative_to(folder) for folder in payloads.strings(trusted))
