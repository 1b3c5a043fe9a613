"""Grok Build, from its manual and source."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path

from arai_mcp.agents import payloads, replies
from arai_mcp.agents.protocol import Environment, Obstacle, Payload, Reply
from arai_mcp.agents.registration import Hooks, Launcher, Registration, Scope, Server, group
from arai_mcp.agents.tools import read_tool
from arai_mcp.model.decision import Decision
from arai_mcp.model.errors import UnreadableCallError
from arai_mcp.model.events import Event, EventKind, ToolCall

_OWN_KINDS: dict[str, EventKind] = {
    "pre_tool_use": "PreToolUse",
    "post_tool_use": "PostToolUse",
    "post_tool_use_failure": "PostToolUseFailure",
    "session_start": "SessionStart",
    "user_prompt_submit": "UserPromptSubmit",
    "stop": "Stop",
}
KINDS = _OWN_KINDS | {kind: kind for kind in _OWN_KINDS.values()}


class Grok:
    name = "grok"
    title = "Grok"
    programs: tuple[str, ...] = ("grok",)
    traces: tuple[str, ...] = (".grok", "~/.grok")

    def recognises(self, payload: Payload, env: Environment) -> bool:
        if name := payloads.text(payload, "hookEventName"):
            # VS Code's manual shows this key too, beside a timestamp and snake-case tool fields.
            own = name.islower() or payload.keys() & {"workspaceRoot", "toolName", "toolInput"}
            return bool(own) or "timestamp" not in payload
        marked = "GROK_HOOK_EVENT" in env or "GROK_SESSION_ID" in env
        unmistakable = {"transcript_path", "timestamp", "turn_id", "toolArgs"}
        return "toolInput" in payload or (marked and not payload.keys() & unmistakable)

    def envelope(self, payload: Payload, env: Environment, cwd: str) -> Event:
        name = payloads.text(payload, "hookEventName", "hook_event_name")
        kind = payloads.event_kind(name, KINDS)
        return Event(
            kind=kind,
            agent=self.name,
            cwd=payloads.directory(cwd, payloads.text(payload, "cwd", "workspaceRoot")),
            session=payloads.identifier(payload, "sessionId", "session_id"),
            stop_hook_active=payload.get("stopHookActive") is True,
            can_advise=kind == "Stop",
        )

    def read(self, payload: Payload, env: Environment, cwd: str) -> Event:
        event = self.envelope(payload, env, cwd)
        calls = payloads.tool_calls(
            event.kind,
            partial(_calls, payload, event.cwd),
            payloads.identifier(payload, "toolUseId"),
            payloads.exit_outcome(payloads.part(payload, "toolResult").get("exit_code")),
        )
        return replace(event, calls=calls)

    def reply(self, event: Event, decision: Decision) -> Reply:
        if replies.refuses(event, decision):
            reason = replies.reason(decision)
            # The first line of stderr is the reason where the JSON goes unread.
            told = f"{' '.join(reason.split())}\n{decision.warning}".strip()
            return replies.as_json({"decision": "deny", "reason": reason}, told, code=2)
        return replies.as_json(replies.nested(event, decision))

    def registrations(self, scope: Scope, launcher: Launcher) -> tuple[Registration, ...]:
        # With no `--agent` the handlers equal Claude Code's, and Grok runs equal handlers once.
        events = ("PreToolUse", "PostToolUse", "PostToolUseFailure", "SessionStart", "Stop")
        entries = dict.fromkeys(events, group(launcher.hook()))
        folder = scope.base / ".grok"
        return (
            Hooks(path=folder / "hooks" / "arai.json", entries=entries),
            Server(path=folder / "config.toml", table="mcp_servers", entry=launcher.server()),
        )

    def trust_step(self, scope: Scope) -> str:
        return "" if scope.user else "run `/hooks-trust`; until then it skips hooks without a word"

    def obstacles(self, scope: Scope) -> tuple[Obstacle, ...]:
        return ()

    def shell_payload(self, command: str, session: str, cwd: Path) -> Payload:
        return {
            "hookEventName": "pre_tool_use",
            "sessionId": session,
            "cwd": str(cwd),
            "toolName": "run_terminal_command",
            "toolInput": {"command": command},
        }


def _calls(payload: Payload, cwd: str) -> tuple[ToolCall, ...]:
    if payload.get("toolInputTruncated") is True:
        raise UnreadableCallError("Grok cut the call off at 128 KiB; make it in smaller parts")
    name = payload.get("toolName", payload.get("tool_name"))
    return read_tool(name, payload.get("toolInput", payload.get("tool_input")), cwd)
