"""Decides, from what an agent ran next, whether it obeyed the rules that it was told of."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping
from typing import Any

from arai_mcp.engine.judge import concerns, meets
from arai_mcp.model.action import Action
from arai_mcp.model.events import ToolCall
from arai_mcp.model.rule import Rule
from arai_mcp.model.workspace import Workspace
from arai_mcp.services.memory import Firing, SessionMemory
from arai_mcp.services.views import triple_json

WINDOW_SECONDS = 300


def is_same_call(firing: Firing, call: ToolCall, fingerprint: str) -> bool:
    if firing.call_id and call.id:
        return firing.call_id == call.id
    return firing.fingerprint == fingerprint


def settle(
    memory: SessionMemory,
    rules: Mapping[int, Rule],
    call: ToolCall,
    fingerprint: str,
    action: Action,
    workspace: Workspace,
) -> Iterator[dict[str, Any]]:
    """The verdicts that a finished call gives. Call this before it joins the history."""
    firings = list(memory.firings.values())
    own = [firing for firing in firings if is_same_call(firing, call, fingerprint)]
    if own and own[-1].decision in ("ask", "approved"):
        firings = own[-1:]  # The user let it run, so it says nothing about any earlier firing.
    for firing in firings:
        same = is_same_call(firing, call, fingerprint)
        recent = time.time() - firing.at <= WINDOW_SECONDS
        waiting = []
        for rule in (rules[rule_id] for rule_id in firing.rules if rule_id in rules):
            if same and fingerprint == firing.fingerprint:
                # The condition held when the call was judged; the files have changed since.
                outcome = "obeyed" if firing.decision == "ask" else "ignored"
            elif not (recent or (same and call.id)):
                continue
            elif meets(rule, action, memory.history(workspace), workspace):
                outcome = "ignored"
            elif same or concerns(rule, action, workspace):
                outcome = "obeyed"
            else:
                waiting.append(rule.id)
                outcome = "unclear"
                if not memory.first_time(f"unclear {firing.id} {rule.id}"):
                    continue
            yield _verdict(firing, rule, outcome)
        if (recent or same) and (waiting != firing.rules or same):
            memory.settled(firing, waiting)


def _verdict(firing: Firing, rule: Rule, outcome: str) -> dict[str, Any]:
    return {
        "triple_id": rule.id,
        **triple_json(rule),
        "words": rule.quote,
        "severity": rule.severity,
        "pre_ts": time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(firing.at)),
        "pre_decision": firing.decision,
        "pre_call_id": firing.call_id or firing.id,
        "outcome": outcome,
    }
