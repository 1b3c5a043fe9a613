"""Everything that could leave the guard off without anyone being told."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from arai_mcp.agents.claude import plugin_is_enabled
from arai_mcp.agents.doctor.findings import Finding, Status
from arai_mcp.agents.doctor.registrations import Installation
from arai_mcp.agents.peek import switched_off
from arai_mcp.agents.registration import Scope
from arai_mcp.agents.registry import AGENTS
from arai_mcp.agents.setup import git, ledger
from arai_mcp.agents.setup.commands import Personal
from arai_mcp.agents.setup.presence import is_in_use, is_installed
from arai_mcp.model.project import Project
from arai_mcp.settings import Settings


def examine_agents(
    settings: Settings, scope: Scope, launcher: Personal, last_calls: Mapping[str, datetime]
) -> Iterator[Finding]:
    records, checkouts = ledger.load(settings), git.worktrees(scope.root)
    set_up = plugin_is_enabled(scope)
    if set_up:
        yield Finding("note", "claude", "the plugin is enabled; its hook is not tried here")
    for agent in AGENTS.values():
        here = Installation(agent, scope, launcher, records)
        everywhere = replace(here, scope=replace(scope, user=True))
        hooked = [each for each in (here, everywhere) if each.hooked_since()]
        found = [] if everywhere in hooked else list(_worktree_findings(here, checkouts))
        set_up |= bool(hooked or found)
        found += [*here.findings(), *everywhere.findings()]
        for each in hooked:
            found += _obstacles(each, last_calls.get(agent.name))
        if hooked or agent.name in last_calls:
            found.append(_last_call(agent.name, last_calls.get(agent.name)))
        if not found and is_in_use(agent, scope):
            found.append(Finding("note", agent.name, "in use here, with no hook", here.cure))
        yield from dict.fromkeys(found)
    if not set_up:
        yield Finding("fault", "hooks", "no agent has Arai's hook here", "run `arai init`")
    if variable := switched_off(scope.env):
        detail = f"{variable} is set, so an agent started from this shell is refused nothing"
        yield Finding("fault", "hooks", detail, f"unset {variable}")


def examine_log(settings: Settings, project: Project) -> Finding:
    """Try writing beside the log and opening today's file, without adding to either."""
    folder = settings.state / "audit" / project.slug
    today = folder / f"{datetime.now(UTC):%Y%m%d}.jsonl"
    nearest = next(each for each in (folder, *folder.parents) if each.is_symlink() or each.exists())
    try:
        with tempfile.TemporaryFile(dir=nearest, buffering=0) as scratch:
            scratch.write(b"\n")
        if today.exists():
            today.open("r+b", buffering=0).close()
    except OSError as error:
        detail = f"nothing can be recorded in {folder}: {error.strerror}"
        return Finding("fault", "log", detail, f"make {nearest} a folder of yours, with free space")
    return Finding("ok", "log", f"{folder} can be written")


def _worktree_findings(here: Installation, checkouts: list[Path]) -> Iterator[Finding]:
    """Git leaves untracked settings out of a new worktree."""
    if len(checkouts) < 2:
        return
    hooked = [root for root in checkouts if here.in_checkout(root, checkouts[0]).hooked_since()]
    borrows = here.reaches_worktrees() and checkouts[0] in hooked
    for root in [root for root in checkouts if hooked and root not in hooked]:
        detail = f"the worktree {root} has no hook"
        if borrows:
            detail += " or MCP server of its own; only the main checkout's hook reaches it"
        status: Status = "note" if borrows and root != here.scope.root else "fault"
        yield Finding(status, here.agent.name, detail, f"{here.cure} there, or once with `--user`")


def _obstacles(installation: Installation, last_call: datetime | None) -> Iterator[Finding]:
    agent, scope = installation.agent, installation.scope
    has_called = last_call and last_call.timestamp() >= (installation.hooked_since() or 0)
    for obstacle in agent.obstacles(scope):
        unproven = obstacle.about_trust and (has_called or not is_installed(agent, scope))
        yield Finding("note" if unproven else "fault", agent.name, obstacle.problem, obstacle.cure)


def _last_call(name: str, when: datetime | None) -> Finding:
    if when is None:
        return Finding("note", name, "has not called yet", "restart it, and have it run a command")
    return Finding("ok", name, f"last called at {when.astimezone():%Y-%m-%d %H:%M %Z}")
