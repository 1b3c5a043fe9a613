"""Writes a project's rules as one Rego module."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, time
from pathlib import Path

from arai_mcp.model.conditions import AnyOf, Condition, leaves
from arai_mcp.model.policy import Governance, side_of
from arai_mcp.model.rule import Rule
from arai_mcp.sources.policy.exporting import Export, Item, comment, finished, items_of, omission
from arai_mcp.sources.policy.rego_conditions import bodies_of
from arai_mcp.sources.policy.rego_paths import folder_of
from arai_mcp.sources.policy.rego_writer import (
    Body,
    InexpressibleError,
    Writer,
    definition,
    one_of,
    text,
)

_SETS = {"deny": "deny", "require_approval": "ask", "warn": "warn"}
_HEADER = """\
# Arai's rules. `deny`, `ask` and `warn` are sets of messages, and `verdict` is the strongest.
# `arai policy input TOOL INPUT` prints the input document for a call. It holds the files that
# a call names, and not those inside a deleted folder or those that `git add -A` would stage.
package arai

import rego.v1
"""


def as_rego(rules: Iterable[Rule], limits: Governance, omitted: Sequence[str]) -> Export:
    items, left_out = items_of(rules)
    parts, filled = [_HEADER], set()
    asking: dict[
        str, Body
    ] = {}  # by file: the approval rules so far, each of which ends its search
    for number, item in enumerate(items, 1):
        terms, source = item.entry.terms, item.rule.source.name
        name = f"rule{number}_{re.sub(r'[^a-z0-9]+', '_', terms.name.lower())}".rstrip("_")
        definitions, notes = _definitions(item, name)
        left_out += [omission(item.rule, note) for note in notes]
        if not definitions:
            continue
        earlier = asking.setdefault(source, []) if item.rule.policy else []
        message = item.rule.quote if item.rule.policy else f"{item.rule.quote} ({item.rule.place})"
        head = f"{_SETS[terms.action]} contains {text(message)}"
        body = [name, *earlier] if terms.action == "deny" else [name]
        parts += [f"{comment(item)}\n{definition(head, body)}", *definitions]
        filled.add(_SETS[terms.action])
        if terms.action == "require_approval":
            earlier.append(f"not {name}")
    parts += [f"{name} := set()\n" for name in _SETS.values() if name not in filled]
    parts.append(Path(__file__).with_name("rego_helpers.rego").read_text(encoding="utf-8"))
    if limits != Governance():
        left_out.append("budgets, breakers and grades: they count over many requests")
    return finished(parts, [*left_out, *omitted])


def _definitions(item: Item, name: str) -> tuple[list[str], list[str]]:
    """The rule called `name` with its functions, and what of it is not expressed."""
    entry, writer = item.entry, Writer(name)
    if entry.terms.action not in _SETS:
        return [], [f"Rego decides, and cannot {entry.terms.action}"]
    condition = entry.condition
    bodies: list[Body] = []
    needs: list[str] = []
    for part in condition.conditions if isinstance(condition, AnyOf) else (condition,):
        written = len(writer.functions)
        try:
            bodies += bodies_of(part, item.rule, writer)
        except InexpressibleError as error:
            del writer.functions[written:]
            needs.append(str(error))
    cause = " and ".join(dict.fromkeys(needs))
    notes = [f"{'part of ' if bodies else ''}it needs {cause}"] if needs else []
    if writer.re2_only:
        notes.append("it is written out, but its pattern needs RE2, which OPA has and regopy lacks")
    if not bodies:
        return [], notes
    met = writer.call(bodies, f"{name}_met")
    body = [*_when(item, condition), "some u in units", *_where(item), met]
    return [definition(name, body), *writer.functions], notes


def _when(item: Item, condition: Condition) -> Body:
    """Keeps a `not` to its own kind of input, and a rule to its last day."""
    sides = sorted(side.replace("tool", "tool_call") for side in map(side_of, leaves(condition)))
    body = [f'object.get(input, "kind", "tool_call") {one_of(sides)}']
    if item.entry.expires:
        end = datetime.combine(item.entry.expires, time.max, UTC)
        body.append(f"time.now_ns() / 1000000000 < {round(end.timestamp())}")
    return body


def _where(item: Item) -> Body:
    return [f"works_in(u, {folder_of(item.rule.source)})"] if item.entry.folder else []
