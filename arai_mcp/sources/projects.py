"""Finds the project that a directory belongs to."""

from __future__ import annotations

import os
from functools import lru_cache
from pathlib import Path

from arai_mcp.model.project import Project
from arai_mcp.settings import Settings
from arai_mcp.sources import git
from arai_mcp.store.project import ProjectStore

_ROOT_MARKS = ("CLAUDE.md", "AGENTS.md", "GEMINI.md", ".cursorrules", ".arf")


def project_at(directory: str | os.PathLike[str], settings: Settings) -> Project:
    """The git checkout around a directory, or else the folder that its rules come from."""
    real = os.path.realpath(directory)
    return checkout_at(real) or _outside_git(Path(real), settings)


def checkout_at(real_directory: str) -> Project | None:
    root = git.checkout_of(real_directory)
    if root is None:
        return None
    linked = not os.path.isdir(os.path.join(root, ".git"))
    return _project(root, git.main_checkout(root) if linked else root)


def superproject_of(project: Project) -> Project | None:
    root = str(project.root)
    return checkout_at(os.path.dirname(root)) if git.is_submodule(root) else None


def state_folder(project: Project, settings: Settings) -> Path:
    return settings.state / "projects" / project.slug


@lru_cache(maxsize=256)
def _project(root: str, main_root: str) -> Project:
    return Project(Path(root), Path(main_root))


def _outside_git(directory: Path, settings: Settings) -> Project:
    # The home folder's files are the user's, and do not make one project of all that is below it.
    above = [directory, *directory.parents]
    above = [folder for folder in above if not settings.home.is_relative_to(folder)]
    for folder in above:
        if ProjectStore(state_folder(Project(folder, folder), settings)).exists:
            return _project(str(folder), str(folder))
    marked = [f for f in above if any(os.path.exists(f / name) for name in _ROOT_MARKS)]
    root = str(marked[-1] if marked else directory)
    return _project(root, root)
