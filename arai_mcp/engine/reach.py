"""The files that a step touches without naming them: those in a folder, and those git stages."""

from __future__ import annotations

from collections.abc import Iterator

from arai_mcp.actions.folders import artefacts, walk
from arai_mcp.engine.globs import below
from arai_mcp.engine.ruleset import RuleSet
from arai_mcp.model.action import FileEffect, Step
from arai_mcp.model.workspace import Workspace

_MAX_WALKED_FOLDERS = 20  # in one call
_MAX_GIT_QUESTIONS = 10


class Reach:
    """Finding them is slow, so it is done only for rules that could care."""

    def __init__(self, rules: RuleSet, workspace: Workspace) -> None:
        self._rules, self._workspace = rules, workspace
        self._walked: set[str] = set()
        self._listed: dict[tuple[str, str], list[str]] = {}

    def files_of(self, step: Step) -> tuple[FileEffect, ...]:
        found = step.files
        if "delete" in self._rules.operations:
            folders = (it.path for it in step.files if it.tree and it.operation == "delete")
            found += tuple(effect for folder in folders for effect in self._deleted(folder))
        if "stage" in self._rules.operations:
            paths = (
                path for kind, top in step.stages for path in self._staged(kind, step.cwd, top)
            )
            found += tuple(
                FileEffect(path=path, operation="stage") for path in dict.fromkeys(paths)
            )
        return found

    def _deleted(self, folder: str) -> Iterator[FileEffect]:
        workspace = self._workspace
        for path in self._rules.named_below(folder, workspace):
            if workspace.exists(path) or not workspace.exists(folder):
                yield FileEffect(path=path, operation="delete", tree=True)
        folder = workspace.root if below(workspace.root, folder) else folder
        relative = below(folder, workspace.root)
        if relative is None or not artefacts().isdisjoint(relative.split("/")):
            return
        if folder not in self._walked and len(self._walked) < _MAX_WALKED_FOLDERS:
            self._walked.add(folder)
            for path, is_dir in walk(folder, workspace):
                yield FileEffect(path=path, operation="delete", tree=is_dir)

    def _staged(self, kind: str, cwd: str, folder: str) -> list[str]:
        if (kind, cwd) not in self._listed and len(self._listed) < _MAX_GIT_QUESTIONS:
            paths = self._workspace.git_files(cwd, staged=kind == "index", untracked=kind == "all")
            self._listed[kind, cwd] = list(paths)
        return [path for path in self._listed.get((kind, cwd), ()) if below(path, folder)]
