"""Google's Gemini CLI."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

from arai_mcp.agents import payloads, replies
from arai_mcp.agents.peek import setting
from arai_mcp.agents.protocol import Environment, Obstacle, Payload, Reply
from arai_mcp.agents.registration import (
    TIMEOUT_SECONDS,
    Hooks,
    Launcher,
    Quirk,
    Registration,
    Scope,
    Server,
    group,
    native_shell,
)
from arai_mcp.agents.tools import mcp_name, read_tool
from arai_mcp.model.decision import Decision
from arai_mcp.model.events import Event, EventKind, Outcome, ToolCall

KINDS: dict[str, EventKind] = {
    "BeforeTool": "PreToolUse",
    "AfterTool": "PostToolUse",
    "SessionStart": "SessionStart",
    "BeforeAgent": "UserPromptSubmit",
    "AfterAgent": "Stop",
}
_NAMES = {kind: name for name, kind in KINDS.items()}
_OWN_EVENTS = ("BeforeTool", "AfterTool", "BeforeAgent", "AfterAgent")
_HOOK_NAME = "arai"  # what `/hooks` shows, and what `/hooks disable` records
_CHOKES_ON: tuple[Quirk, ...] = ("a trailing comma", "a byte-order mark")
_FAILURE = re.compile(r"^(?:Exit Code: (?!0$)|Signal: )", re.MULTILINE)


class Gemini:
    name = "gemini"
    title = "Gemini CLI"
    programs: tuple[str, ...] = ("gemini",)
    traces: tuple[str, ...] = (".gemini/settings.json", "GEMINI.md", "~/.gemini")

    def recognises(self, payload: Payload, env: Environment) -> bool:
        name = payloads.text(payload, "hook_event_name")
        transcript = payloads.text(payload, "transcript_path").replace("\\", "/")
        marked = "/chats/session-" in transcript or env.get("ARAI_HOOK_AGENT") == self.name
        return name in _OWN_EVENTS or (marked and "timestamp" in payload)

    def envelope(self, payload: Payload, env: Environment, cwd: str) -> Event:
        kind = payloads.event_kind(payloads.text(payload, "hook_event_name"), KINDS)
        heard = kind in ("PostToolUse", "SessionStart", "UserPromptSubmit")
        return payloads.plain_envelope(payload, kind, self.name, cwd, can_advise=heard)

    def read(self, payload: Payload, env: Environment, cwd: str) -> Event:
        event = self.envelope(payload, env, cwd)
        read = partial(_calls, payload, event.cwd)
        calls = payloads.tool_calls(event.kind, read, outcome=_outcome(payload))
        stamp = payloads.text(payload, "timestamp")
        return replace(event, calls=payloads.stamped(event.kind, calls, stamp))

    def reply(self, event: Event, decision: Decision) -> Reply:
        if replies.refuses(event, decision):
            warning = {"systemMessage": decision.warning} if decision.warning else {}
            return replies.as_json(
                {"decision": "deny", "reason": replies.reason(decision)} | warning
            )
        return replies.as_json(replies.nested(event, decision, _NAMES.get(event.kind, "")))

    def registrations(self, scope: Scope, launcher: Launcher) -> tuple[Registration, ...]:
        command = launcher.hook(self.name, shell=native_shell(launcher))
        entry = group(command, TIMEOUT_SECONDS * 1000, name=_HOOK_NAME)
        events = ("BeforeTool", "AfterTool", "SessionStart", "AfterAgent")
        path = (_user_folder(scope) if scope.user else scope.root / ".gemini") / "settings.json"
        return (
            Hooks(path=path, entries=dict.fromkeys(events, entry), chokes_on=_CHOKES_ON),
            Server(path=path, entry=launcher.server()),
        )

    def trust_step(self, scope: Scope) -> str:
        if scope.user:
            return ""
        return "trust this folder and start it here; from a subfolder it runs only `--user` hooks"

    def obstacles(self, scope: Scope) -> tuple[Obstacle, ...]:
        found = []
        for path in (scope.root / ".gemini/settings.json", _user_folder(scope) / "settings.json"):
            if setting(path, "hooksConfig", "enabled") is False:
                found.append(Obstacle(f"hooks are switched off in {path}", "`/hooks enable-all`"))
            if _HOOK_NAME in payloads.strings(setting(path, "hooksConfig", "disabled")):
                found.append(Obstacle(f"Arai's hook is disabled in {path}", "`/hooks enable arai`"))
        trust = setting(_user_folder(scope) / "trustedFolders.json", str(scope.root))
        if trust == "DO_NOT_TRUST":
            found.append(Obstacle("this folder is not trusted", "`/permissions`", about_trust=True))
        return tuple(found)

    def shell_payload(self, command: str, session: str, cwd: Path) -> Payload:
        return {
            "hook_event_name": "BeforeTool",
            "session_id": session,
            "cwd": str(cwd),
            "tool_name": "run_shell_command",
            "tool_input": {"command": command},
        }


def _user_folder(scope: Scope) -> Path:
    return scope.user_folder("", "GEMINI_CLI_HOME") / ".gemini"


def _calls(payload: Payload, cwd: str) -> tuple[ToolCall, ...]:
    name = payload.get("tool_name")
    if server := payloads.part(payload, "mcp_context"):
        name = mcp_name(server.get("server_name"), server.get("tool_name") or name)
    return read_tool(name, payload.get("tool_input"), cwd)


def _outcome(payload: Payload) -> Outcome:
    response = payloads.part(payload, "tool_response")
    if response.get("error"):
        return "failed"
    if payload.get("tool_name") != "run_shell_command":
        return "succeeded"
    # The exit code is among the last lines, and is left out when it is 0.
    ending = "\n".join(payloads.text(response, "llmContent")[-500:].split("\n")[-4:])
    if _FAILURE.search(ending):
        return "failed"
    return "succeeded" if "Process Group PGID" in ending else "unknown"
