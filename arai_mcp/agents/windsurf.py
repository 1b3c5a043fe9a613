"""Windsurf's Cascade, from its documentation."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path

from arai_mcp.agents import payloads, replies
from arai_mcp.agents.protocol import Environment, Obstacle, Payload, Reply
from arai_mcp.agents.registration import Hooks, Launcher, Registration, Scope, Server, native_shell
from arai_mcp.agents.tools import mcp_name, read_tool
from arai_mcp.model.decision import Decision
from arai_mcp.model.events import Event, EventKind, ToolCall

_ACTIONS = ("run_command", "write_code", "read_code", "mcp_tool_use")
KINDS: dict[str, EventKind] = {
    **{f"pre_{action}": "PreToolUse" for action in _ACTIONS},
    **{f"post_{action}": "PostToolUse" for action in _ACTIONS},
    "pre_user_prompt": "UserPromptSubmit",
}
_REGISTERED = (*(f"pre_{action}" for action in _ACTIONS), "post_run_command", "post_write_code")


class Windsurf:
    name = "windsurf"
    title = "Windsurf"
    programs: tuple[str, ...] = ("windsurf",)
    traces: tuple[str, ...] = (".windsurf", ".windsurfrules", ".devin", "~/.codeium/windsurf")

    def recognises(self, payload: Payload, env: Environment) -> bool:
        return "agent_action_name" in payload or "tool_info" in payload

    def envelope(self, payload: Payload, env: Environment, cwd: str) -> Event:
        return Event(
            kind=payloads.event_kind(payloads.text(payload, "agent_action_name"), KINDS),
            agent=self.name,
            cwd=payloads.directory(cwd, payloads.text(payloads.part(payload, "tool_info"), "cwd")),
            session=payloads.identifier(payload, "trajectory_id"),
            can_advise=False,
        )

    def read(self, payload: Payload, env: Environment, cwd: str) -> Event:
        event = self.envelope(payload, env, cwd)
        # No call id: `execution_id` names a whole turn.
        calls = payloads.tool_calls(event.kind, partial(_calls, payload, event.cwd))
        return replace(event, calls=calls)

    def reply(self, event: Event, decision: Decision) -> Reply:
        if replies.refuses(event, decision):
            return Reply(stderr=f"{replies.reason(decision)}\n{decision.warning}".strip(), code=2)
        return replies.as_json({}, decision.warning)

    def registrations(self, scope: Scope, launcher: Launcher) -> tuple[Registration, ...]:
        own = scope.home / ".codeium" / "windsurf"
        newer = scope.root / ".devin" / "hooks.json"  # replaces the other where it exists
        in_project = newer if newer.exists() else scope.root / ".windsurf" / "hooks.json"
        entry = {"command": launcher.hook(self.name, shell=native_shell(launcher))}
        return (
            Hooks(
                path=own / "hooks.json" if scope.user else in_project,
                entries=dict.fromkeys(_REGISTERED, entry),
            ),
            Server(path=own / "mcp_config.json", entry=launcher.server()),
        )

    def trust_step(self, scope: Scope) -> str:
        return ""

    def obstacles(self, scope: Scope) -> tuple[Obstacle, ...]:
        return ()

    def shell_payload(self, command: str, session: str, cwd: Path) -> Payload:
        return {
            "agent_action_name": "pre_run_command",
            "trajectory_id": session,
            "tool_info": {"command_line": command, "cwd": str(cwd)},
        }


def _calls(payload: Payload, cwd: str) -> tuple[ToolCall, ...]:
    action = payloads.text(payload, "agent_action_name").partition("_")[2]
    info = payloads.part(payload, "tool_info")
    if action == "mcp_tool_use":
        name = mcp_name(info.get("mcp_server_name"), info.get("mcp_tool_name"))
        return read_tool(name, info.get("mcp_tool_arguments"), cwd)
    return read_tool(action, {key: value for key, value in info.items() if key != "cwd"}, cwd)
