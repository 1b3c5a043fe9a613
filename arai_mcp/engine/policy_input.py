"""The input document that a Rego module sees. docs/policy.md lists its keys, which are stable."""

from __future__ import annotations

from typing import Any

from arai_mcp.engine.policy_tools import reaches_network, spellings
from arai_mcp.model.action import UNKNOWN, Action, Exchange, FileEffect, Run, Step
from arai_mcp.model.session import Session
from arai_mcp.model.workspace import Workspace
from arai_mcp.vocabulary.tools import tools


def input_document(action: Action, session: Session, workspace: Workspace) -> dict[str, Any]:
    if action.exchange and not action.call:
        return _exchange(action.exchange)
    call = action.call
    steps = [_step(step, workspace) for step in action.steps]
    return {
        "kind": "tool_call",
        "tool_name": call.tool if call else "",
        "tool_input": dict(call.input) if call else {},
        "cwd": call.cwd if call else workspace.root,
        "project": workspace.root,
        "home": workspace.home,
        "commands": [step["command"] for step in steps if "command" in step],
        "paths": [path for step in steps for path in step["paths"]],
        "steps": steps,
        "network": reaches_network(action),
        "session": {"used_network": session.used_network, "edited_code": session.edited_code},
    }


def _exchange(exchange: Exchange) -> dict[str, Any]:
    return {
        "kind": exchange.side,
        "text": exchange.text,
        "body": dict(exchange.body),
        "params": dict(exchange.params),
        "request_tokens": exchange.request_tokens,
        "session_tokens": exchange.session_tokens,
    }


def _step(step: Step, workspace: Workspace) -> dict[str, Any]:
    return ({"command": _command(step.run)} if step.run else {}) | {
        "cwd": _known(step.cwd),
        "paths": [_path(effect, workspace) for effect in step.files],
        "messages": [{"kind": each.kind, "text": _known(each.text)} for each in step.messages],
        "dependencies": list(step.dependencies),
        "branches": _branches(step, workspace),
    }


def _branches(step: Step, workspace: Workspace) -> list[dict[str, str]]:
    current = step.branch or workspace.branch(step.cwd)
    named = ((role, name or current) for role, name in (("current", ""), *step.branches))
    return [{"role": role, "name": name} for role, name in named if name and UNKNOWN not in name]


def _command(run: Run) -> dict[str, Any]:
    return {
        "program": _known(run.program),
        "family": tools().canonical(run.program.lower()),
        "argv": list(map(_known, run.argv)),
        "words": list(map(_known, run.words)),
        "readings": [list(map(_known, words)) for words in (run.words, *run.also)],
        "flags": {flag: list(map(_known, values)) for flag, values in run.flags.items()},
        "env": [_known(f"{name}={value}") for name, value in run.env.items()],
        "via": list(run.via),
        "traits": sorted(run.traits),
    }


def _path(effect: FileEffect, workspace: Workspace) -> dict[str, Any]:
    return {
        "path": _known(effect.path),
        "spellings": list(map(_known, spellings(effect, workspace))),
        "operation": effect.operation,
        "folder": effect.tree,
    }


def _known(text: str) -> str:
    return text.replace(UNKNOWN, "")
