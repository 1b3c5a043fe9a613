"""Rules and matches as JSON. The original's keys are kept, and ours are added beside them."""

from __future__ import annotations

from typing import Any

from arai_mcp.engine.describe import describe
from arai_mcp.model.decision import Decision, Match
from arai_mcp.model.rule import Rule

Json = dict[str, Any]

_TOOLS = {"create": ["Write", "NotebookEdit"], "modify": ["Edit"], "execute": ["Bash"]}
_LINT_TIMINGS = {"toolcall": "ToolCall", "stop": "Stop", "start": "Start", "principle": "Principle"}


def triple_json(rule: Rule) -> Json:
    return {"subject": rule.subject, "predicate": rule.predicate, "object": rule.object}


def effect(rule: Rule) -> str:
    """What the rule does, in plain words."""
    parts = []
    stop = "asks before" if rule.asks else "blocks"
    if rule.policy and rule.policy.action in ("require_approval", "rewrite", "modify"):
        verb = {"require_approval": "asks before", "rewrite": "rewrites", "modify": "modifies"}
        stop = verb[rule.policy.action]
    elif rule.severity != "block":
        stop = "advises on"
    if rule.timing == "stop":
        parts.append("raised once at the end of work")
    elif rule.timing == "start":
        parts.append("given at the start of a session")
    if rule.condition and rule.timing != "stop":
        parts.append(f"{stop} a call that {describe(rule.condition)}")
    if rule.guess and rule.timing != "stop":
        parts.append(
            f"{stop if rule.guess_blocks else 'advises on'} a call that {describe(rule.guess)}"
        )
    text = "; ".join(parts) or "not enforced: no condition could be derived from its words"
    written = rule.enriched_by and (rule.condition or rule.guess)
    return f"{text} (model-written: {rule.enriched_by})" if written else text


def rule_json(rule: Rule) -> Json:
    """An entry of `arai guardrails --json`."""
    intent = {
        "action": rule.action,
        "timing": rule.timing,
        "tools": _TOOLS.get(rule.action, ["*"]),
        "allow_inverse": rule.action == "create",
        "enriched_by": rule.enriched_by or "taxonomy",
        "severity": rule.severity,
    }
    return {
        "triple_id": rule.id,
        **triple_json(rule),
        "confidence": rule.source.confidence,
        "source_file": rule.source.path,
        "file_path": rule.source.path,
        "layer": rule.layer,
        "line_start": rule.line,
        "intent": intent,
        **_ours(rule),
    }


def lint_json(rule: Rule) -> Json:
    return {
        **triple_json(rule),
        "line_start": rule.line,
        "line_end": rule.line_end,
        "action": rule.action,
        "severity": rule.severity,
        "timing": _LINT_TIMINGS[rule.timing],
        "tools": _TOOLS.get(rule.action, ["*"]),
        "layer": rule.layer,
        **_ours(rule),
    }


def match_json(match: Match) -> Json:
    rule = match.rule
    return {
        "triple_id": rule.id,
        **triple_json(rule),
        "severity": rule.severity,
        "source": rule.source.path,
        "line": rule.line,
        "layer": rule.layer,
        "layer_label": rule.layer_label,
        "match_pct": match.match_pct,
        "verdict": match.verdict,
        "evidence": match.evidence,
        **_ours(rule),
    }


def why_json(tool: str, event: str, decision: Decision) -> Json:
    return {
        "tool": tool,
        "event": event,
        "terms": list(decision.terms),
        "matched": [match_json(match) for match in decision.matches],
        "decision": decision.verdict,
        "message": decision.reason or decision.context,
    }


def scanned_json(rule: Rule) -> Json:
    """What a scan keeps of a rule, for `diff`."""
    return {**triple_json(rule), "line": rule.line, "layer": rule.layer, "words": rule.quote}


def changed_json(rule: Rule) -> Json:
    """What the log keeps of a rule that was changed."""
    return {"triple_id": rule.id, "source": rule.source.path, **scanned_json(rule)}


def _ours(rule: Rule) -> Json:
    return {
        "words": rule.quote,
        "standing": rule.standing,
        "effect": effect(rule),
        "remedy": rule.remedy,
        **({"expires_at": rule.expires.isoformat()} if rule.expires else {}),
        **({"noenrich": True} if rule.noenrich else {}),
    }
