"""`arai init` and `arai deinit`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from arai_mcp.agents.protocol import Agent
from arai_mcp.agents.registration import Scope
from arai_mcp.agents.registry import AGENTS
from arai_mcp.agents.setup.commands import Personal
from arai_mcp.agents.setup.install import Request, plan_install
from arai_mcp.agents.setup.plan import Plan, exclusive
from arai_mcp.agents.setup.presence import is_in_use
from arai_mcp.agents.setup.uninstall import plan_uninstall
from arai_mcp.cli.output import print_json, progress, say, warn
from arai_mcp.cli.running import JsonFlag, in_project
from arai_mcp.cli.summary import print_summary, summary_json
from arai_mcp.model.errors import AraiError
from arai_mcp.model.project import Project
from arai_mcp.resident.installation import install_client, planned_client
from arai_mcp.settings import Settings

if TYPE_CHECKING:
    from arai_mcp.services.active import ActiveRules
    from arai_mcp.services.container import Services

AgentNames = Annotated[
    list[str] | None,
    typer.Option("--agent", metavar="NAME", help=f"Repeatable. One of: {', '.join(AGENTS)}."),
]
UserFlag = Annotated[bool, typer.Option("--user", help="In your own settings, for all projects.")]
SharedFlag = Annotated[bool, typer.Option("--shared", help="In a portable form, to commit.")]
DryRunFlag = Annotated[bool, typer.Option("--dry-run", help="Show the changes and make none.")]

_IMPORTED = {
    "rules": "added",
    "pins": "pinned",
    "disabled": "disabled",
    "unmatched": "left, which match no rule here",
}
_DONE = {"create": "created", "update": "updated", "remove": "removed", "unchanged": "unchanged"}


def init(
    agent: AgentNames = None,
    user: UserFlag = False,
    shared: SharedFlag = False,
    dry_run: DryRunFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Register Arai's hooks and MCP server with your coding agents, and read your rules."""
    named = _named(agent)

    async def run(services: Services, project: Project) -> None:
        settings = services.settings
        scope = Scope.of(project, settings.home, user=user, shared=shared)
        agents = named or _found(scope)
        request = Request(
            agents=agents,
            scope=scope,
            launcher=Personal(planned_client(settings).argv, _server_env(settings)),
            may_leave_project=bool(named) or user,
        )
        plan = _checked(settings, request)
        active = None if dry_run else await _read_rules(services, project)
        if not dry_run:
            plan = _install(settings, request)
        steps = {each.name: step for each in agents if (step := each.trust_step(scope))}
        for obstacle in (found for each in agents for found in each.obstacles(scope)):
            if not obstacle.about_trust:
                warn(f"the hooks will not run: {obstacle.problem}; {obstacle.cure}")
        if as_json:
            extra = {"agents": [each.name for each in agents], "trust_steps": steps}
            print_json(_json(plan, dry_run) | extra | (summary_json(active) if active else {}))
            return
        say(f"{'Would set' if dry_run else 'Set'} up {_titles(agents)} {_where(scope)}:")
        _print_plan(plan, scope, dry_run)
        _print_steps(steps)
        if active:
            say()
            print_summary(active)

    in_project(run)


def deinit(
    agent: AgentNames = None,
    user: UserFlag = False,
    dry_run: DryRunFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Undo what `arai init` did to your agents' settings. Stored rules and the log stay."""
    agents = _named(agent) or list(AGENTS.values())

    async def run(services: Services, project: Project) -> None:
        settings = services.settings
        scope = Scope.of(project, settings.home, user=user)
        plan = plan_uninstall(settings, agents, scope)
        if not dry_run and any(change.action != "unchanged" for change in plan.changes()):
            with exclusive(settings):
                plan = plan_uninstall(settings, agents, scope)
                plan.apply()
        if as_json:
            print_json(_json(plan, dry_run))
            return
        heading = "Would undo" if dry_run else "Undid"
        say(f"{heading} `arai init` {_where(scope)}:" if plan.edits else "Nothing to undo.")
        _print_plan(plan, scope, dry_run)

    in_project(run)


def _named(names: Sequence[str] | None) -> list[Agent]:
    chosen = dict.fromkeys(name.lower() for name in names or ())
    for name in chosen:
        if name not in AGENTS:
            raise typer.BadParameter(
                f"{name!r} is not one of {', '.join(AGENTS)}", param_hint="--agent"
            )
    return [AGENTS[name] for name in chosen]


def _found(scope: Scope) -> list[Agent]:
    return [agent for agent in AGENTS.values() if is_in_use(agent, scope)] or [AGENTS["claude"]]


def _server_env(settings: Settings) -> dict[str, str]:
    # Codex starts a server with almost none of the user's environment.
    usual = Settings.from_environment({"HOME": str(settings.home)}).state
    return {} if settings.state == usual else {"ARAI_BASE_DIR": str(settings.state)}


def _checked(settings: Settings, request: Request) -> Plan:
    try:
        return plan_install(settings, request)
    except AraiError as error:
        raise AraiError(f"{error}. Nothing was changed") from error


def _install(settings: Settings, request: Request) -> Plan:
    with exclusive(settings):
        install_client(settings)
        plan = _checked(settings, request)
        plan.apply()
    return plan


async def _read_rules(services: Services, project: Project) -> ActiveRules:
    from arai_mcp.services.trust import TrustService

    taken = await services.rules.import_original(project)
    if listed := [f"{taken[key]} {label}" for key, label in _IMPORTED.items() if taken.get(key)]:
        warn(f"rules from the original Arai's store: {'; '.join(listed)}")
    for notice in await TrustService(services).refresh(project):
        warn(str(notice))
    is_home = project.root == services.settings.home  # as it often is for `--user`
    with progress("Reading the code") as report:
        return await services.rules.scan(project, code=not is_home, report=report)


def _json(plan: Plan, dry_run: bool) -> dict[str, Any]:
    files = [
        {
            "path": str(edit.change.path),
            "action": edit.change.action,
            "agents": list(edit.agents),
            "portable": edit.portable,
        }
        for edit in plan.edits
    ]
    return {"dry_run": dry_run, "files": files, "notes": plan.notes + plan.warnings}


def _print_plan(plan: Plan, scope: Scope, dry_run: bool) -> None:
    for edit in plan.edits:
        action = edit.change.action if dry_run else _DONE[edit.change.action]
        form = "  (portable)" if edit.portable else ""
        say(f"  {action:<9} {_short(edit.change.path, scope)}{form}")
    for note in plan.notes:
        say(note)
    for warning in plan.warnings:
        warn(warning)


def _print_steps(steps: Mapping[str, str]) -> None:
    if steps:
        say("Left for you (`arai doctor` checks the result):")
    for name, step in steps.items():
        say(f"  {AGENTS[name].title}: {step}")


def _titles(agents: Sequence[Agent]) -> str:
    return ", ".join(agent.title for agent in agents)


def _where(scope: Scope) -> str:
    return "for all your projects" if scope.user else f"in {scope.root}"


def _short(path: Path, scope: Scope) -> str:
    return path.relative_to(scope.root).as_posix() if path.is_relative_to(scope.root) else str(path)
