"""Turns answers into enrichments, and keeps count of what became of each."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from arai_mcp.model.display import one_line
from arai_mcp.model.errors import AraiError
from arai_mcp.model.rule import Enrichment, Rule, words_key
from arai_mcp.sources.enrichment.acceptance import Acceptance
from arai_mcp.sources.enrichment.answers import read_answer


@dataclass
class Tally:
    asked: int = 0
    accepted: int = 0
    no_condition: int = 0
    turned_down: list[dict[str, str]] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)

    def count(self, enrichments: Iterable[Enrichment]) -> None:
        for enrichment in enrichments:
            if enrichment.condition or enrichment.guess:
                self.accepted += 1
            else:
                self.no_condition += 1


def enrichment_from(rule: Rule, entry: dict[str, Any], by: str, check: Acceptance) -> Enrichment:
    answer = read_answer(entry)
    if answer.condition is None:
        return Enrichment(key=rule.key, by=by, action=answer.action, timing=answer.timing)
    examples = answer.model_dump(include={"must_match", "must_not_match"}, exclude_defaults=True)
    return Enrichment(
        key=rule.key,
        by=by,
        condition=check.accept(rule, answer),
        action=answer.action,
        timing="toolcall",
        examples=json.dumps(examples),
    )


def review(
    entries: Iterable[dict[str, Any]],
    rules: Sequence[Rule],
    by: str,
    check: Acceptance,
    tally: Tally,
) -> list[Enrichment]:
    """Each answer stands or falls alone. It names its rule by the words, or else by the id."""
    by_id = {str(rule.id): rule for rule in rules}
    by_words = {key: rule for rule in rules for key in (words_key(rule.quote), rule.key)}
    kept: dict[str, Enrichment] = {}
    for entry in entries:
        words, number = str(entry.get("rule", "")), str(entry.get("id", ""))
        rule = by_words.get(words_key(words)) or by_id.get(number)
        try:
            if rule is None:
                raise AraiError("it names no rule that is open to a model's condition")
            enrichment = enrichment_from(rule, entry, by, check)
        except AraiError as error:
            named = rule.quote if rule else words or f"id {number}"
            tally.turned_down.append({"rule": one_line(named), "cause": str(error)})
            continue
        if enrichment.condition or rule.key not in kept:
            kept[rule.key] = enrichment
    tally.count(kept.values())
    return list(kept.values())
