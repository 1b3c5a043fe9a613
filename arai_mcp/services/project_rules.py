"""Keeps one project's rules up to date, at the cost of a few `stat` calls when nothing changed."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Iterable
from datetime import date, datetime

from arai_mcp.model.project import Project
from arai_mcp.model.rule import Compiled, Notice, Source
from arai_mcp.services.active import ActiveRules, assemble
from arai_mcp.services.guards import source_of
from arai_mcp.settings import Settings
from arai_mcp.sources.compiling import CompiledTexts
from arai_mcp.sources.discovery import nested_folders
from arai_mcp.sources.instructions import InstructionLoader
from arai_mcp.sources.policy.loader import LoadedPolicy, PolicyLoader
from arai_mcp.sources.projects import enclosing_project, state_folder
from arai_mcp.sources.watch import Watch
from arai_mcp.sources.workspace import DiskWorkspace, FolderImports
from arai_mcp.store.project import ProjectStore, Reading

NESTED_KEY = "nested_folders"
_WALK_EVERY_SECONDS = 2.0
_RETRY_STORE_SECONDS = 2.0


class ProjectRules:
    def __init__(self, project: Project, settings: Settings) -> None:
        self.project = project
        self.enclosing: list[Project] = []
        while outer := enclosing_project([project, *self.enclosing][-1], settings.home):
            self.enclosing.append(outer)
        self.store = ProjectStore(state_folder(project, settings))
        self.reading = Reading()
        self.instructions = InstructionLoader(project, settings)
        self.imports = FolderImports(project.root, self.store.folder / "code-graph.json")
        self.workspace = DiskWorkspace(project.root, settings.home, self.imports, quick=False)
        self.quick_workspace = DiskWorkspace(project.root, settings.home, self.imports, quick=True)
        self.documents: dict[Source, Compiled] = {}
        self._policy_loader = PolicyLoader(settings, project)
        self._policy: LoadedPolicy | None = None
        checkout = Project(project.root, project.root).slug
        self._compiled = CompiledTexts(self.store.folder / f"compiled-{checkout}.cache")
        self._file_watch, self._store_watch, self._policy_watch = Watch(), Watch(), Watch()
        self._active: ActiveRules | None = None
        self._inputs: object = None
        self._today = date.min
        self._walked_at = self._read_at = float("-inf")
        self._lock = asyncio.Lock()

    async def near(self, directories: Iterable[str]) -> ActiveRules:
        """The rules, with at least the nested files that bear on these directories."""
        if self.instructions.visit(directories):
            self._file_watch.expire()
        if self._active and not self._lock.locked() and not self._changed():
            return self._active
        async with self._lock:
            if self._active is None or self._changed():
                self._active = await self._refresh()
            return self._active

    async def everywhere(self, *, fresh: bool = False) -> ActiveRules:
        if fresh or time.monotonic() - self._walked_at > _WALK_EVERY_SECONDS:
            self._walked_at = time.monotonic()
            self._learn(await asyncio.to_thread(nested_folders, self.project.root))
        return await self.near(())

    def store_changed(self) -> None:
        self._store_watch.expire()

    def _learn(self, folders: Iterable[str]) -> None:
        if not self.instructions.nested.issuperset(folders):
            self.instructions.nested |= set(folders)
            self._file_watch.expire()

    def _changed(self) -> bool:
        return (
            self._file_watch.changed()
            or self._store_stale()
            or self._policy_watch.changed()
            or today() != self._today
        )

    def _store_stale(self) -> bool:
        retry = self.reading.fault and time.monotonic() - self._read_at > _RETRY_STORE_SECONDS
        return bool(retry) or self._store_watch.changed()

    async def _refresh(self) -> ActiveRules:
        try:
            if self._active is None or self._store_stale():
                await self._read_store()
            return await asyncio.to_thread(self._rebuild)
        except BaseException:
            self._active = None  # The watches are ahead of it.
            raise

    async def _read_store(self) -> None:
        self._store_watch = Watch()
        self._store_watch.add(self.store.database.path)
        self._store_watch.add(self.store.spare)
        self.reading = await self.store.read()
        self._read_at = time.monotonic()
        # So that deleting a parent folder meets the rules of a nested file inside it.
        self._learn(self.reading.state.meta.get(NESTED_KEY, "").splitlines())

    def _rebuild(self) -> ActiveRules:
        self._file_watch, self._today = Watch(), today()
        stored, policy = self.reading.state, self._load_policy()
        notices: list[Notice] = []
        texts = list(self.instructions.texts(self._file_watch, notices))
        texts += [(source_of(guard), guard.text) for guard in stored.guards]
        self.documents = self._compiled.compile_all(texts)
        notices += [notice for each in self.documents.values() for notice in each.notices]
        faults = [*self.store.repairs, *([str(self.reading.fault)] if self.reading.fault else [])]
        notices += [Notice(source="stored rules", text=fault) for fault in faults]
        inputs = (self.documents, policy, stored, notices, self._today)
        if self._active is not None and inputs == self._inputs:
            return self._active
        self._inputs = inputs
        return assemble(*inputs)

    def _load_policy(self) -> LoadedPolicy:
        if self._policy is None or self._policy_watch.changed():
            self._policy_watch = Watch()
            for file in self._policy_loader.files:
                self._policy_watch.add(file.path)
            self._policy = self._policy_loader.load()
            for path in self._policy.watched:
                self._policy_watch.add(path)
        return self._policy


def today() -> date:
    return datetime.now().date()  # noqa: DTZ005 - people write expiry dates in their own time zone
