"""Cline: the CLI and the editor extension."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from arai_mcp.agents import payloads, replies
from arai_mcp.agents.peek import is_our_script
from arai_mcp.agents.protocol import Environment, Obstacle, Payload, Reply
from arai_mcp.agents.registration import (
    HookScript,
    Launcher,
    Registration,
    Scope,
    Server,
    Shell,
)
from arai_mcp.agents.tools import mcp_name, read_tool
from arai_mcp.model.decision import Decision
from arai_mcp.model.events import Event, EventKind, Outcome, ToolCall

KINDS: dict[str, EventKind] = {
    "tool_call": "PreToolUse",
    "PreToolUse": "PreToolUse",
    "tool_result": "PostToolUse",
    "PostToolUse": "PostToolUse",
    "agent_start": "SessionStart",
    "agent_resume": "SessionStart",
    "TaskStart": "SessionStart",
    "TaskResume": "SessionStart",
    "prompt_submit": "UserPromptSubmit",
    "UserPromptSubmit": "UserPromptSubmit",
}
# `cancel` ends the CLI's whole run, and the model never learns why. Its own tools check their
# input, so they are refused by giving them none. An MCP tool might run without any.
_EMPTIED: dict[str, dict[str, Any]] = {
    "run_commands": {"commands": []},
    "read_files": {"files": []},
    "search_codebase": {"queries": []},
    "fetch_web_content": {"requests": []},
    "editor": {"refused": True},
    "apply_patch": {"refused": True},
}
_LISTS = {"run_commands": "commands", "read_files": "files", "search_codebase": "queries"}


class Cline:
    name = "cline"
    title = "Cline"
    programs: tuple[str, ...] = ("cline",)
    traces: tuple[str, ...] = (".clinerules", ".cline", "~/.cline", "~/Documents/Cline")

    def recognises(self, payload: Payload, env: Environment) -> bool:
        return "hookName" in payload or "clineVersion" in payload

    def envelope(self, payload: Payload, env: Environment, cwd: str) -> Event:
        kind = payloads.event_kind(payloads.text(payload, "hookName"), KINDS)
        tool = payloads.text(payloads.part(payload, "tool_call"), "name")
        return Event(
            kind=kind,
            agent=self.name,
            cwd=payloads.directory(cwd, *payloads.strings(payload.get("workspaceRoots"))),
            session=payloads.identifier(payload, "taskId"),
            can_advise=kind in payloads.TOOL_EVENTS,
            dialect=tool if tool in _EMPTIED else "",
        )

    def read(self, payload: Payload, env: Environment, cwd: str) -> Event:
        event = self.envelope(payload, env, cwd)
        native = payloads.part(payload, "tool_call", "tool_result")
        read = partial(_cli_calls, native) if native else partial(_extension_calls, payload)
        call_id = payloads.identifier(native, "id")
        calls = payloads.tool_calls(event.kind, partial(read, event.cwd), call_id)
        if event.kind == "PostToolUse":
            calls = tuple(
                replace(call, outcome=_outcome(payload, index, call))
                for index, call in enumerate(calls)
            )
        return replace(event, calls=calls)

    def reply(self, event: Event, decision: Decision) -> Reply:
        body: dict[str, Any] = {}
        if replies.refuses(event, decision) and event.dialect:
            told = f"This call was refused, and none of it ran.\n{replies.reason(decision)}"
            body = {"overrideInput": _EMPTIED[event.dialect], "contextModification": told}
        elif replies.refuses(event, decision):
            body = {"cancel": True, "errorMessage": replies.reason(decision)}
        elif advice := replies.context(event, decision):
            body = {"cancel": False, "contextModification": advice}
        return replies.as_json(body, decision.warning)

    def registrations(self, scope: Scope, launcher: Launcher) -> tuple[Registration, ...]:
        own = scope.user_folder(".cline", "CLINE_DIR")
        folders = (
            (scope.home / "Documents" / "Cline" / "Hooks", own / "hooks")
            if scope.user
            else (scope.root / ".clinerules" / "hooks", scope.root / ".cline" / "hooks")
        )
        suffix = ".ps1" if launcher.windows else ""
        shell: Shell = "powershell" if launcher.windows else "posix"
        command = launcher.hook(self.name, shell=shell)
        scripts = (
            HookScript(path=_place(folders, event + suffix), event=event, command=command)
            for event in ("PreToolUse", "PostToolUse", "TaskStart")
        )
        servers = own / "data" / "settings" / "cline_mcp_settings.json"
        # By default it gives up on a server that takes 10 s to start, as on a busy machine.
        return (*scripts, Server(path=servers, entry=launcher.server() | {"timeout": 60}))

    def trust_step(self, scope: Scope) -> str:
        return 'in the editor extension, tick "Enable Hooks"; the CLI needs nothing'

    def obstacles(self, scope: Scope) -> tuple[Obstacle, ...]:
        return ()

    def shell_payload(self, command: str, session: str, cwd: Path) -> Payload:
        return {
            "hookName": "tool_call",
            "taskId": session,
            "workspaceRoots": [str(cwd)],
            "tool_call": {"name": "run_commands", "input": {"commands": [command]}},
        }


def _place(folders: tuple[Path, Path], name: str) -> Path:
    """A folder has one hook for an event, and `.clinerules` may be a file. The CLI reads both."""
    usual, spare = (folder / name for folder in folders)
    if is_our_script(usual) or is_our_script(spare):
        return usual if is_our_script(usual) else spare
    return spare if usual.exists() or usual.parent.parent.is_file() else usual


def _cli_calls(native: Payload, cwd: str) -> tuple[ToolCall, ...]:
    name, given = payloads.text(native, "name"), native.get("input")
    if name in _LISTS and isinstance(given, str | list):
        given = {_LISTS[name]: given}
    elif name == "run_commands" and isinstance(given, dict) and "args" in given:
        given = {"commands": given.get("commands", [given])}
    return read_tool(name, given, cwd)


def _extension_calls(payload: Payload, cwd: str) -> tuple[ToolCall, ...]:
    use = payloads.part(payload, "preToolUse", "postToolUse")
    if use.get("toolName") != "use_mcp_tool":
        return read_tool(use.get("toolName"), use.get("parameters"), cwd)
    given = payloads.part(use, "parameters")
    name = mcp_name(given.get("server_name"), given.get("tool_name"))
    return read_tool(name, given.get("arguments"), cwd)


def _outcome(payload: Payload, index: int, call: ToolCall) -> Outcome:
    """The CLI gives a result for each command. The outer `success` is only the tool's."""
    output = payloads.part(payload, "tool_result").get("output")
    result = output[index] if isinstance(output, list) and index < len(output) else output
    success = result.get("success") if isinstance(result, dict) else None
    if success is False or payloads.part(payload, "postToolUse").get("success") is False:
        return "failed"
    return "succeeded" if success is True or call.tool != "Bash" else "unknown"
