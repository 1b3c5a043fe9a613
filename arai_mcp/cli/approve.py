"""`arai approve` and `reject`."""

from __future__ import annotations

import time
from dataclasses import asdict
from typing import Annotated

import typer

from arai_mcp.cli.output import print_json, print_table, say
from arai_mcp.cli.running import JsonFlag, in_project
from arai_mcp.model.approval import Approval
from arai_mcp.model.errors import AraiError
from arai_mcp.services.approvals import USE_WITHIN_SECONDS
from arai_mcp.services.audit import parse_since

ApprovalId = Annotated[str, typer.Argument(metavar="ID", help="As the refusal gave it.")]


def approve(
    approval_id: Annotated[str | None, typer.Argument(metavar="[ID]")] = None,
    within: Annotated[
        str, typer.Option(help="How long the agent has to use it, such as 90s or 1h.")
    ] = f"{USE_WITHIN_SECONDS // 60}m",
    as_json: JsonFlag = False,
) -> None:
    """Let one refused or held call through, once. With no id, list those that are waiting."""
    if approval_id is None:
        _list(in_project(lambda services, project: services.approvals.pending(project)), as_json)
        return
    seconds = parse_since(within).total_seconds()
    if not 0 < seconds <= 24 * 3600:
        raise AraiError("--within must be between 1s and 24h")
    approval = in_project(
        lambda services, project: services.approvals.approve(project, approval_id, seconds)
    )
    if as_json:
        print_json(asdict(approval))
        return
    say(f"Approved {approval.id}: {approval.summary}")
    if not approval.held:
        say(f"The agent may make this exact call once in the next {within}. Tell it to try again.")


def reject(approval_id: ApprovalId, as_json: JsonFlag = False) -> None:
    """Turn down a held call, or drop a refusal from the list."""
    approval = in_project(lambda services, project: services.approvals.reject(project, approval_id))
    if as_json:
        print_json(asdict(approval))
    else:
        say(f"Rejected {approval.id}: {approval.summary}")


def _list(waiting: list[Approval], as_json: bool) -> None:
    if as_json:
        print_json([asdict(approval) for approval in waiting])
    elif not waiting:
        say("Nothing is waiting.")
    else:
        rows = [
            (it.id, "held" if it.held else "refused", _left(it), it.agent, it.summary, it.rule)
            for it in waiting
        ]
        print_table(("Id", "State", "Time left", "Agent", "Call", "Rule"), rows)


def _left(approval: Approval) -> str:
    minutes, seconds = divmod(max(0, int(approval.expires_at - time.time())), 60)
    return f"{minutes}:{seconds:02}"
