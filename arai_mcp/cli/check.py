"""`arai check`: the rules in git hooks and in CI."""

from __future__ import annotations

import os
import sys
from collections import Counter
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from arai_mcp.cli.output import count, print_json, say, warn
from arai_mcp.cli.running import JsonFlag, in_project
from arai_mcp.encoding import decode
from arai_mcp.files import read_text
from arai_mcp.model.display import one_line
from arai_mcp.model.project import Project
from arai_mcp.services.check_views import LEVELS, report_json, report_sarif
from arai_mcp.services.checks import CheckService, Finding, Report
from arai_mcp.services.container import Services


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"
    SARIF = "sarif"


def check(
    staged: Annotated[
        bool, typer.Option("--staged", help="Judge the staged changes (the default).")
    ] = False,
    span: Annotated[
        str | None,
        typer.Option("--range", metavar="A..B", help="Judge these commits' changes and messages."),
    ] = None,
    message: Annotated[
        str | None,
        typer.Option("--message", "-m", metavar="TEXT", help="Judge this commit message."),
    ] = None,
    message_file: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Judge the commit message in this file; - is stdin."),
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Fail on warnings too.")] = False,
    form: Annotated[Format, typer.Option("--format", help="How to print.")] = Format.TEXT,
    as_json: JsonFlag = False,
) -> None:
    """Judge staged changes, a range of commits or a commit message. Exits 1 on a block."""
    chosen = staged + sum(option is not None for option in (span, message, message_file))
    if chosen > 1:
        raise typer.BadParameter("give only one of --staged, --range, --message and --message-file")
    if as_json and form is Format.SARIF:
        raise typer.BadParameter("--json and --format sarif cannot both hold")
    span = span if chosen else _range_from_pre_commit()

    async def run(services: Services, project: Project) -> Report:
        checks = CheckService(services, project, Path.cwd())
        if message is not None:
            return await checks.message(message)
        if message_file is not None:
            return await checks.message(_draft(message_file), draft=True)
        return await (checks.staged() if span is None else checks.commits(span))

    report = in_project(run)
    failing = ("deny", "ask") if strict else ("deny",)
    passed = not any(finding.verdict in failing for finding in report.findings)
    if form is Format.SARIF:
        print_json(report_sarif(report))
    elif as_json or form is Format.JSON:
        print_json(report_json(report, passed=passed))
    else:
        _print(report)
    raise typer.Exit(0 if passed else 1)


def _range_from_pre_commit() -> str | None:
    """Before a push, and under `--from-ref`, nothing is staged and pre-commit names the ends."""
    base, head = os.environ.get("PRE_COMMIT_FROM_REF"), os.environ.get("PRE_COMMIT_TO_REF")
    return f"{base}..{head}" if base and head else None


def _draft(name: str) -> str:
    return decode(sys.stdin.buffer.read()) if name == "-" else read_text(Path(name))


def _print(report: Report) -> None:
    for notice in report.notices:
        warn(str(notice))
    for finding in report.findings:
        rule = finding.rule
        words = one_line(rule.quote, 400)
        say(f"{_place(finding)}: {LEVELS[finding.verdict]}: {words} ({rule.place})")
        remedy = f"Remedy: {rule.remedy}" if rule.remedy and rule.remedy not in words else ""
        for detail in (finding.evidence, finding.note, remedy):
            if detail:
                say(f"    {one_line(detail, 400)}")
    levels = Counter(finding.verdict for finding in report.findings)
    totals = [
        count(levels[verdict], level) for verdict, level in LEVELS.items() if verdict in levels
    ]
    seen = [count(report.files, "file")] if report.files or not report.messages else []
    seen += [count(report.messages, "message")] if report.messages else []
    outcome = ", ".join(totals) or "nothing found"
    say(f"Checked {' and '.join(seen)} against {count(report.rules, 'rule')}: {outcome}.")


def _place(finding: Finding) -> str:
    if finding.path is None:
        return f"commit {finding.commit[:12]}" if finding.commit else "commit message"
    # A name with a line end in it must not be able to forge a line of the report.
    path = finding.path.replace("\n", "\\n")
    return f"{path}:{finding.line}" if finding.line else path
