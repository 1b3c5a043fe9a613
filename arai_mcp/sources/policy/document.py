"""The structure of a policy file, and its validation."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import Field

from arai_mcp.model.conditions import Condition
from arai_mcp.model.display import one_line
from arai_mcp.model.errors import AraiError
from arai_mcp.model.policy import Grade, PolicyAction, PolicyTerms
from arai_mcp.model.serial import condition_from_json
from arai_mcp.model.validation import only_keys, unknown, validated
from arai_mcp.vocabulary.profiles import policy_words

MAX_RULES = 5000
YEAR_SECS = 365 * 24 * 3600
Seconds = Annotated[float, Field(gt=0, le=YEAR_SECS)]
Count = Annotated[int, Field(ge=1)]


class PolicyError(AraiError):
    """A fault in a policy. `rule` is the index of the rule that has it."""

    def __init__(self, text: str, rule: int | None = None) -> None:
        super().__init__(text)
        self.rule = rule


@dataclass(frozen=True, kw_only=True)
class GovernanceTable:
    """The profile, and the limits that outrank it."""

    profile: str | None = None
    session_budget: Count | None = None
    health_grade_floor: Grade | None = None
    grade_window: Count | None = None


@dataclass(frozen=True, kw_only=True)
class BreakerTable:
    """When a session's circuit breaker opens, and for how long."""

    error_threshold: Count | None = None
    window_secs: Seconds | None = None
    cooldown_secs: Annotated[float, Field(ge=0, le=YEAR_SECS)] | None = None
    max_error_rate: Annotated[float, Field(ge=0, le=1)] | None = None
    silence_secs: Seconds | None = None


@dataclass(frozen=True, kw_only=True)
class RuleTable:
    """What to do when a condition holds."""

    name: Annotated[str, Field(min_length=1, max_length=200)]
    condition: Any
    action: PolicyAction
    message: str | None = None
    timeout_secs: Seconds = PolicyTerms.timeout_secs
    replacement: str = PolicyTerms.replacement
    set: dict[str, Any] = field(default_factory=dict)
    replaces: str | None = None


@dataclass(frozen=True)
class Document:
    profile: str | None
    limits: dict[str, Any]  # only those that the file sets, by their names in Governance
    rules: tuple[tuple[PolicyTerms, Condition], ...]


def read_document(data: object) -> Document:
    try:
        tables = only_keys(data, ("governance", "rules", "circuit_breaker"))
    except AraiError as error:
        raise PolicyError(str(error)) from error
    limits = _settings(GovernanceTable, "governance", tables)
    limits |= _settings(BreakerTable, "circuit_breaker", tables)
    profile = limits.pop("profile", None)
    if profile is not None and profile not in policy_words().profiles:
        raise PolicyError("[governance]: " + unknown("profile", profile, policy_words().profiles))
    return Document(profile, limits, _rules(tables.get("rules", [])))


def rule_label(name: object, index: int) -> str:
    return f'rule "{one_line(name, 80)}"' if name and isinstance(name, str) else f"rule {index + 1}"


def _settings(shape: Any, name: str, tables: Mapping[str, Any]) -> dict[str, Any]:
    try:
        table = validated(shape, tables.get(name, {}))
    except AraiError as error:
        raise PolicyError(f"[{name}]: {error}") from error
    return {key: value for key, value in dataclasses.asdict(table).items() if value is not None}


def _rules(tables: object) -> tuple[tuple[PolicyTerms, Condition], ...]:
    if not isinstance(tables, Sequence) or isinstance(tables, str):
        raise PolicyError("`rules` should be a list; start each rule with [[rules]]")
    if len(tables) > MAX_RULES:
        raise PolicyError(f"has {len(tables):,} rules; the limit is {MAX_RULES:,}")
    rules: dict[str, tuple[PolicyTerms, Condition]] = {}
    for index, table in enumerate(tables):
        try:
            terms, condition = _rule(table, index)
            if terms.name in rules:
                raise AraiError("an earlier rule has the same name")
        except AraiError as error:
            name = table.get("name") if isinstance(table, Mapping) else None
            raise PolicyError(f"{rule_label(name, index)}: {error}", index) from error
        rules[terms.name] = terms, condition
    return tuple(rules.values())


def _rule(table: Any, index: int) -> tuple[PolicyTerms, Condition]:
    # The condition has its own reader, with its own limits and clearer faults.
    has_condition = isinstance(table, Mapping) and "condition" in table
    fields = vars(validated(RuleTable, {**table, "condition": None} if has_condition else table))
    terms = {key: value for key, value in fields.items() if key != "condition"}
    return PolicyTerms(order=index, **terms), condition_from_json(table["condition"], programs=True)
