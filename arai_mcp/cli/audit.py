"""`arai audit`: list, follow, verify, purge and ship the log."""

from __future__ import annotations

import contextlib
import sys
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from arai_mcp.cli.output import count, print_json, print_table, progress, say
from arai_mcp.cli.running import JsonFlag, in_project
from arai_mcp.model.display import one_line
from arai_mcp.model.errors import AraiError
from arai_mcp.services.audit import Entry, Verification, parse_since, rule_text, rules_of, summary

if TYPE_CHECKING:
    from arai_mcp.model.project import Project
    from arai_mcp.services.container import Services

OUTCOMES = ("obeyed", "ignored", "unclear", "deny", "ask", "inject", "review", "bypassed")
_COLUMNS = ("Time (UTC)", "Event", "Tool", "Decision", "Call", "Rules")
_FINDINGS_SHOWN = 20

Since = Annotated[
    str | None, typer.Option(metavar="PERIOD", help="Only the last 7d, 12h, 30m or 45s.")
]
_filter = partial(typer.Option, rich_help_panel="Filters")
_verifying = partial(typer.Option, rich_help_panel="Verifying")
_keeping = partial(typer.Option, rich_help_panel="Purging and shipping")


def audit(
    url: Annotated[str | None, typer.Argument(help="The collector, for --ship.")] = None,
    since: Since = None,
    tool: Annotated[str | None, _filter(help="Such as Bash or Write.")] = None,
    event: Annotated[str | None, _filter(help="Such as PreToolUse or Compliance.")] = None,
    outcome: Annotated[str | None, _filter(help=f"One of {', '.join(OUTCOMES)}.")] = None,
    rule: Annotated[str | None, _filter(help="A rule's id, or some of its words.")] = None,
    session: Annotated[str | None, _filter(help="An agent's session id.")] = None,
    limit: Annotated[int, _filter(min=0, max=10**9, help="The most entries to list.")] = 50,
    follow: Annotated[bool, typer.Option("--follow", "-f", help="Wait for new entries.")] = False,
    verify: Annotated[bool, _verifying("--verify", help="Exit 1 unless the log is whole.")] = False,
    pubkey: Annotated[
        str | None, _verifying(metavar="KEY", help="The signer's key, in hex or in a file.")
    ] = None,
    copy: Annotated[Path | None, _verifying("--dir", help="A copy of a log's folder.")] = None,
    show_pubkey: Annotated[
        bool, _verifying("--show-pubkey", help="Print the key that an auditor needs.")
    ] = False,
    purge: Annotated[bool, _keeping("--purge", help="Remove whole days, never today.")] = False,
    older: Annotated[
        int | None, _keeping(metavar="DAYS", min=0, help="Purge the days older than this.")
    ] = None,
    slug: Annotated[
        str | None, _keeping("--project", metavar="SLUG", help="Purge this project's log.")
    ] = None,
    dry_run: Annotated[bool, _keeping("--dry-run", help="Only say what would go.")] = False,
    ship: Annotated[bool, _keeping("--ship", help="Send new entries to URL, as OTLP.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Show the record of decisions, or prove that it is whole."""
    filters = {"tool": tool, "event": event, "outcome": outcome, "rule": rule, "session": session}
    _require_one_job(
        {
            "--verify": (verify, {"--pubkey": pubkey, "--dir": copy}),
            "--purge": (purge, {"--older": older, "--project": slug, "--dry-run": dry_run or None}),
            "--ship": (ship, {"a URL": url}),
            "--show-pubkey": (show_pubkey, {}),
        },
        listing=follow or since is not None or any(filters.values()),
    )
    if outcome and outcome.lower() not in OUTCOMES:
        raise typer.BadParameter(f"choose from {', '.join(OUTCOMES)}", param_hint="--outcome")
    if verify:
        _verify(copy, pubkey, as_json)
    elif show_pubkey:
        key = in_project(lambda services, project: services.audit.public_key())
        print_json({"public_key": key}) if as_json else say(key)
    elif purge:
        _purge(older, slug, dry_run, as_json)
    elif ship:
        _ship(url, as_json)
    else:
        window = {"since": None if since is None else parse_since(since), "limit": limit}
        (_follow if follow else _list)(filters, window, as_json)


def _require_one_job(jobs: dict[str, tuple[bool, dict[str, object]]], *, listing: bool) -> None:
    """An option that was ignored could purge more, or verify less, than the user meant."""
    chosen = [name for name, (is_chosen, _) in jobs.items() if is_chosen]
    if len(chosen) > 1:
        raise typer.BadParameter(f"{' and '.join(chosen)} cannot be used together")
    if chosen and listing:
        raise typer.BadParameter(f"{chosen[0]} works on the whole log, so it takes no filters")
    for name, (is_chosen, options) in jobs.items():
        for option, value in options.items():
            if value is not None and not is_chosen:
                raise typer.BadParameter(f"{option} needs {name}")


def _list(filters: dict[str, Any], window: dict[str, Any], as_json: bool) -> None:
    found = in_project(
        lambda services, project: services.audit.entries(project, **filters, **window)
    )
    if as_json:
        for entry in found:
            print_json(entry, one_line=True)
    elif found:
        print_table(_COLUMNS, map(_row, found))
    else:
        say("No audit entries match." if any(filters.values()) else "No audit entries.")


def _follow(filters: dict[str, Any], window: dict[str, Any], as_json: bool) -> None:
    def show(entry: Entry) -> None:
        if as_json:
            print_json(entry, one_line=True)
        else:
            say("  ".join(filter(None, _row(entry))))
        sys.stdout.flush()

    async def run(services: Services, project: Project) -> None:
        fresh = services.audit.follow(project, **filters)
        earlier = await services.audit.entries(project, **filters, **window)
        for entry in reversed(earlier):
            show(entry)
        shown = {str(entry.get("hash")) for entry in earlier}
        async for entry in fresh:
            if str(entry.get("hash")) not in shown:
                show(entry)

    with contextlib.suppress(KeyboardInterrupt):
        in_project(run)


def _row(entry: Entry) -> list[str]:
    rules = [
        f"{rule['outcome']}: {rule_text(rule)}" if "outcome" in rule else rule_text(rule)
        for rule in rules_of(entry)
    ]
    when = str(entry.get("ts", "")).replace("T", " ").removesuffix("Z")
    cells = [entry.get(key) or "" for key in ("event", "tool", "decision")]
    return [one_line(str(cell)) for cell in (when, *cells, summary(entry), "; ".join(rules))]


def _verify(copy: Path | None, pubkey: str | None, as_json: bool) -> None:
    with progress("Verifying") as report:
        result: Verification = in_project(
            lambda services, project: services.audit.verify(
                project, copy=copy, public_key=pubkey, report=report
            )
        )
    if as_json:
        print_json(result.to_json())
    else:
        _print_verification(result)
    if not result.ok:
        raise typer.Exit(1)


def _print_verification(result: Verification) -> None:
    size = f"{result.entries:,} {'entry' if result.entries == 1 else 'entries'}"
    state = "ok, the log is whole" if result.ok else f"FAILED, {count(len(result.issues), 'issue')}"
    say(f"{result.project_slug}: {state} ({size} in {count(result.days, 'day')})")
    for label, findings in (("issue", result.issues), ("note", result.notes)):
        for finding in findings[:_FINDINGS_SHOWN]:
            say(f"  {label}: {one_line(str(finding), 400)}")
        if len(findings) > _FINDINGS_SHOWN:
            say(f"  and {len(findings) - _FINDINGS_SHOWN:,} more {label}s; --json lists them")
    if result.head:
        say(f"Head signed at {result.head.ts} with the key {result.head.public_key}")
    elif result.ok and result.entries:
        say("It is unsigned, so a deleted day would not show. The next entry will sign for it.")


def _purge(older: int | None, slug: str | None, dry_run: bool, as_json: bool) -> None:
    if older is None and slug is None:
        raise AraiError("--purge needs --older DAYS or --project SLUG")
    done = in_project(
        lambda services, project: services.audit.purge(
            project, older=older or 0, slug=slug, dry_run=dry_run
        )
    )
    if as_json:
        print_json(asdict(done))
    elif not done.removed_days:
        say(f"Nothing to purge in {done.project_slug}. Today is always kept.")
    else:
        days = done.removed_days
        say(
            f"{'Would remove' if dry_run else 'Removed'} {count(len(days), 'day')} of "
            f"{done.project_slug}, {days[0]} to {days[-1]} ({count(done.removed_bytes, 'byte')})."
        )
        if done.issues_removed:
            say(f"Those days fail verification ({count(done.issues_removed, 'issue')}).")


def _ship(url: str | None, as_json: bool) -> None:
    sent = in_project(lambda services, project: services.audit.ship(project, url))
    if as_json:
        print_json(asdict(sent))
    else:
        what = f"{sent.entries:,} new {'entry' if sent.entries == 1 else 'entries'}"
        say(f"Shipped {what}{' and the signed head' if sent.head else ''} to {sent.url}.")
