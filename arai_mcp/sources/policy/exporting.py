"""Lays a project's rules, from every source, out as one policy."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from arai_mcp.engine.describe import describe
from arai_mcp.model.display import one_line
from arai_mcp.model.policy import PolicyAction, PolicyTerms
from arai_mcp.model.rule import Rule
from arai_mcp.sources.policy.document import SETTINGS_TABLES, Entry, rule_table
from arai_mcp.sources.policy.editor_schema import policy_schema
from arai_mcp.sources.policy.loader import PolicyFile, PolicyLoader
from arai_mcp.sources.policy.parsing import parse_toml
from arai_mcp.sources.policy.toml_format import table_text
from arai_mcp.sources.policy.yaml_format import write_yaml

_NAME_WORDS = 6
_BY_STRENGTH = ("deny", "require_approval", "warn", "rewrite", "modify")


@dataclass(frozen=True)
class Item:
    entry: Entry
    rule: Rule  # the one that it stands for


@dataclass(frozen=True)
class Export:
    text: str
    omitted: tuple[str, ...] = ()  # what the format cannot express


def items_of(rules: Iterable[Rule]) -> tuple[list[Item], list[str]]:
    """Each rule as a policy would hold it, under a name of its own, and those that it cannot."""
    names: set[str] = set()
    items, omitted = [], []
    for rule in sorted(rules, key=lambda rule: rule.policy is None):
        if cause := _why_not(rule):
            omitted.append(omission(rule, cause))
        else:
            items += [Item(_renamed(entry, names), rule) for entry in _entries(rule)]
    return items, omitted


def _arranged(rules: Iterable[Rule], policy_path: str) -> tuple[list[Item], list[str]]:
    """The rules in an order that keeps their verdicts in one file, and those left out.

    In one file the first `deny` or `require_approval` wins, but across sources the strongest does.
    So other sources' denials go before the project's own rules, and the rest of theirs after.
    """
    items, omitted = items_of(rules)

    def position(item: Item) -> int:
        strength = _BY_STRENGTH.index(item.entry.terms.action)
        own = item.rule.source.path == policy_path
        return 1 if own else strength and strength + 1

    return sorted(items, key=position), omitted + list(_reordered(items, policy_path))


def omission(rule: Rule, cause: str) -> str:
    return f'{rule.place}: "{one_line(rule.quote, 120)}": {cause}'


def as_policy(
    form: str, rules: Iterable[Rule], loader: PolicyLoader, omitted: Sequence[str]
) -> Export:
    """TOML or YAML. The project's own profile stays a profile."""
    shared, own = (_settings(file) for file in loader.files)
    profile = own.get("governance", {}).get("profile")
    written = [rule for rule in rules if rule.source.name != f"{profile} profile"]
    items, left_out = _arranged(written, loader.project_file.source.path)
    if shared:
        left_out.append(f"{loader.files[0].source.name}: its limits stay in that file")
    parts = _yaml_parts(own, items) if form == "yaml" else _toml_parts(own, items)
    return finished(parts, [*left_out, *omitted])


def as_json_schema() -> Export:
    return Export(json.dumps(policy_schema(), indent=2) + "\n")


def _settings(file: PolicyFile) -> dict[str, Any]:
    tables = parse_toml(file.text() or "")
    return {name: tables[name] for name in SETTINGS_TABLES if tables.get(name)}


def _toml_parts(settings: Mapping[str, Any], items: Sequence[Item]) -> list[str]:
    parts = [table_text(f"[{name}]", table) for name, table in settings.items()]
    # A comment goes under its rule's header, so that it moves with the rule.
    headed = (table_text(f"[[rules]]\n{comment(item)}", rule_table(item.entry)) for item in items)
    return [*parts, *headed]


def _yaml_parts(settings: Mapping[str, Any], items: Sequence[Item]) -> list[str]:
    parts = [write_yaml({name: table}) for name, table in settings.items()]
    rules = "\n".join(f"{comment(item)}\n{write_yaml([rule_table(item.entry)])}" for item in items)
    return [*parts, f"rules:\n{rules}" if items else "rules: []\n"]


def comment(item: Item) -> str:
    written = f" (model-written: {item.rule.enriched_by})" if item.rule.enriched_by else ""
    return f"# {one_line(f'{item.rule.place}{written}: {describe(item.entry.condition)}', 300)}"


def finished(parts: Sequence[str], omitted: Sequence[str]) -> Export:
    listed = "".join(f"#   {one_line(line, 500)}\n" for line in omitted)
    ending = [f"# Not expressed here:\n{listed}"] if omitted else []
    return Export("\n".join([*parts, *ending]), tuple(omitted))


def _why_not(rule: Rule) -> str | None:
    if rule.timing == "stop":
        return "it is raised at the end of work, which a policy has no rule for"
    if rule.condition is None and rule.guess is None:
        return "it has no condition"
    return None


def _entries(rule: Rule) -> Iterator[Entry]:
    scope: dict[str, Any] = {"folder": rule.source.folder, "globs": rule.source.globs}
    scope |= {"remedy": rule.remedy, "expires": rule.expires}
    if rule.policy and rule.condition:
        yield Entry(terms=rule.policy, condition=rule.condition, **scope)
        return
    firm: PolicyAction = "require_approval" if rule.asks else "deny"
    name = "-".join(re.findall(r"[^\W_]+", rule.quote.lower())[:_NAME_WORDS])[:80] or "rule"
    for suffix, condition, stops in (
        ("", rule.condition, rule.severity == "block"),
        ("-guess", rule.guess, rule.guess_blocks),
    ):
        if condition is not None:
            action = firm if stops else "warn"
            terms = PolicyTerms(
                name=name + suffix, action=action, message=rule.quote, replaces=rule.words
            )
            yield Entry(terms=terms, condition=condition, **scope)


def _renamed(entry: Entry, taken: set[str]) -> Entry:
    name, number = entry.terms.name, 1
    while name in taken:
        number += 1
        name = f"{entry.terms.name}-{number}"
    taken.add(name)
    return replace(entry, terms=replace(entry.terms, name=name))


def _reordered(items: Sequence[Item], policy_path: str) -> Iterator[str]:
    """Another policy file's own order cannot be kept beside the project's."""
    asking: set[str] = set()
    for item in items:
        path, action = item.rule.source.path, item.entry.terms.action
        if item.rule.policy and path != policy_path:
            if action == "require_approval":
                asking.add(path)
            elif action == "deny" and path in asking:
                yield omission(item.rule, "here it outranks the approval rules written before it")
