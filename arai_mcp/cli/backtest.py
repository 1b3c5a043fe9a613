"""`arai backtest`: what today's rules would have done in past sessions."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from arai_mcp.agents.tools import read_tool
from arai_mcp.cli.audit import Since
from arai_mcp.cli.output import count, print_json, progress, say, warn
from arai_mcp.cli.running import JsonFlag, in_project
from arai_mcp.model.decision import Verdict
from arai_mcp.model.display import one_line
from arai_mcp.services import backtest as service
from arai_mcp.services.audit import parse_since

_WOULD: dict[Verdict, str] = {"deny": "denied", "ask": "put to the user", "advice": "advised"}


def backtest(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="Transcripts or folders, in place of a search."),
    ] = None,
    since: Since = None,
    examples: Annotated[int, typer.Option(min=0, help="Calls to show for each rule.")] = 5,
    as_json: JsonFlag = False,
) -> None:
    """Replay this project's Claude Code and Codex transcripts against today's rules."""
    period = None if since is None else parse_since(since)
    with progress("Replaying") as report:
        result = in_project(
            lambda services, project: service.backtest(
                services,
                project,
                read_tool,
                paths=paths or (),
                since=period,
                examples=examples,
                report=report,
            )
        )
    if as_json:
        print_json(result.to_json())
        return
    for warning in result.warnings:
        warn(warning)
    if not result.sessions:
        say("No Claude Code or Codex transcripts were found for this project. You can name files.")
        return
    totals = ", ".join(f"{result.verdicts[kind]:,} {done}" for kind, done in _WOULD.items())
    replayed = f"{count(result.verdicts.total(), 'call')} from {count(result.sessions, 'session')}"
    say(f"Replayed {replayed}. With today's rules: {totals}.")
    for found in result.rules:
        _print_rule(found)
    if result.unreadable_calls or result.damaged_lines:
        calls = count(result.unreadable_calls, "unreadable call")
        say(f"\nLeft out: {calls} and {count(result.damaged_lines, 'damaged line')}.")


def _print_rule(found: service.RuleResult) -> None:
    rule = found.rule
    totals = ", ".join(f"{n:,} {_WOULD[kind]}" for kind, n in found.verdicts.most_common())
    say(f"\n{totals}: {one_line(rule.quote)} ({rule.place}, id {rule.id})")
    for call in found.examples:
        when = call["ts"][:16].replace("T", " ")
        say(f"  {when}  {call['agent']:<6}  {one_line(call['tool'] + ' ' + call['preview'], 120)}")
    if more := found.verdicts.total() - len(found.examples):
        say(f"  and {more:,} more; raise --examples to see them")
