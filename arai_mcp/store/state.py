"""What a project's database holds, as plain values."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from arai_mcp.model.conditions import Condition
from arai_mcp.model.errors import AraiError
from arai_mcp.model.rule import Enrichment, Origin, Severity

Tables = Mapping[str, Sequence[Sequence[Any]]]
RuleRef = tuple[str, str]  # a rule's source name and the key of its words


@dataclass(frozen=True)
class Guard:
    """A rule that a person or an agent added, outside any file."""

    source: str
    origin: Origin
    text: str
    reason: str
    added_at: str


@dataclass(frozen=True)
class StoredState:
    guards: tuple[Guard, ...] = ()
    pins: Mapping[RuleRef, Severity] = field(default_factory=dict)
    disabled: frozenset[RuleRef] = frozenset()
    enrichments: Mapping[str, Enrichment] = field(default_factory=dict)
    meta: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def from_tables(cls, tables: Tables) -> StoredState:
        return cls(
            guards=tuple(Guard(*row) for row in tables["guards"]),
            pins={(source, words): severity for source, words, severity in tables["pins"]},
            disabled=frozenset((source, words) for source, words in tables["disabled"]),
            enrichments={row[0]: _enrichment(*row) for row in tables["enrichments"]},
            meta=dict(map(tuple, tables["meta"])),
        )


def enrichment_row(enrichment: Enrichment) -> tuple[str | None, ...]:
    from arai_mcp.model.serial import condition_to_json

    condition, guess = (
        json.dumps(condition_to_json(part)) if part else None
        for part in (enrichment.condition, enrichment.guess)
    )
    intent = enrichment.action, enrichment.timing
    return enrichment.key, enrichment.by, condition, guess, *intent, enrichment.examples


def _enrichment(
    key: str,
    by: str,
    condition: str | None,
    guess: str | None,
    action: Any,
    timing: Any,
    examples: str,
) -> Enrichment:
    return Enrichment(
        key=key,
        by=by,
        condition=_condition(condition),
        guess=_condition(guess),
        action=action,
        timing=timing,
        examples=examples,
    )


def _condition(text: str | None) -> Condition | None:
    if text is None:
        return None
    from arai_mcp.model.serial import condition_from_json

    try:
        return condition_from_json(json.loads(text))
    except (AraiError, ValueError):
        return None  # The row stays, and its rule is listed as not enforced.
