"""`arai status` and `diff`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from arai_mcp.cli.output import print_json, print_table, say
from arai_mcp.cli.running import JsonFlag, in_project
from arai_mcp.services.overview import diff_file, status_of


def status(as_json: JsonFlag = False) -> None:
    """Show where the rules come from, how many are enforced, and which repeat or conflict."""
    found = in_project(lambda services, project: status_of(services.rules, project))
    if as_json:
        print_json(found)
        return
    say(f"Project    {found['project']}")
    say(f"State      {found['state']}")
    say(f"Last scan  {found['last_scan'] or 'never (the files are enforced all the same)'}")
    say(
        f"Rules      {found['enforced']} enforced, {found['advisory']} advisory, "
        f"{found['not_enforceable']} not enforceable; "
        f"{found['pinned']} pinned, {found['disabled']} disabled, {found['expired']} expired"
    )
    if found["sources"]:
        say()
        keys = ("name", "enforced", "advisory", "not_enforceable")
        rows = [[source[key] for key in keys] for source in found["sources"]]
        print_table(("Source", "Enforced", "Advisory", "Not enforceable"), rows)
    _section("Warnings", found["notices"])
    _section(
        "Duplicates: the same rule in several files",
        [f"{it['words']}  ({', '.join(it['places'])})" for it in found["duplicates"]],
    )
    _section(
        "Opposing rules",
        [
            f"{_cited(it['bans'])} bans what {_cited(it['requires'])} requires"
            for it in found["opposing"]
        ],
    )


def diff(
    file: Annotated[Path, typer.Argument(help="An instruction file.")], as_json: JsonFlag = False
) -> None:
    """Compare a file's rules with those of the last `arai scan` or `arai init`."""
    found = in_project(lambda services, project: diff_file(services.rules, project, file))
    if as_json:
        print_json(found)
        return
    for mark, rules in (("+", found["added"]), ("-", found["removed"])):
        for rule in rules:
            say(f"{mark} line {rule['line']}: {rule['words']}")
    for rule in found["moved"]:
        say(f"~ line {rule['from_line']} -> {rule['to_line']}: {rule['words']}")
    say(", ".join(f"{number} {change}" for change, number in found["summary"].items()))


def _section(title: str, lines: list[str]) -> None:
    if lines:
        say(f"\n{title}")
        for line in lines:
            say(f"  {line}")


def _cited(rule: dict[str, Any]) -> str:
    return f'"{rule["words"]}" ({rule["place"]})'
