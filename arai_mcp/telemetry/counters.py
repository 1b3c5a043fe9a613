"""Everything that telemetry may say. A label is a number or a word from a list, never free text."""

from __future__ import annotations

import math
from collections.abc import Mapping

_TOOL_KINDS = {
    **dict.fromkeys(("Bash", "PowerShell"), "shell"),
    **dict.fromkeys(("Write", "Edit", "MultiEdit", "NotebookEdit", "ApplyPatch", "Delete"), "edit"),
    **dict.fromkeys(("Read", "Grep"), "read"),
    **dict.fromkeys(("WebFetch", "WebSearch"), "web"),
}
_WORDS = {
    "tool": {*_TOOL_KINDS.values(), "mcp"},
    "verdict": {"deny", "ask", "advice"},
    "agent": {"claude", "codex", "gemini", "copilot", "cline", "cursor", "windsurf", "grok"},
    "tier": {"llm", "api", "file", "local", "mcp"},
}
_LABELS = {
    "rule_fired": ("tool", "verdict", "agent"),
    "hook_latency": ("milliseconds",),
    "scan": ("rules", "enforced", "advisory", "not_enforceable"),
    "enrichment": ("tier",),
}


def anonymous(name: str, labels: Mapping[str, object]) -> dict[str, str | float] | None:
    """The counter as it may be sent, or None if there is no such counter."""
    if name not in _LABELS:
        return None
    kept = {label: _value(label, labels[label]) for label in _LABELS[name] if label in labels}
    return {"name": name, **kept}


def _value(label: str, value: object) -> str | float:
    if label not in _WORDS:
        return round(value, 1) if isinstance(value, int | float) and math.isfinite(value) else 0
    word = str(value)
    if label == "tool":
        word = "mcp" if word.startswith("mcp__") else _TOOL_KINDS.get(word, word)
    return word if word in _WORDS[label] else "other"
