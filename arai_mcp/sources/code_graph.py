"""What the files of each folder characteristically import."""

from __future__ import annotations

import os
import posixpath
import re
import stat
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path

from arai_mcp.encoding import decode
from arai_mcp.engine.content.imports import imports_of, may_import, through_last_import
from arai_mcp.sources import git
from arai_mcp.sources.discovery import FOREIGN_FOLDERS

HEAD_BYTES = 4096  # imports come first
MAX_FILES_A_FOLDER = 60  # an even sample tells a majority
_MAX_IGNORE_BYTES = 1_000_000
_LISTING_SECONDS = 30
_LIST = ("ls-files", "-zco", "--exclude-standard")
_JOINT = re.compile(r"::|[./\\]")


def scan_code(root: Path, report: Callable[[int, int], None]) -> dict[str, frozenset[str]]:
    """By folder, relative to the root. Files that git ignores are left out."""
    listed = git.listing(str(root), *_LIST, timeout=_LISTING_SECONDS)
    folders: dict[str, list[str]] = defaultdict(list)
    for path in _walk(root) if listed is None else listed:
        folder, name = posixpath.split(path)
        if may_import(name) and FOREIGN_FOLDERS.isdisjoint(folder.split("/")):
            folders[folder].append(name)
    graph, done, total = {}, 0, sum(map(len, folders.values()))
    for folder, names in folders.items():
        if modules := _characteristic(root / folder, names):
            graph[folder] = modules
        done += len(names)
        report(done, total)
    return graph


def folder_imports(folder: Path) -> frozenset[str]:
    names = git.listing(str(folder), *_LIST, "--", ":(glob)*")
    if names is None:
        names = next(os.walk(folder), ("", [], []))[2]
    return _characteristic(folder, [name for name in names if may_import(name)])


def _characteristic(folder: Path, names: Sequence[str]) -> frozenset[str]:
    """The modules that most of the importing files share. One file's import marks no folder."""
    sample = sorted(set(names))[:: len(names) // (MAX_FILES_A_FOLDER + 1) + 1]
    counts: Counter[str] = Counter()
    files = 0
    for name in sample:
        head = _start_of(os.path.join(folder, name), HEAD_BYTES)
        if imported := imports_of(name, through_last_import(head)):
            files += 1
            counts.update({module for each in imported for module in _with_parents(each)})
    return frozenset(module for module, count in counts.items() if 2 * count > files)


@lru_cache(maxsize=4096)
def _with_parents(module: str) -> tuple[str, ...]:
    if module.startswith("."):
        return ()
    return (*(module[: joint.start()] for joint in _JOINT.finditer(module)), module)


def _start_of(path: str, size: int) -> str:
    try:
        if not stat.S_ISREG(os.lstat(path).st_mode):
            return ""
        with open(path, "rb", buffering=0) as file:
            return decode(file.read(size))
    except OSError:
        return ""


def _walk(root: Path) -> Iterator[str]:
    """Where git cannot list the files, `.gitignore` is honoured all the same."""
    from pathspec import GitIgnoreSpec

    specs: dict[Path, GitIgnoreSpec] = {}

    def ignored(path: Path, ending: str) -> bool:
        for folder in path.parents:
            if spec := specs.get(folder):
                verdict = spec.check_file(path.relative_to(folder).as_posix() + ending).include
                if verdict is not None:
                    return verdict
        return False

    for top, folders, names in os.walk(root):
        here = Path(top)
        if ".gitignore" in names:
            lines = _start_of(str(here / ".gitignore"), _MAX_IGNORE_BYTES).splitlines()
            specs[here] = GitIgnoreSpec.from_lines(lines)
        folders[:] = [
            it for it in folders if it not in FOREIGN_FOLDERS and not ignored(here / it, "/")
        ]
        for name in names:
            if may_import(name) and not ignored(here / name, ""):
                yield (here / name).relative_to(root).as_posix()
