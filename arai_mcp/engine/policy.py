"""Judges and describes the conditions that only a policy file has.

Evidence goes to the audit log, so none of it quotes a prompt or a reply.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from arai_mcp.engine.policy_tools import call_texts, is_called, network_use, spellings, tool_choices
from arai_mcp.model.action import Action, Exchange, Step
from arai_mcp.model.display import one_line
from arai_mcp.model.events import ToolCall
from arai_mcp.model.patterns import search
from arai_mcp.model.policy import (
    Network,
    PolicyCondition,
    Rego,
    RequestParam,
    RequestText,
    RequestTokens,
    RuleFaultError,
    RunnableRego,
    Schema,
    SessionTokens,
    StreamText,
    ToolUse,
)
from arai_mcp.model.session import Session
from arai_mcp.model.workspace import Workspace


def match_policy(
    leaf: PolicyCondition, action: Action, step: Step | None, session: Session, workspace: Workspace
) -> str | None:
    """The evidence, or None. Raises RuleFaultError when a schema or a module cannot be run."""
    match leaf:
        case ToolUse():
            return _tool_use(leaf, action, step, workspace)
        case Network():
            return None if leaf.first and session.used_network else network_use(action, step)
        case Schema():
            return _memory.once(action, leaf, lambda: _schema(leaf, action))
        case Rego():
            return _memory.once(action, leaf, lambda: _rego(leaf, action, session, workspace))
    return _exchange(leaf, action.exchange) if action.exchange else None


def describe_policy(leaf: PolicyCondition) -> str:
    match leaf:
        case ToolUse():
            text = f" with text matching `{leaf.pattern}`" if leaf.pattern else ""
            path = f" on a path matching `{leaf.path_pattern}`" if leaf.path_pattern else ""
            path = " on any path, or does as much from a shell" if leaf.path_pattern == "" else path
            return f"calls {_tool_name(leaf.tool)}{text}{path}"
        case Network():
            return (
                "makes the session's first network call" if leaf.first else "makes a network call"
            )
        case RequestText():
            return f"sends a prompt matching `{one_line(leaf.pattern, 80)}`"
        case StreamText():
            return f"gets a reply matching `{one_line(leaf.pattern, 80)}`"
        case RequestTokens():
            return "sends a request" + (f" of over {leaf.gt:,} tokens" if leaf.gt >= 0 else "")
        case SessionTokens():
            return f"has used over {leaf.gt:,} tokens in the session"
        case RequestParam():
            return f"sets `{leaf.field}` over {leaf.gt:g}"
        case Schema():
            return f"{_target_name(leaf.target)} that fails a JSON Schema"
        case Rego():
            return f"{_target_name(leaf.target)} that a Rego module refuses"


def _tool_name(tool: str) -> str:
    return "any tool" if tool == "*" else " or ".join(tool.split("|"))


def _target_name(target: str) -> str:
    if target.startswith("tool:"):
        return f"gives {_tool_name(target[5:])} input"
    return "sends a request" if target == "request" else "gets a reply"


class _Memory:
    """What was found about the latest action as a whole, so that its steps do not repeat it."""

    def __init__(self) -> None:
        self._latest: tuple[Action | None, dict[object, str | None]] = (None, {})

    def once(self, action: Action, key: object, find: Callable[[], str | None]) -> str | None:
        if len(action.steps) < 2 and not any(step.files[1:] for step in action.steps):
            return find()
        # Read and replaced as one value, so that threads can only cost each other a repeat.
        latest, found = self._latest
        if latest is not action:
            found = {}
            self._latest = (action, found)
        if key not in found:
            found[key] = find()
        return found[key]


_memory = _Memory()


def _tool_use(leaf: ToolUse, action: Action, step: Step | None, workspace: Workspace) -> str | None:
    call = action.call
    if call is None:
        return None
    if leaf.path_pattern is not None:
        evidence = _touched_path(leaf, call, (step,) if step else action.steps, workspace)
    else:
        evidence = call.tool if is_called(leaf.tool, call.tool) else None
    if evidence is None or (pattern := leaf.pattern) is None:
        return evidence
    return _memory.once(action, pattern, lambda: _matching_text(pattern, call))


def _matching_text(pattern: str, call: ToolCall) -> str | None:
    for text in call_texts(call):
        if (found := search(pattern, text)) is not None:
            return one_line(found, 120) or call.tool
    return None


def _touched_path(
    leaf: ToolUse, call: ToolCall, steps: tuple[Step, ...], workspace: Workspace
) -> str | None:
    for effect in (effect for step in steps for effect in step.files):
        if any(choice.covers(call.tool, effect) for choice in tool_choices(leaf.tool)):
            for path in spellings(effect, workspace):
                if search(leaf.path_pattern or "", path) is not None:
                    return path
    return None


def _exchange(leaf: PolicyCondition, exchange: Exchange) -> str | None:
    if exchange.side == "reply":
        met = isinstance(leaf, StreamText) and search(leaf.pattern, exchange.text) is not None
        return "the reply's text" if met else None
    match leaf:
        case RequestText() if search(leaf.pattern, exchange.text) is not None:
            return "the prompt's text"
        case RequestTokens() if exchange.request_tokens > leaf.gt:
            return f"a request of about {exchange.request_tokens:,} tokens"
        case SessionTokens() if exchange.session_tokens > leaf.gt:
            return f"{exchange.session_tokens:,} tokens in the session"
        case RequestParam():
            value = _parameter(leaf.field, exchange)
            return f"{leaf.field} = {value}" if value is not None and value > leaf.gt else None
    return None


def _parameter(field: str, exchange: Exchange) -> float | None:
    """By its common name, or else by its dotted path in the request's body."""
    value: Any = exchange.params.get(field)
    if value is None:
        value = exchange.body
        for key in field.split("."):
            value = value.get(key) if isinstance(value, Mapping) else None
    return value if isinstance(value, int | float) and not isinstance(value, bool) else None


def _subject(target: str, action: Action) -> Mapping[str, Any] | None:
    if target.startswith("tool:"):
        return (
            action.call.input if action.call and is_called(target[5:], action.call.tool) else None
        )
    # While a reply streams, the proxy has its text and no body yet.
    exchange = action.exchange
    return exchange.body if exchange and exchange.side == target and exchange.body else None


def _schema(leaf: Schema, action: Action) -> str | None:
    if (subject := _subject(leaf.target, action)) is None:
        return None
    from arai_mcp.engine.policy_schema import first_failure

    return first_failure(leaf.schema, dict(subject))


def _rego(leaf: Rego, action: Action, session: Session, workspace: Workspace) -> str | None:
    if _subject(leaf.target, action) is None:
        return None
    if not isinstance(leaf, RunnableRego):
        raise RuleFaultError("a Rego condition runs only from a policy file")
    from arai_mcp.engine.policy_input import input_document

    return one_line("; ".join(leaf.run(input_document(action, session, workspace))), 1000) or None
