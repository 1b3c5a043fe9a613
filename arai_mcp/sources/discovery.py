"""Finds a project's instruction files, watching each folder that it looks in."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

from arai_mcp.model.project import Project
from arai_mcp.model.rule import Origin
from arai_mcp.sources import git
from arai_mcp.sources.watch import Watch
from arai_mcp.vocabulary.instruction_files import Place, places

# Other people's code, whose instruction files are for its own maintainers.
FOREIGN_FOLDERS = frozenset({".git", "node_modules", ".venv", "venv", "site-packages", ".tox"})
_MAX_DEPTH = 8
_MAX_FOLDERS_OUTSIDE_GIT = 5000
_MEMORY = Place(base="home", paths=("*.md",), confidence=0.82)
_EXTRA = Place(base="project", paths=(), confidence=0.85)


@dataclass(frozen=True)
class Found:
    path: Path
    place: Place
    folder: str = ""
    origin: Origin = "file"


class Finder:
    def __init__(self, project: Project, home: Path, watch: Watch) -> None:
        self._project, self._home, self._watch = project, home, watch
        self.missing: list[str] = []  # the extra sources that name no file
        self._listings: dict[str, list[str]] = {}

    def find(self, nested: Iterable[str], extra: Sequence[str]) -> Iterator[Found]:
        """The widest scope comes first, so that it is the one kept of a file found twice."""
        root = self._project.root
        for place in places():
            yield from self._in(self._home if place.base == "home" else root, place)
        for pattern in extra:
            found = list(self._extra(pattern))
            self.missing += [] if found else [pattern]
            yield from found
        for folder in sorted(nested):
            for place in places():
                if place.base == "folder":
                    yield from self._in(root / folder, place, folder)
        for memory in self._memory_folders():
            yield from self._in(memory, _MEMORY, origin="memory")

    def _in(
        self, base: Path, place: Place, folder: str = "", origin: Origin = "file"
    ) -> Iterator[Found]:
        for pattern in place.paths:
            for path in self._expand(str(base), pattern.lower().split("/")):
                yield Found(Path(path), place, folder, origin)

    def _extra(self, pattern: str) -> Iterator[Found]:
        path = (
            self._home / pattern[2:] if pattern.startswith("~/") else self._project.root / pattern
        )
        fixed = next(folder for folder in (path, *path.parents) if "*" not in str(folder))
        self._watch.add(fixed)
        parts = [part.lower() for part in path.relative_to(fixed).parts]
        if not parts and os.path.isdir(fixed):
            parts = ["**", "*.md"]
        for found in self._expand(str(fixed), parts):
            yield Found(Path(found), _EXTRA)

    def _memory_folders(self) -> Iterator[Path]:
        if ".claude" not in self._list(str(self._home)):
            return
        roots = {self._project.root.as_posix(), self._project.main_root.as_posix()}
        names = {re.sub(pattern, "-", root) for root in roots for pattern in ("/", "[^A-Za-z0-9]")}
        for name in sorted(names):
            yield self._home / ".claude" / "projects" / name / "memory"

    def _expand(self, path: str, parts: Sequence[str], depth: int = 0) -> Iterator[str]:
        if not parts:
            self._watch.add(path)
            if os.path.isfile(path):
                yield path
        elif parts[0] == "**":
            yield from self._expand(path, parts[1:], depth)
            for name in self._list(path) if depth < _MAX_DEPTH else ():
                if os.path.isdir(inner := os.path.join(path, name)):
                    yield from self._expand(inner, parts, depth + 1)
        else:
            wild = "*" in parts[0]
            for name in self._list(path):
                if fnmatchcase(name.lower(), parts[0]) if wild else name.lower() == parts[0]:
                    yield from self._expand(os.path.join(path, name), parts[1:], depth)

    def _list(self, folder: str) -> list[str]:
        if folder not in self._listings:
            self._watch.add(folder)
            self._listings[folder] = names_in(folder)
        return self._listings[folder]


def names_in(folder: str) -> list[str]:
    try:
        return sorted(os.listdir(folder))
    except (OSError, ValueError):
        return []


@cache
def _opening_names() -> frozenset[str]:
    nestable = (place for place in places() if place.base == "folder")
    return frozenset(path.split("/")[0].lower() for place in nestable for path in place.paths)


def may_hold_instructions(names: Iterable[str]) -> bool:
    return not _opening_names().isdisjoint(name.lower() for name in names)


def nested_folders(root: Path) -> set[str]:
    """The folders below the root that have instruction files, but for folders that git ignores."""
    specs = [f":(icase,glob)*/**/{name}{rest}" for name in _opening_names() for rest in ("", "/**")]
    paths = git.listing(str(root), "ls-files", "-zco", "--exclude-standard", *specs, timeout=20)
    if paths is not None:  # CLAUDE.local.md is meant to be ignored.
        ignored = ("ls-files", "-zoi", "--exclude-standard", "--directory")
        paths += git.listing(str(root), *ignored, timeout=20) or ()
    folders = set()
    for path in _walk(root) if paths is None else paths:
        parts = path.split("/")
        for index, part in enumerate(parts):
            if part in FOREIGN_FOLDERS:
                break
            if part.lower() in _opening_names():
                folders.add("/".join(parts[:index]))
                break
    return folders - {""}


def _walk(root: Path) -> Iterator[str]:
    for _, (folder, inner, files) in zip(
        range(_MAX_FOLDERS_OUTSIDE_GIT), os.walk(root), strict=False
    ):
        named = [name for name in inner + files if name.lower() in _opening_names()]
        yield from (Path(folder, name).relative_to(root).as_posix() for name in named)
        inner[:] = [name for name in inner if name not in FOREIGN_FOLDERS and name[0] != "."]
