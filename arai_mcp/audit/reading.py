"""What an entry says. It comes from a file, so any field may be missing or of the wrong type."""

from __future__ import annotations

from collections import defaultdict

from arai_mcp.audit import records
from arai_mcp.audit.chain import Entry

_SUMMARIES = {
    records.GAP: "the log could not be written from {from} to {to} ({cause}): "
    "{delayed} written late, {lost} lost",
    records.HEAD_FAULT: "before this entry, {detail}",
    records.PURGE: "days before {before} were purged: {days} removed, with {issues} issues in them",
    records.TORN_LINE: "{bytes} bytes of an unfinished line in {day} were set aside in {kept_in}",
}


def is_firing(entry: Entry) -> bool:
    return entry.get("decision") not in (None, "bypassed")


def payload_of(entry: Entry) -> Entry:
    payload = entry.get("payload")
    return payload if isinstance(payload, dict) else {}


def rules_of(entry: Entry) -> list[Entry]:
    """The rules that fired, that a verdict is about, or that were changed."""
    rules = entry.get("rules") or payload_of(entry).get("rules")
    return [rule for rule in rules if isinstance(rule, dict)] if isinstance(rules, list) else []


def rule_text(rule: Entry) -> str:
    """A rule's own words, or the triple that stands for them in the original's entries."""
    text = str(rule.get("words") or triple_text(rule))
    return f"{text} (model-written)" if rule.get("enriched_by") else text


def triple_text(rule: Entry) -> str:
    return " ".join(str(rule[key]) for key in ("subject", "predicate", "object") if rule.get(key))


def summary(entry: Entry) -> str:
    """The call that an entry is about, or else its payload in a few words."""
    payload = payload_of(entry)
    if template := _SUMMARIES.get(str(entry.get("event"))):
        return template.format_map(defaultdict(str, payload))
    if "prompt_preview" in entry:
        return str(entry["prompt_preview"])
    shown = {key: value for key, value in payload.items() if key != "rules" and value != ""}
    return ", ".join(f"{key}: {value}" for key, value in shown.items())
