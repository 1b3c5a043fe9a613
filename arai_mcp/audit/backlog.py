"""Holds the entries that the log could not take, until any process can write them."""

from __future__ import annotations

import contextlib
import hashlib
import os
import stat
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from arai_mcp.audit.chain import Entry, canonical, parse, timestamp
from arai_mcp.audit.layout import Layout
from arai_mcp.files import private_folder, write_atomically

MAX_IN_MEMORY = 1000


@dataclass(frozen=True)
class Held:
    name: str  # unique, and in order of time
    ts: str
    cause: str
    entry: Entry | None  # None when only the fact that there was one could be kept


def spare_places() -> list[Path]:
    """Folders that are likely to be on another file system than the state directory."""
    if sys.platform == "win32":
        return [Path(os.environ["TEMP"])] if "TEMP" in os.environ else []
    # Not $TMPDIR: an agent, an editor and a terminal may each have their own.
    return [Path("/tmp"), Path("/dev/shm")]


class Backlog:
    """A file for each entry, so that holding one needs no lock. Memory is the last resort."""

    def __init__(self, layout: Layout) -> None:
        digest = hashlib.sha256(os.fsencode(layout.log.path)).hexdigest()[:16]
        self._folders = [str(layout.signer / f"{layout.slug}.held")]
        self._folders += [str(place / f"arai-held-{digest}") for place in spare_places()]
        self._in_memory: dict[str, Held] = {}

    def __bool__(self) -> bool:
        return bool(self._in_memory or self._folders_in_use())

    def hold(self, entry: Entry, cause: str) -> None:
        name = f"{time.time_ns():020d}-{os.urandom(4).hex()}"
        self._keep(Held(name, entry["ts"], cause, entry))

    def save(self) -> None:
        """Try again to put on disk what is only in memory."""
        waiting, self._in_memory = self._in_memory, {}
        for held in waiting.values():
            self._keep(held)

    def names(self) -> dict[str, list[Path]]:
        """Each held entry's name, with its files."""
        paths: dict[str, list[Path]] = {name: [] for name in self._in_memory}
        for folder in self._folders_in_use():
            for path in Path(folder).glob("[0-9]*-*"):
                paths.setdefault(path.name, []).append(path)
        return paths

    def oldest(self, limit: int) -> list[Held]:
        paths = self.names()
        names = sorted(paths)[:limit]
        return [self._in_memory.get(name) or _read(name, paths[name]) for name in names]

    def release(self, held: Held) -> None:
        self._in_memory.pop(held.name, None)
        for folder in self._folders_in_use():
            Path(folder, held.name).unlink(missing_ok=True)

    def tidy(self) -> None:
        for folder in self._folders_in_use():
            with contextlib.suppress(OSError):  # it holds more
                os.rmdir(folder)

    def _keep(self, held: Held) -> None:
        if self._store(held.name, canonical({"cause": held.cause, "entry": held.entry})):
            return
        self._store(held.name, b"")  # an empty file may fit where the entry does not
        if len(self._in_memory) < MAX_IN_MEMORY:
            self._in_memory[held.name] = held

    def _store(self, name: str, content: bytes) -> bool:
        for folder in self._folders:
            with contextlib.suppress(OSError):
                if _is_ours(str(private_folder(Path(folder)))):
                    write_atomically(Path(folder, name), content, 0o600)
                    return True
        return False

    def _folders_in_use(self) -> list[str]:
        return [path for path in self._folders if os.access(path, os.F_OK) and _is_ours(path)]


def _is_ours(folder: str) -> bool:
    """Another user could make a folder of this name, to read entries or to plant them."""
    try:
        status = os.lstat(folder)
    except OSError:
        return False
    private = sys.platform == "win32" or (
        status.st_uid == os.geteuid() and not status.st_mode & 0o077
    )
    return private and stat.S_ISDIR(status.st_mode)


def _read(name: str, copies: list[Path]) -> Held:
    for path in copies:
        kept = parse(path.read_bytes()) or {}
        if isinstance(entry := kept.get("entry"), dict):
            return Held(name, str(entry.get("ts")), str(kept.get("cause")), entry)
    return Held(name, timestamp(copies[0].stat().st_mtime), "no room to keep the entry", None)
