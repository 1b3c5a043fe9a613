"""The structure of a policy file, and its validation."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Annotated, Any

from pydantic import Field

from arai_mcp.model.conditions import Condition
from arai_mcp.model.display import one_line
from arai_mcp.model.errors import AraiError
from arai_mcp.model.policy import Grade, PolicyAction, PolicyTerms
from arai_mcp.model.serial import condition_from_json, condition_to_json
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
    remedy: str | None = None
    folder: str = ""
    globs: tuple[str, ...] = ()
    expires: date | None = None


SETTINGS_TABLES = {"governance": GovernanceTable, "circuit_breaker": BreakerTable}


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One rule of a file. The last four mean what they do for a rule in prose."""

    terms: PolicyTerms
    condition: Condition
    remedy: str | None = None
    folder: str = ""
    globs: tuple[str, ...] = ()
    expires: date | None = None


@dataclass(frozen=True)
class Document:
    profile: str | None
    limits: dict[str, Any]  # only those that the file sets, by their names in Governance
    rules: tuple[Entry, ...]


def read_document(data: object) -> Document:
    try:
        tables = only_keys(data, ("rules", *SETTINGS_TABLES))
    except AraiError as error:
        raise PolicyError(str(error)) from error
    limits = {
        key: value for name in SETTINGS_TABLES for key, value in _settings(name, tables).items()
    }
    profile = limits.pop("profile", None)
    if profile is not None and profile not in policy_words().profiles:
        raise PolicyError("[governance]: " + unknown("profile", profile, policy_words().profiles))
    return Document(profile, limits, _rules(tables.get("rules", [])))


def rule_table(entry: Entry) -> dict[str, Any]:
    """The entry as a file holds it, without the keys that have their default."""
    values = (
        vars(entry.terms)
        | vars(entry)
        | {
            "condition": condition_to_json(entry.condition),
            "timeout_secs": whole(entry.terms.timeout_secs),
            "expires": entry.expires and entry.expires.isoformat(),
        }
    )
    return {
        key.name: list(value) if isinstance(value, tuple) else value
        for key in dataclasses.fields(RuleTable)
        if (value := values[key.name]) not in (key.default, {})
    }


def whole(number: float) -> float:
    return int(number) if number == int(number) else number


def rule_label(name: object, index: int) -> str:
    return f'rule "{one_line(name, 80)}"' if name and isinstance(name, str) else f"rule {index + 1}"


def _settings(name: str, tables: Mapping[str, Any]) -> dict[str, Any]:
    try:
        table: Any = validated(SETTINGS_TABLES[name], tables.get(name, {}))
    except AraiError as error:
        raise PolicyError(f"[{name}]: {error}") from error
    return {key: value for key, value in dataclasses.asdict(table).items() if value is not None}


def _rules(tables: object) -> tuple[Entry, ...]:
    if not isinstance(tables, Sequence) or isinstance(tables, str):
        raise PolicyError("`rules` should be a list; start each rule with [[rules]]")
    if len(tables) > MAX_RULES:
        raise PolicyError(f"has {len(tables):,} rules; the limit is {MAX_RULES:,}")
    rules: dict[str, Entry] = {}
    for index, table in enumerate(tables):
        try:
            entry = _rule(table, index)
            if entry.terms.name in rules:
                raise AraiError("an earlier rule has the same name")
        except AraiError as error:
            name = table.get("name") if isinstance(table, Mapping) else None
            raise PolicyError(f"{rule_label(name, index)}: {error}", index) from error
        rules[entry.terms.name] = entry
    return tuple(rules.values())


def _rule(table: Any, index: int) -> Entry:
    # The condition has its own reader, with its own limits and clearer faults.
    has_condition = isinstance(table, Mapping) and "condition" in table
    fields = vars(validated(RuleTable, {**table, "condition": None} if has_condition else table))
    scope = {key: fields[key] for key in ("remedy", "folder", "globs", "expires")}
    terms = {key: value for key, value in fields.items() if key not in ("condition", *scope)}
    condition = condition_from_json(table["condition"], programs=True)
    return Entry(terms=PolicyTerms(order=index, **terms), condition=condition, **scope)
