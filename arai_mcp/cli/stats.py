"""`arai stats`: which rules fire, and whether agents heed them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Annotated

import typer

from arai_mcp.cli.audit import Since
from arai_mcp.cli.output import count, print_json, print_table, say
from arai_mcp.cli.running import JsonFlag, in_project
from arai_mcp.model.display import one_line
from arai_mcp.services.audit import TOKENS_SAVED, Stats, parse_since

_SAVINGS = {
    "suppressed_repeats": "shortened repeats",
    "blocked_obeyed": "denials honoured",
    "advisory_obeyed": "advice honoured",
}


def stats(
    since: Since = None,
    top: Annotated[int, typer.Option(min=1, max=10**9, help="Rows in each table.")] = 10,
    by_rule: Annotated[bool, typer.Option("--by-rule", help="Only compliance, in full.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Count which rules fire, and how often agents obey them."""
    period = None if since is None else parse_since(since)
    found = in_project(lambda services, project: services.audit.stats(project, since=period))
    if as_json:
        print_json(found.to_json(top, by_rule_only=by_rule))
        return
    if not found.rules and not found.total_firings:
        say(f"No rule has fired {f'in the last {since}' if since else 'yet'}.")
        return
    _print_totals(found)
    _print_compliance(found, None if by_rule else top)
    if not by_rule:
        _print_counts("Top tools", "Tool", found.tools.most_common(top))
        _print_counts("Top agents", "Agent", found.agents.most_common(top))
        days = sorted((day, decisions.total()) for day, decisions in found.days.items())
        _print_counts("Latest days", "Day", days[-top:])
    say(f"\nTokens saved, an estimate: {found.tokens_saved:,}")
    for name, label in _SAVINGS.items():
        say(f"  {label}: {found.savings[name]:,} at an estimated {TOKENS_SAVED[name]:,} each")


def _print_totals(found: Stats) -> None:
    if found.total_firings:
        kinds = ", ".join(f"{number:,} {name}" for name, number in found.decisions.most_common())
        window = f"from {found.window_start} to {found.window_end}"
        say(f"{count(found.total_firings, 'firing')} {window}: {kinds}")
    if found.bypassed:
        say(f"{count(found.bypassed, 'call')} passed unchecked under ARAI_DISABLED.")


def _print_compliance(found: Stats, top: int | None) -> None:
    rows = [
        (
            rule.triple_id,
            one_line(rule.words, 100),
            *(f"{number:,}" for number in (rule.fires, rule.obeyed, rule.ignored, rule.unclear)),
            "-" if rule.ratio is None else f"{rule.ratio:.0%}",
        )
        for rule in found.rules[:top]
    ]
    say()
    columns = ("Id", "Rule", "Fires", "Obeyed", "Ignored", "Unclear", "Ratio")
    print_table(columns, rows, "Top rules" if top else "Compliance by rule")
    for rule in found.rules:
        if rule.is_weak:
            verdicts = rule.obeyed + rule.ignored
            say(
                f"Warning: low compliance, obeyed {rule.obeyed:,} of {verdicts:,} times: "
                f"{one_line(rule.words, 100)} Reword it, or raise it with `arai severity`."
            )


def _print_counts(title: str, column: str, counts: Iterable[tuple[str, int]]) -> None:
    say()
    print_table((column, "Firings"), [(name, f"{number:,}") for name, number in counts], title)
