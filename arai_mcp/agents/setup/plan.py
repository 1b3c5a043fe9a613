"""The changes that `init` or `deinit` will make, all worked out before any is made."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from arai_mcp.agents.protocol import Agent
from arai_mcp.agents.registration import Launcher, Registration, Scope
from arai_mcp.agents.setup import changes, documents, git, ledger
from arai_mcp.agents.setup.changes import Change
from arai_mcp.files import private_folder
from arai_mcp.model.errors import AraiError
from arai_mcp.settings import Settings

LOCK_SECONDS = 30


@dataclass(frozen=True, kw_only=True)
class Edit:
    change: Change
    agents: tuple[str, ...]
    portable: bool = False


@dataclass
class Plan:
    edits: list[Edit] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    bookkeeping: list[Change] = field(default_factory=list)  # the ledger and git's exclude files
    spare_folders: list[Path] = field(default_factory=list)

    def close(self, settings: Settings, records: ledger.Ledger, dropped: list[list[str]]) -> Plan:
        """Add the changes to the ledger and the exclude files, and check that all can be made."""
        path = ledger.location(settings)
        self.bookkeeping.append(Change(path, documents.read(path), ledger.dump(records), 0o600))
        needed = [record.exclusion for record in records.values() if record.exclusion]
        touched = [records.get(str(edit.change.path)) for edit in self.edits]
        added = [record.exclusion for record in touched if record and record.exclusion]
        for name in sorted({name for name, _ in added + dropped}):
            before = documents.read(Path(name))
            add = {line for file, line in needed if file == name}
            drop = {line for file, line in dropped if file == name}
            self.bookkeeping.append(
                Change(Path(name), before, git.with_excluded(before, add, drop))
            )
        changes.check(self.changes())
        return self

    def apply(self) -> None:
        changes.apply(self.changes())
        changes.remove_if_empty(self.spare_folders)

    def changes(self) -> list[Change]:
        # The bookkeeping goes first, so that a crash cannot leave a personal path open to git.
        return [*self.bookkeeping, *(edit.change for edit in self.edits)]


@dataclass
class SettingsFile:
    """All that the chosen agents register in one file."""

    agents: list[str] = field(default_factory=list)
    registrations: list[Registration] = field(default_factory=list)


def settings_files(
    agents: Sequence[Agent], scope: Scope, launcher: Launcher
) -> dict[Path, SettingsFile]:
    """By real path, since that is the file that git may track."""
    files: dict[Path, SettingsFile] = {}
    for agent in agents:
        for registration in agent.registrations(scope, launcher):
            file = files.setdefault(Path(os.path.realpath(registration.path)), SettingsFile())
            file.registrations.append(registration)
            if agent.name not in file.agents:
                file.agents.append(agent.name)
    return files


@contextlib.contextmanager
def exclusive(settings: Settings) -> Iterator[None]:
    """One `init` or `deinit` at a time, since all projects share the ledger."""
    from filelock import FileLock, Timeout

    with contextlib.ExitStack() as stack:
        try:
            lock = FileLock(private_folder(settings.state) / "setup.lock", mode=0o600)
            stack.enter_context(lock.acquire(timeout=LOCK_SECONDS))
        except Timeout as error:
            raise AraiError("another `arai init` or `arai deinit` is still running") from error
        except OSError as error:
            raise AraiError(f"cannot write in {settings.state}: {error.strerror}") from error
        yield
