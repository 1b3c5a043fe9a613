"""The real file system, as the pure layers see it."""

from __future__ import annotations

import json
import os
import stat
from collections.abc import Mapping, Sequence
from pathlib import Path

from arai_mcp.encoding import decode
from arai_mcp.files import private_folder, real_path, write_atomically
from arai_mcp.sources import git
from arai_mcp.sources.discovery import names_in
from arai_mcp.sources.watch import Stamp, stamp

MAX_READ_BYTES = 16 * 1024 * 1024
_QUICK_READ_BYTES = 64 * 1024
_MAX_CACHED_FOLDERS = 500


class SlowQuestionError(BaseException):
    """The answer would hold up the event loop: ask again from a thread.

    It is no Exception, so that it passes through the pure layers' handlers.
    """


class FolderImports:
    """The code graph as last scanned. A folder that has changed since is read again."""

    def __init__(self, root: Path, file: Path) -> None:
        self._root, self._file = root, file
        self._scanned: dict[str, list[str]] = {}
        self._scan_stamp: Stamp = None
        self._fresh: dict[tuple[str, Stamp], frozenset[str]] = {}

    def save(self, graph: Mapping[str, frozenset[str]]) -> None:
        private_folder(self._file.parent)
        folders = {self._key(str(self._root / name)): sorted(graph[name]) for name in graph}
        write_atomically(self._file, json.dumps(folders), 0o600)

    def known(self, directory: str) -> frozenset[str] | None:
        folder_stamp, scan_stamp = stamp(directory), stamp(str(self._file))
        if folder_stamp is None:
            return frozenset()
        if scan_stamp is None or folder_stamp[1] >= scan_stamp[1]:
            return self._fresh.get((directory, folder_stamp))
        if scan_stamp != self._scan_stamp:
            try:
                self._scanned = dict(json.loads(self._file.read_bytes()))
            except (OSError, ValueError, TypeError):
                return self._fresh.get((directory, folder_stamp))
            self._scan_stamp = scan_stamp
        return frozenset(self._scanned.get(self._key(directory), ()))

    def read(self, directory: str) -> frozenset[str]:
        from arai_mcp.sources.code_graph import folder_imports

        if len(self._fresh) > _MAX_CACHED_FOLDERS:
            self._fresh.clear()
        key = directory, stamp(directory)
        found = self._fresh[key] = folder_imports(Path(directory))
        return found

    def _key(self, directory: str) -> str:
        path = Path(directory)
        return (
            path.relative_to(self._root) if path.is_relative_to(self._root) else path
        ).as_posix()


class DiskWorkspace:
    def __init__(self, root: Path, home: Path, imports: FolderImports, *, quick: bool) -> None:
        """A `quick` workspace raises SlowQuestionError rather than run git or read much."""
        self.root = root.as_posix()
        self.home = self.resolve(str(home))
        self._imports, self._quick = imports, quick

    def resolve(self, path: str) -> str:
        try:
            real = real_path(path)
        except (OSError, ValueError):
            real = os.path.normpath(path)
        return real.replace(os.sep, "/")

    def exists(self, path: str) -> bool:
        return os.path.exists(path)

    def is_dir(self, path: str) -> bool:
        return os.path.isdir(path)

    def list_dir(self, path: str) -> Sequence[str]:
        return names_in(path)

    def read(self, path: str, limit: int | None = None) -> str | None:
        try:
            status = os.stat(path)
            size = status.st_size if limit is None else min(limit, status.st_size)
            if not stat.S_ISREG(status.st_mode) or size > MAX_READ_BYTES:
                return None
            if size > _QUICK_READ_BYTES:
                self._leave_the_loop()
            with open(path, "rb") as file:
                return decode(file.read(size))
        except (OSError, ValueError):
            return None

    def branch(self, directory: str) -> str | None:
        return git.current_branch(directory)

    def git_files(self, directory: str, *, staged: bool, untracked: bool = True) -> Sequence[str]:
        self._leave_the_loop()
        checkout = git.checkout_of(directory)
        if checkout is None:
            return ()
        if staged:
            names = git.listing(
                checkout, "diff", "--cached", "--name-only", "--diff-filter=d", "-z"
            )
        else:
            which = "-zmo" if untracked else "-zm"
            names = git.listing(checkout, "ls-files", which, "--exclude-standard")
        paths = (f"{checkout.replace(os.sep, '/')}/{name}" for name in names or ())
        return [path for path in paths if staged or os.path.lexists(path)]

    def imports_in(self, directory: str) -> frozenset[str]:
        known = self._imports.known(directory)
        if known is not None:
            return known
        self._leave_the_loop()
        return self._imports.read(directory)

    def _leave_the_loop(self) -> None:
        if self._quick:
            raise SlowQuestionError
