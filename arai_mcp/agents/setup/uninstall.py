"""Plans `arai deinit`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from arai_mcp.agents.protocol import Agent
from arai_mcp.agents.registration import Hooks, HookScript, Scope, Server
from arai_mcp.agents.setup import documents, git, ledger
from arai_mcp.agents.setup.changes import Change
from arai_mcp.agents.setup.commands import Portable
from arai_mcp.agents.setup.plan import Edit, Plan, SettingsFile, settings_files
from arai_mcp.settings import Settings


def plan_uninstall(settings: Settings, agents: Sequence[Agent], scope: Scope) -> Plan:
    """Undo what the ledger records. With no record, as in a moved project, remove what is ours."""
    plan, records = Plan(), ledger.load(settings)
    leaving = {ledger.owner(agent.name, scope) for agent in agents}
    recorded = any(leaving.intersection(record.owners) for record in records.values())
    dropped = []
    files = settings_files(agents, scope, Portable())
    for name, known in records.items():
        if leaving.intersection(known.owners):
            files.setdefault(Path(name), _former_file(Path(name), known))
    for path, file in files.items():
        record = records.get(str(path))
        if record and leaving.intersection(record.owners):
            record.owners = sorted(set(record.owners) - leaving)
            if record.owners:
                continue
            del records[str(path)]
            plan.spare_folders += map(Path, record.folders)
        elif record or recorded or not (scope.user or scope.holds(path)):
            continue
        before = documents.read(path)
        after = undone(before, file, record)
        if record or after != before:
            dropped += _exclusions(path, record)
            _add(plan, Change(path, before, after), file)
    if not scope.user and any(ledger.is_for_user(record) for record in records.values()):
        plan.notes.append("Your hooks for all projects stay; `arai deinit --user` removes them.")
    return plan.close(settings, records, dropped)


def undone(data: bytes | None, file: SettingsFile, record: ledger.Record | None) -> bytes | None:
    """The file as it was before `init`, with whatever else has changed since."""
    if record and record.describes(data):
        return record.original
    if record and (record.original == data or record.describes(record.original)):
        return data  # `init` found it complete, or git has put it back
    rest = documents.without_arai(data, file.registrations)
    made_by_us = record is None or record.before is None
    if rest is not None and rest != data and made_by_us:
        return None if documents.is_blank(rest, file.registrations) else rest
    return rest


def _former_file(path: Path, record: ledger.Record) -> SettingsFile:
    """One that `init` wrote and would no longer choose, as once `.devin/hooks.json` exists."""
    agents = sorted({owner.partition(":")[0] for owner in record.owners})
    if path.suffix == ".toml":
        return SettingsFile(agents, [Server(path=path, entry={}, table="mcp_servers")])
    if path.suffix == ".json":
        return SettingsFile(agents, [Hooks(path=path, entries={}), Server(path=path, entry={})])
    return SettingsFile(agents, [HookScript(path=path, command="", event=path.stem)])


def _exclusions(path: Path, record: ledger.Record | None) -> list[list[str]]:
    if record:
        return [record.exclusion] if record.exclusion else []
    standing = git.standing(path)
    return [[str(standing.exclude_file), standing.pattern]] if standing.exclude_file else []


def _add(plan: Plan, change: Change, file: SettingsFile) -> None:
    if change.action != "unchanged":
        plan.edits.append(Edit(change=change, agents=tuple(file.agents)))
    if documents.without_arai(change.after, file.registrations) != change.after:
        plan.notes.append(
            f"{change.path} named Arai before `arai init`, and still does; "
            "`arai deinit` once more removes that too."
        )
