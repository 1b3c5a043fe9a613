"""The entries of the log, before they are dated and chained."""

from __future__ import annotations

import json
from collections.abc import Collection, Mapping
from typing import Any, TypeAlias

from arai_mcp.audit.masking import encodable, mask, mask_value
from arai_mcp.model.decision import Decision, Match
from arai_mcp.model.events import Event, ToolCall

Entry: TypeAlias = dict[str, Any]

PREVIEW_LENGTH = 200
MAX_KEPT_INPUT = 2048  # characters of a call's input; a larger one leaves only its preview
MAX_NAME_LENGTH = 256
MAX_RULES = 50

_PREVIEWED = ("command", "file_path", "notebook_path", "path", "url", "query", "patch")
_AFTER_THE_CALL = ("PostToolUse", "PostToolUseFailure", "PostToolBatch")


def firing(
    event: Event, call: ToolCall, decision: Decision, seen: Collection[int], fingerprint: str
) -> Entry:
    entry = _about(event, call)
    entry["decision"] = _decision_name(event, decision)
    entry["rules"] = [_derivation(match, seen) for match in decision.matches[:MAX_RULES]]
    entry["cwd"] = encodable(call.cwd)
    if _room_after(call.input, MAX_KEPT_INPUT) >= 0:
        entry["tool_input"] = mask_value(call.input)
    if fingerprint:
        entry["fingerprint"] = fingerprint
    if decision.approval_id:
        entry["approval_id"] = decision.approval_id
    if decision.reason and not decision.matches:
        entry["reason"] = _preview(decision.reason)
    return entry


def bypass(event: Event, call: ToolCall) -> Entry:
    return _about(event, call) | {"decision": "bypassed", "rules": []}


def note(
    event: str, payload: Mapping[str, Any], session: str = "", tool: str = "", agent: str = ""
) -> Entry:
    entry: Entry = {"event": event, "tool": _name(tool), "session": _name(session)}
    entry["payload"] = mask_value(payload)
    if agent:
        entry["agent"] = _name(agent)
    return entry


def is_firing(entry: Entry) -> bool:
    return entry.get("decision") not in (None, "bypassed")


def rules_of(entry: Entry) -> list[Entry]:
    """The rules that fired, that a verdict is about, or that were changed."""
    holder = entry if "rules" in entry else entry.get("payload")
    rules = holder.get("rules") if isinstance(holder, dict) else None
    return [rule for rule in rules if isinstance(rule, dict)] if isinstance(rules, list) else []


def rule_text(rule: Entry) -> str:
    """A rule's own words, or the triple that stands for them in the original's entries."""
    return str(rule.get("words") or triple_text(rule))


def triple_text(rule: Entry) -> str:
    return " ".join(str(rule[key]) for key in ("subject", "predicate", "object") if rule.get(key))


def _about(event: Event, call: ToolCall) -> Entry:
    entry: Entry = {"event": event.kind, "tool": _name(call.tool), "session": _name(event.session)}
    entry["agent"] = _name(event.agent)
    entry["prompt_preview"] = _preview(_gist(call.input))
    if call.id:
        entry["call_id"] = _name(call.id)
    return entry


def _decision_name(event: Event, decision: Decision) -> str:
    if decision.verdict in ("deny", "ask"):
        return decision.verdict
    return "review" if event.kind in _AFTER_THE_CALL else "inject"


def _derivation(match: Match, seen: Collection[int]) -> Entry:
    rule = match.rule
    return {
        "triple_id": rule.id,
        "subject": mask(rule.subject),
        "predicate": rule.predicate,
        "object": mask(rule.object),
        "words": mask(rule.quote),
        "source": encodable(rule.source.path),
        "line": rule.line,
        "layer": rule.layer,
        "layer_label": rule.layer_label,
        "confidence": round(rule.source.confidence, 4),
        "severity": rule.severity,
        "verdict": match.verdict,
        "match_pct": match.match_pct,
        "evidence": _preview(match.evidence),
        "seen_before": rule.id in seen,
    }


def _gist(tool_input: Mapping[str, Any]) -> str:
    for key in _PREVIEWED:
        if isinstance(text := tool_input.get(key), str):
            return text
    small = {key: item for key, item in tool_input.items() if _room_after(item, MAX_KEPT_INPUT) > 0}
    return json.dumps(mask_value(small), ensure_ascii=False) if small else ""


def _preview(text: str) -> str:
    # Masked before it is cut, since half a credential may no longer look like one.
    return " ".join(mask(text[: MAX_KEPT_INPUT * 2]).splitlines())[:PREVIEW_LENGTH]


def _name(text: str) -> str:
    return encodable(text[:MAX_NAME_LENGTH])


def _room_after(value: object, room: int) -> int:
    """What is left of `room` once the value is counted. It stops as soon as that is below zero."""
    if isinstance(value, str):
        return room - len(value) - 2
    if isinstance(value, Mapping):
        value = value.items()
    elif not isinstance(value, list | tuple):
        return room - 8
    room -= 16  # which also bounds the depth
    for item in value:  # type: ignore[attr-defined]
        if room < 0:
            break
        room = _room_after(item, room)
    return room
