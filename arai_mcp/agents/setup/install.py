"""Plans `arai init`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from arai_mcp.agents.protocol import Agent
from arai_mcp.agents.registration import Hooks, HookScript, Registration, Scope, Server
from arai_mcp.agents.setup import documents, git, ledger
from arai_mcp.agents.setup.changes import Change, missing_folders
from arai_mcp.agents.setup.commands import Personal, Portable, hook_form
from arai_mcp.agents.setup.plan import Edit, Plan, SettingsFile, settings_files
from arai_mcp.agents.setup.uninstall import undone
from arai_mcp.model.errors import AraiError
from arai_mcp.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Request:
    agents: Sequence[Agent]
    scope: Scope
    launcher: Personal
    may_leave_project: bool = False


def plan_install(settings: Settings, request: Request) -> Plan:
    scope, plan, records = request.scope, Plan(), ledger.load(settings)
    portable_files = settings_files(request.agents, scope, Portable(request.launcher.windows))
    dropped = []
    for path, file in settings_files(request.agents, scope, request.launcher).items():
        if not _may_edit(path, file, request, plan):
            continue
        before = documents.read(path)
        if not _is_wanted(before, file.registrations[0]):
            continue
        standing = git.standing(path)
        portable = scope.shared or _is_bound_for_git(file, before, standing, scope)
        if superseded := _is_superseded(before, file, standing):
            after, portable = documents.without_arai(before, file.registrations) or b"", False
        else:
            chosen = portable_files[path] if portable else file
            after = documents.with_arai(before, chosen.registrations)
        if quirks := documents.quirks(after, file.registrations[0]):
            plan.warnings.append(f"{path} has {quirks}; its agent skips it until you remove that")
        mode = 0o755 if isinstance(file.registrations[0], HookScript) else None
        change = Change(path, before, after, mode)
        plan.edits.append(Edit(change=change, agents=tuple(file.agents), portable=portable))
        record = records[str(path)] = _record(change, file, records.get(str(path)), scope)
        if standing.exclude_file and not scope.user:
            exclusion = [str(standing.exclude_file), standing.pattern]
            hidden = not (standing.tracked or superseded) and (not portable or _is_private(file))
            record.exclusion = exclusion if hidden else []
            dropped.append(exclusion)
    return plan.close(settings, records, dropped)


def _may_edit(path: Path, file: SettingsFile, request: Request, plan: Plan) -> bool:
    root = request.scope.root
    if request.may_leave_project or request.scope.holds(path):
        return True
    named, cure = file.registrations[0].path, f"arai init --agent {file.agents[0]}"
    if named.is_relative_to(root) or not isinstance(file.registrations[0], Server):
        raise AraiError(f"{named} leads outside the project, to {path}; `{cure}` edits it there")
    plan.notes.append(f"`{cure}` also registers the MCP server, in {named}.")
    return False


def _is_wanted(data: bytes | None, registration: Registration) -> bool:
    if not (isinstance(registration, Hooks) and registration.takeover):
        return True
    return bool(documents.hook_commands(data, registration))


def _is_private(file: SettingsFile) -> bool:
    return any(isinstance(each, Hooks) and each.private for each in file.registrations)


def _is_bound_for_git(
    file: SettingsFile, data: bytes | None, standing: git.Standing, scope: Scope
) -> bool:
    """Tracked, or the user's own and waiting for `git add`, from which we must not hide it."""
    if standing.tracked:
        return True
    waiting = data is not None and standing.exclude_file is not None and not standing.ignored
    return waiting and not scope.user and not _is_private(file)


def _is_superseded(data: bytes | None, file: SettingsFile, standing: git.Standing) -> bool:
    """The original's entries where no teammate relies on them: they would only fire twice."""
    first = file.registrations[0]
    spare = isinstance(first, Hooks) and first.takeover
    return spare and not standing.tracked and _forms(data, file) == {"original"}


def _record(
    change: Change, file: SettingsFile, known: ledger.Record | None, scope: Scope
) -> ledger.Record:
    """A second `init` keeps the first one's memory of the file, plus the user's edits since."""
    baseline = change.before
    if known or "personal" in _forms(change.before, file):
        baseline = undone(change.before, file, known)
    owners = {ledger.owner(agent, scope) for agent in file.agents}
    folders = {str(folder) for folder in missing_folders(change.path)}
    return ledger.Record(
        before=ledger.pack(baseline),
        after=ledger.fingerprint(change.after or b""),
        owners=sorted(owners.union(known.owners if known else ())),
        folders=sorted(folders.union(known.folders if known else ())),
    )


def _forms(data: bytes | None, file: SettingsFile) -> set[str | None]:
    return {
        hook_form(command)
        for each in file.registrations
        if isinstance(each, Hooks | HookScript)
        for commands in documents.hook_commands(data, each).values()
        for command in commands
    }
