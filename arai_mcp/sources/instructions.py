"""Reads a project's instruction files, with what they import and extend."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from arai_mcp.files import read_text
from arai_mcp.model.errors import AraiError
from arai_mcp.model.project import Project
from arai_mcp.model.rule import Notice, Source
from arai_mcp.settings import Settings
from arai_mcp.sources.discovery import (
    FOREIGN_FOLDERS,
    Finder,
    Found,
    may_hold_instructions,
    names_in,
)
from arai_mcp.sources.front_matter import split_front_matter
from arai_mcp.sources.includes import included_paths
from arai_mcp.sources.watch import Watch

MAX_FILE_BYTES = 1024 * 1024
MAX_IMPORT_HOPS = 5
_MAX_IMPORTS_A_FILE = 200
_MAX_VISITED_FOLDERS = 2000


class InstructionLoader:
    def __init__(self, project: Project, settings: Settings) -> None:
        self._project, self._settings = project, settings
        self._prefix = project.root.as_posix().rstrip("/") + "/"
        self._visited: dict[str, Watch] = {}
        self.nested: frozenset[str] = frozenset()

    def visit(self, directories: Iterable[str]) -> bool:
        """Look for nested files on the way down to where a call works. True if there are new ones.

        This is how a hook learns of them without walking the whole tree.
        """
        known = self.nested
        if len(self._visited) > _MAX_VISITED_FOLDERS:
            self._visited.clear()
        for directory in directories:
            if directory.startswith(self._prefix):
                folder = ""
                for part in directory.removeprefix(self._prefix).split("/"):
                    folder = f"{folder}/{part}" if folder else part
                    if part in FOREIGN_FOLDERS or not self._look_in(folder):
                        break
        return self.nested is not known

    def _look_in(self, folder: str) -> bool:
        if folder in self.nested:
            return True
        if folder not in self._visited or self._visited[folder].changed():
            watch = self._visited[folder] = Watch()
            watch.add(self._prefix + folder)
            names = names_in(self._prefix + folder)
            if ".git" in names:
                del self._visited[folder]
                return False  # A checkout inside this one is judged as a project of its own.
            if may_hold_instructions(names):
                self.nested |= {folder}
            return bool(names)
        return True

    def texts(self, watch: Watch, notices: list[Notice]) -> Iterator[tuple[Source, str]]:
        """Each document once, however many names and imports lead to it."""
        seen: dict[str, list[Source]] = {}
        finder = Finder(self._project, self._settings.home, watch)
        for first in finder.find(self.nested, self._extra_sources(watch, notices)):
            queue: deque[tuple[Found, tuple[str, ...], int]] = deque([(first, (), 0)])
            while queue:
                found, inherited_globs, hops = queue.popleft()
                try:
                    source, text = self.read(found)
                except AraiError as error:
                    notices.append(Notice(source=self.name_of(found.path), text=str(error)))
                    continue
                source = replace(source, globs=source.globs or inherited_globs)
                earlier = seen.setdefault(os.path.realpath(found.path), [])
                if any(_covers(wider, source) for wider in earlier):
                    continue
                earlier.append(source)
                yield from self._upstreams(text, source, watch, notices)
                yield source, text
                if hops < MAX_IMPORT_HOPS:
                    imports = self._imports(found, text, watch)
                    queue.extend((imported, source.globs, hops + 1) for imported in imports)
        # The list serves every project, so most sessions have no reason to hear of this.
        notices += [
            Notice(source="[sources] extra", text=f"no file here matches {pattern}", quiet=True)
            for pattern in finder.missing
        ]

    def read(self, found: Found) -> tuple[Source, str]:
        try:
            whole = read_text(found.path, MAX_FILE_BYTES)
        except OSError as error:
            raise AraiError(f"cannot be read ({error.strerror}), so its rules are off") from error
        except AraiError as error:
            raise AraiError(f"its rules are off: {error}") from error
        text, globs = split_front_matter(whole, found.place.scope_keys)
        source = Source(
            path=str(found.path),
            name=self.name_of(found.path),
            origin=found.origin,
            confidence=found.place.confidence,
            folder=found.folder,
            globs=globs,
        )
        return source, text

    def name_of(self, path: Path) -> str:
        if path.is_relative_to(self._project.root):
            return path.relative_to(self._project.root).as_posix()
        if path.is_relative_to(self._settings.home):
            return "~/" + path.relative_to(self._settings.home).as_posix()
        return path.as_posix()

    def _imports(self, importer: Found, text: str, watch: Watch) -> Iterator[Found]:
        links = importer.place.follows_links
        paths = included_paths(text, importer.path, self._settings.home, links=links)
        for path in list(dict.fromkeys(paths))[:_MAX_IMPORTS_A_FILE]:
            # A missing file's folder changes when it appears, and many mentions share one folder.
            if os.path.isfile(path):
                watch.add(path)
                yield replace(importer, path=Path(os.path.normpath(path)))
            else:
                watch.add(next((p for p in path.parents if os.path.isdir(p)), path))

    def _upstreams(
        self, text: str, source: Source, watch: Watch, notices: list[Notice]
    ) -> Iterable[tuple[Source, str]]:
        if "arai:extends" not in text.lower():
            return ()
        from arai_mcp.sources.upstream.cache import cached_upstreams

        upstreams = cached_upstreams(self._settings, text, source)
        for path in upstreams.watched:
            watch.add(path)
        notices += upstreams.notices
        return upstreams.documents

    def _extra_sources(self, watch: Watch, notices: list[Notice]) -> list[str]:
        watch.add(self._settings.config_file)
        try:
            extra = self._settings.config("sources").get("extra", [])
        except AraiError as error:
            notices.append(Notice(source="[sources] extra", text=f"not loaded: {error}"))
            return []
        if isinstance(extra, list) and all(isinstance(pattern, str) for pattern in extra):
            return [pattern.replace("\\", "/") for pattern in extra]
        text = "[sources] extra must be a list of paths"
        notices.append(Notice(source=str(self._settings.config_file), text=text))
        return []


def _covers(wider: Source, narrower: Source) -> bool:
    inside = not wider.folder or f"{narrower.folder}/".startswith(f"{wider.folder}/")
    return inside and wider.globs in ((), narrower.globs)
