"""The reply shapes that several agents share."""

from __future__ import annotations

import json
from typing import Any

from arai_mcp.agents.protocol import Reply
from arai_mcp.model.decision import Decision
from arai_mcp.model.events import Event

MAX_CONTEXT = 9_900  # past 10,000 characters Claude Code shows the model a preview instead


def refuses(event: Event, decision: Decision) -> bool:
    """Whether a call is to be stopped. A question that the agent cannot put stops it too."""
    return event.kind == "PreToolUse" and decision.verdict in ("deny", "ask")


def permission(event: Event, decision: Decision) -> dict[str, str]:
    verdict = "ask" if decision.verdict == "ask" and event.can_ask else "deny"
    return {"permissionDecision": verdict, "permissionDecisionReason": reason(decision)}


def wants_another_turn(event: Event, decision: Decision) -> bool:
    return event.kind == "Stop" and decision.verdict == "deny" and not event.stop_hook_active


def reason(decision: Decision) -> str:
    # Codex takes a denial with no reason for a failed hook, and runs the call.
    return decision.reason or "Arai refused this call."


def context(event: Event, decision: Decision) -> str:
    if not event.can_advise:
        return ""
    whole = decision.context
    return whole if len(whole) <= MAX_CONTEXT else whole[: MAX_CONTEXT - 1] + "…"


def as_json(body: dict[str, Any], warning: str = "", code: int = 0) -> Reply:
    """ASCII, so that no code page can garble it. Nothing to say prints nothing."""
    stdout = json.dumps(body, separators=(",", ":")) + "\n" if body else ""
    return Reply(stdout, warning + "\n" if warning else "", code)


def nested(event: Event, decision: Decision, native_name: str = "") -> dict[str, Any]:
    """Claude Code's shape. Codex runs the call if it finds a key that it does not know."""
    body: dict[str, Any] = {}
    inner = permission(event, decision) if refuses(event, decision) else {}
    if advice := context(event, decision):
        inner["additionalContext"] = advice
    if inner:
        body["hookSpecificOutput"] = {"hookEventName": native_name or event.kind, **inner}
    if wants_another_turn(event, decision):
        body |= {"decision": "block", "reason": reason(decision)}
    if decision.warning:
        body["systemMessage"] = decision.warning
    return body
