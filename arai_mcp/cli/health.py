"""`arai health`, `arai breaker` and `arai budget`."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Annotated, Any, TypeVar

import typer

from arai_mcp.cli.output import print_json, print_table, say
from arai_mcp.cli.running import JsonFlag, in_project
from arai_mcp.model.display import one_line
from arai_mcp.model.errors import AraiError
from arai_mcp.services.health import EVERY_AGENT, SPENT, HealthService, HealthView, Subject

T = TypeVar("T")
Name = Annotated[
    str | None, typer.Argument(help="An agent, a session id or the start of one. Default: all.")
]
SessionOption = Annotated[str | None, typer.Option("--session", help="A session's whole id.")]
AgentOption = Annotated[str | None, typer.Option("--agent", help="An agent's name.")]

breaker = typer.Typer(help="Show, open and close the proxy's circuit breakers.")
budget = typer.Typer(help="Manage the token budgets of the proxy's sessions.")


def health(as_json: JsonFlag = False) -> None:
    """Show the grade, tokens and breaker of each agent and session that used the proxy."""
    _report(
        ("grade", "requests", "failed", "tokens", "breaker"),
        lambda view: (view.grade, view.requests, view.failures, _tokens(view), _breaker(view)),
        as_json,
    )


@breaker.command()
def status(as_json: JsonFlag = False) -> None:
    """Show each breaker, and why it is open."""
    _report(("breaker",), lambda view: (_breaker(view),), as_json)


@breaker.command()
def trip(
    name: Name = None,
    session: SessionOption = None,
    agent: AgentOption = None,
    hold: Annotated[bool, typer.Option("--hold", help="Stay open until it is reset.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Open a breaker, so that the proxy refuses its requests until the cooldown ends."""

    async def run(service: HealthService) -> list[HealthView]:
        subject = await _chosen(service, name, session, agent, must_exist=False)
        return await service.trip(subject or EVERY_AGENT, hold=hold)

    _changed(_with_health(run), _breaker, "", as_json)


@breaker.command()
def reset(
    name: Name = None,
    session: SessionOption = None,
    agent: AgentOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Close a breaker."""

    async def run(service: HealthService) -> list[HealthView]:
        return await service.reset(await _chosen(service, name, session, agent))

    _changed(_with_health(run), _breaker, "No breaker is open.", as_json)


@budget.callback()
def _budget() -> None:
    """Without a callback, typer would fold the only subcommand into `arai budget`."""


@budget.command("reset")
def reset_budget(
    name: Name = None,
    session: SessionOption = None,
    agent: AgentOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Start a session's token count again from zero."""

    async def run(service: HealthService) -> list[HealthView]:
        return await service.reset_budget(await _chosen(service, name, session, agent))

    _changed(
        _with_health(run), lambda view: f"{_tokens(view)} tokens", "No tokens to reset.", as_json
    )


def _with_health(work: Callable[[HealthService], Awaitable[T]]) -> T:
    return in_project(lambda services, project: work(HealthService(services, project)))


async def _chosen(
    service: HealthService,
    name: str | None,
    session: str | None,
    agent: str | None,
    *,
    must_exist: bool = True,
) -> Subject | None:
    if sum(given is not None for given in (name, session, agent)) > 1:
        raise AraiError("give only one of a name, --session and --agent")
    if name is not None:
        return await service.find(name)
    if session is None and agent is None:
        return None
    subject = Subject("agent" if session is None else "session", one_line(session or agent or ""))
    if must_exist or not subject.name:
        report = await service.report()
        if all(view.subject != subject for view in report.sessions + report.agents):
            raise AraiError(
                f"no {subject.kind} is named {subject.name!r}; `arai health` lists them"
            )
    return subject


def _report(
    columns: Sequence[str], cells: Callable[[HealthView], Sequence[object]], as_json: bool
) -> None:
    report = _with_health(HealthService.report)
    if as_json:
        sessions, agents = map(_json, report.sessions), map(_json, report.agents)
        print_json({"sessions": list(sessions), "agents": list(agents)})
    elif not report.agents and not report.sessions:
        say("No request has gone through the proxy in this project. `arai proxy` starts it.")
    else:
        print_table(("agent", *columns), [(v.name, *cells(v)) for v in report.agents], "Agents")
        rows = [(view.name, view.agent, *cells(view)) for view in report.sessions]
        print_table(("session", "agent", *columns), rows, "Sessions")


def _changed(
    views: Sequence[HealthView], describe: Callable[[HealthView], str], nothing: str, as_json: bool
) -> None:
    if as_json:
        print_json([_json(view) for view in views])
        return
    for view in views:
        who = "every agent" if view.subject == EVERY_AGENT else f"{view.kind} {view.name}"
        say(f"{who}: {describe(view)}")
    if not views:
        say(nothing)


def _json(view: HealthView) -> dict[str, Any]:
    seen = datetime.fromtimestamp(view.last_seen, UTC)
    return asdict(view) | {"last_seen": f"{seen:%Y-%m-%dT%H:%M:%SZ}"}


def _tokens(view: HealthView) -> str:
    return f"{view.tokens:,}" + ("" if view.budget is None else f" of {view.budget:,}")


def _breaker(view: HealthView) -> str:
    if view.breaker == "closed":
        return "closed"
    if view.cause == SPENT:
        return f"open: {view.cause} (`arai budget reset` lifts it)"
    left = "" if view.cooldown_secs is None else f" ({view.cooldown_secs:.0f} s left)"
    return f"{view.breaker}: {view.cause}{left}"
