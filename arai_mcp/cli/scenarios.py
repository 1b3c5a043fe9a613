"""`arai test` and `arai record`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from arai_mcp.agents.registry import recognise
from arai_mcp.cli.audit import Since
from arai_mcp.cli.output import print_json, say, warn
from arai_mcp.cli.running import JsonFlag, in_project
from arai_mcp.model.display import one_line
from arai_mcp.model.events import Event
from arai_mcp.model.project import Project
from arai_mcp.services import recording, scenarios
from arai_mcp.services.audit import parse_since
from arai_mcp.services.container import Services


def test(
    file: Annotated[Path, typer.Argument(help="Scenarios, as `arai record` writes them.")],
    as_json: JsonFlag = False,  # noqa: PT028 - a command, not a pytest test
) -> None:
    """Replay scenarios against the rules, without writing to the log. Exit 1 if any fails."""
    loaded = scenarios.load(file)

    async def work(services: Services, project: Project) -> list[scenarios.Result]:
        for notice in (await services.rules.inspect(project)).notices:
            warn(str(notice))
        runner = scenarios.Runner(services, project, read_payload)
        return [await runner.run(scenario) for scenario in loaded]

    results = in_project(work)
    failed = sum(bool(result.failures) for result in results)
    if as_json:
        print_json([result.to_json() for result in results])
    else:
        for result in results:
            _print_result(result)
        say(f"{len(results) - failed:,} passed, {failed:,} failed.")
    if failed:
        raise typer.Exit(1)


def record(
    since: Since = None,
    tool: Annotated[str | None, typer.Option(help="Only this tool, such as Bash.")] = None,
    limit: Annotated[int, typer.Option(min=0, max=10**9, help="Firings to look at.")] = 200,
    as_json: Annotated[bool, typer.Option("--json", help="The output is always JSON.")] = True,
) -> None:
    """Print the latest firings as scenarios for `arai test`, each distinct call once."""
    period = None if since is None else parse_since(since)

    async def work(services: Services, project: Project) -> dict[str, Any]:
        firings = await services.audit.entries(
            project, since=period, tool=tool, limit=limit, firings_only=True
        )
        runner = scenarios.Runner(services, project, read_payload)
        return await recording.record(runner, project, firings)

    recorded = in_project(work)
    print_json(recorded)
    for left in recorded["skipped"]:
        call = one_line(f"{left['ts']} {left['tool'] or left['event']} {left['preview']}", 120)
        warn(f"left out {call}: {left['reason']}")


def read_payload(payload: scenarios.Payload, cwd: str) -> Event:
    """With no environment, so that a result does not depend on who runs the command."""
    return recognise(payload, {}).read(payload, {}, cwd)


def _print_result(result: scenarios.Result) -> None:
    say(f"{'FAIL' if result.failures else 'PASS'}  {one_line(result.name)}")
    for failure in result.failures:
        say(f"      {one_line(failure, 400)}")
    for match in result.matches if result.failures else ():
        rule = match.rule
        say(f"      matched {rule.place} ({match.verdict}, {rule.subject}): {one_line(rule.quote)}")
