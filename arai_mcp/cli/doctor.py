"""`arai doctor`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict
from datetime import datetime
from typing import TYPE_CHECKING

import typer

from arai_mcp.agents.doctor.examination import examine_agents, examine_log
from arai_mcp.agents.doctor.findings import Finding
from arai_mcp.agents.registration import Scope
from arai_mcp.agents.setup import ledger
from arai_mcp.agents.setup.commands import Personal
from arai_mcp.cli.output import count, print_json, say
from arai_mcp.cli.running import JsonFlag, in_project
from arai_mcp.model.project import Project
from arai_mcp.model.rule import Notice
from arai_mcp.resident import control
from arai_mcp.resident.installation import client_faults, planned_client
from arai_mcp.settings import Settings

if TYPE_CHECKING:
    from arai_mcp.services.container import Services


def doctor(as_json: JsonFlag = False) -> None:
    """Check that each agent would really be refused. Exits 1 on a fault."""
    settings, project, last_calls, notices = in_project(_surroundings)
    scope = Scope.of(project, settings.home)
    launcher = Personal(planned_client(settings).argv)
    findings = [
        *_examine_service(settings),  # first, since a hook replaces a stale service
        *examine_agents(settings, scope, launcher, last_calls),
        examine_log(settings, project),
        *(
            Finding("fault", "rules", str(it), "`arai status` lists what is in force")
            for it in notices
        ),
    ]
    faults = sum(finding.status == "fault" for finding in findings)
    if as_json:
        called = {name: when.isoformat(timespec="seconds") for name, when in last_calls.items()}
        listed = [asdict(finding) for finding in findings]
        print_json({"ok": not faults, "findings": listed, "last_calls": called})
    else:
        for finding in findings:
            _print(finding)
        say(f"{count(faults, 'fault')}." if faults else "No faults.")
    raise typer.Exit(1 if faults else 0)


async def _surroundings(
    services: Services, project: Project
) -> tuple[Settings, Project, dict[str, datetime], list[Notice]]:
    active = await services.rules.load(project)
    # A notice with a line is about one rule's wording; the others put a whole source out of force.
    notices = [notice for notice in active.notices if not (notice.line or notice.quiet)]
    return services.settings, project, await services.decisions.last_calls(project), notices


def _examine_service(settings: Settings) -> Iterator[Finding]:
    # Someone who only uses a teammate's committed hooks has never needed the client.
    for fault in client_faults(settings) if ledger.load(settings) else ():
        detail, _, cure = fault.rpartition("; ")
        yield Finding("fault", "client", detail or fault, cure)
    status = control.status(settings)
    if status is None:
        yield Finding("ok", "service", "not running; the next hook starts it")
    elif status["stale"]:
        detail = f"stale: process {status['pid']} (version {status['version']}) is hung or outdated"
        yield Finding("fault", "service", detail, "run `arai service stop`")
    else:
        yield Finding("ok", "service", f"running as process {status['pid']}")


def _print(finding: Finding) -> None:
    status = "FAULT" if finding.status == "fault" else finding.status
    say(f"{status:<5}  {finding.subject:<8}  {finding.detail}")
    if finding.cure:
        say(f"{'':<17}cure: {finding.cure}")
