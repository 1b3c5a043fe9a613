"""A set of changes to files, made all together or not at all."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from arai_mcp.agents.setup import documents
from arai_mcp.files import write_atomically
from arai_mcp.model.errors import AraiError


@dataclass(frozen=True)
class Change:
    path: Path
    before: bytes | None  # None stands for no file
    after: bytes | None
    mode: int | None = None

    @property
    def action(self) -> str:
        if self.before == self.after:
            return "unchanged"
        return "create" if self.before is None else "remove" if self.after is None else "update"


def missing_folders(path: Path) -> list[Path]:
    return [parent for parent in path.parents if not parent.exists()]


def check(changes: Iterable[Change]) -> None:
    for change in changes:
        if change.action == "unchanged":
            continue
        folder = next(parent for parent in change.path.parents if parent.exists())
        if not folder.is_dir():
            raise AraiError(f"cannot write {change.path}: {folder} is not a folder")
        for needed in (folder, change.path):
            if needed.exists() and not os.access(needed, os.W_OK):
                raise AraiError(f"cannot write {change.path}: {needed} is read-only")


def apply(changes: Sequence[Change]) -> None:
    made = [folder for change in changes for folder in missing_folders(change.path)]
    done: list[Change] = []
    try:
        for change in changes:
            _make(change)
            done.append(change)
    except BaseException:
        for change in reversed(done):
            with contextlib.suppress(AraiError):
                _make(Change(change.path, change.after, change.before, change.mode))
        remove_if_empty(made)
        raise


def remove_if_empty(folders: Iterable[Path]) -> None:
    for folder in sorted(folders, reverse=True):
        with contextlib.suppress(OSError):
            folder.rmdir()


def _make(change: Change) -> None:
    try:
        if change.action == "unchanged":
            if change.mode and change.after is not None and not os.access(change.path, os.X_OK):
                change.path.chmod(change.mode)
        elif documents.read(change.path) != change.before:
            raise AraiError(f"another program has just changed {change.path}; try again")
        elif change.after is None:
            change.path.unlink()
        else:
            write_atomically(change.path, change.after, change.mode)
    except OSError as error:
        raise AraiError(f"cannot write {change.path}: {error.strerror}") from error
