"""The question that a model or an agent is asked. Nothing else of a project is sent."""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from arai_mcp.model.rule import Rule
from arai_mcp.model.serial import condition_schema
from arai_mcp.sources.enrichment.acceptance import POLICY_ONLY
from arai_mcp.vocabulary.constructs import constructs
from arai_mcp.vocabulary.languages import languages

MAX_RULE_CHARACTERS = 2000

FOR_A_MODEL = """\
Reply with one JSON object and nothing else, with an answer for every rule:
{"answers": [{"id": <the rule's id>, "action": "create|modify|execute|general",
"timing": "toolcall|stop|start|principle", "condition": <a condition, or null>,
"must_match": [...], "must_not_match": [...]}]}"""

FOR_AN_AGENT = """\
Work through the rules one at a time. For each that a tool call can break, call `arai_add_guard`
with `rule` set to its words exactly, and with `condition`, `must_match` and `must_not_match`. If it
is turned down, the reply says why: narrow it and try again, or leave the rule. Confirm with
`arai_check_action`. At the end, tell the user which rules gained a condition and which you left."""


def write_prompt(rules: Sequence[Rule], task: str) -> str:
    asked = ",\n".join(json.dumps(_about(rule), ensure_ascii=False) for rule in rules)
    return f"{_brief()}\n{task}\n\nThe rules:\n[{asked}]\n"


def _about(rule: Rule) -> dict[str, Any]:
    about = {
        "rule": rule.words,
        "lead_in": rule.lead_in,
        "section": rule.section,
        "remedy": rule.remedy,
    }
    shown = {name: text[:MAX_RULE_CHARACTERS] for name, text in about.items() if text}
    return {"id": rule.id, **shown, "severity": rule.severity}


def _schema() -> dict[str, Any]:
    """Without defaults or the kinds that are turned down, since a small model has little room."""
    schema = condition_schema()
    unwanted = {kind.__name__ for kind in POLICY_ONLY}
    kinds = {name: kind for name, kind in schema["$defs"].items() if name not in unwanted}
    choices = kinds["Condition"]["oneOf"]
    choices[:] = [choice for choice in choices if choice["$ref"].rpartition("/")[2] in kinds]
    for kind in kinds.values():
        for field in kind.get("properties", {}).values():
            field.pop("default", None)
    return schema | {"$defs": kinds}


@cache
def _brief() -> str:
    return (
        f"{Path(__file__).with_name('brief.md').read_text(encoding='utf-8')}\n"
        f"The condition schema:\n{json.dumps(_schema(), separators=(',', ':'))}\n"
        f"Names for `constructs`: {', '.join(constructs())}\n"
        f"Names for `languages`: {', '.join(languages())}\n"
    )
