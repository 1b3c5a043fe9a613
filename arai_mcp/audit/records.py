"""The entries of the log, before they are dated and chained."""

from __future__ import annotations

import json
from collections.abc import Collection, Mapping
from itertools import islice
from typing import Any

from arai_mcp.audit.chain import Entry
from arai_mcp.audit.masking import encodable, mask, mask_excerpt, mask_value
from arai_mcp.model.decision import Decision, Match
from arai_mcp.model.events import Event, ToolCall

# What the log records about itself.
GAP, HEAD_FAULT, PURGE, TORN_LINE = "AuditGap", "AuditHeadFault", "AuditPurge", "AuditTornLine"
ABOUT_THE_LOG = (GAP, HEAD_FAULT, PURGE, TORN_LINE)

PREVIEW_LENGTH = 200
MAX_KEPT_INPUT = 2048  # characters of a call's input; a larger one leaves only its preview
MAX_NAME_LENGTH = 256
MAX_RULES = 50

_READ_FOR_PREVIEW = 2048
_PREVIEWED = ("command", "file_path", "notebook_path", "path", "url", "query", "patch")
_AFTER_THE_CALL = ("PostToolUse", "PostToolUseFailure", "PostToolBatch")


def firing(
    event: Event, call: ToolCall, decision: Decision, seen: Collection[int], fingerprint: str
) -> Entry:
    gist = _gist(call.input)
    entry = _about(event, call, gist)
    entry["decision"] = _decision_name(event, decision)
    entry["rules"] = [_derivation(match, seen, gist) for match in decision.matches[:MAX_RULES]]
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
    return _about(event, call, _gist(call.input)) | {"decision": "bypassed", "rules": []}


def note(
    event: str, payload: Mapping[str, Any], session: str = "", tool: str = "", agent: str = ""
) -> Entry:
    entry: Entry = {"event": event, "tool": _name(tool), "session": _name(session)}
    entry["payload"] = mask_value(payload)
    if agent:
        entry["agent"] = _name(agent)
    return entry


def preview_of(call: ToolCall) -> str:
    return _preview(_gist(call.input))


def _about(event: Event, call: ToolCall, gist: str) -> Entry:
    entry: Entry = {"event": event.kind, "tool": _name(call.tool), "session": _name(event.session)}
    entry["agent"] = _name(event.agent)
    entry["prompt_preview"] = _preview(gist)
    if call.id:
        entry["call_id"] = _name(call.id)
    return entry


def _decision_name(event: Event, decision: Decision) -> str:
    if decision.verdict in ("deny", "ask"):
        return decision.verdict
    return "review" if event.kind in _AFTER_THE_CALL else "inject"


def _derivation(match: Match, seen: Collection[int], gist: str) -> Entry:
    rule = match.rule
    return {
        "triple_id": rule.id,
        "subject": mask(rule.subject),
        "predicate": rule.predicate,
        "object": mask(rule.object),
        "words": mask(rule.quote),
        "source": mask(rule.source.path),
        "line": rule.line,
        "layer": rule.layer,
        "layer_label": rule.layer_label,
        "confidence": round(rule.source.confidence, 4),
        "severity": rule.severity,
        "verdict": match.verdict,
        "match_pct": match.match_pct,
        "evidence": _preview(mask_excerpt(match.evidence[:_READ_FOR_PREVIEW], gist)),
        "seen_before": rule.id in seen,
        **({"enriched_by": rule.enriched_by} if rule.enriched_by else {}),
    }


def _gist(tool_input: Mapping[str, Any]) -> str:
    for key in _PREVIEWED:
        if isinstance(text := tool_input.get(key), str):
            return text[:_READ_FOR_PREVIEW]
    first = islice(tool_input.items(), 10)
    small = {key[:80]: item for key, item in first if _room_after(item, MAX_KEPT_INPUT) > 0}
    return json.dumps(mask_value(small), ensure_ascii=False) if small else ""


def _preview(text: str) -> str:
    # Masked before it is cut, since half a credential may no longer look like one.
    return " ".join(mask(text[:_READ_FOR_PREVIEW]).splitlines())[:PREVIEW_LENGTH]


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
    for item in value:
        if room < 0:
            break
        room = _room_after(item, room)
    return room
