"""Finds the project that a directory belongs to."""

from __future__ import annotations

import os
from functools import lru_cache
from pathlib import Path

from arai_mcp.files import real_path
from arai_mcp.model.project import Project
from arai_mcp.settings import Settings
from arai_mcp.sources import git
from arai_mcp.store.project import ProjectStore

_ROOT_MARKS = ("CLAUDE.md", "AGENTS.md", "GEMINI.md", ".cursorrules", ".arf")


def project_at(directory: str | os.PathLike[str], settings: Settings) -> Project:
    """The git checkout around a directory, or else the folder that its rules come from."""
    real = real_path(directory)
    return checkout_at(real) or _outside_git(Path(real), settings)


def checkout_at(real_directory: str) -> Project | None:
    root = git.checkout_of(real_directory)
    if root is None:
        return None
    linked = not os.path.isdir(f"{root}/.git")
    return _project(root, git.main_checkout(root) if linked else root)


def enclosing_project(project: Project, home: Path) -> Project | None:
    """The checkout that a submodule or a vendored clone lies in, whose rules agents load too."""
    outer = checkout_at(str(project.root.parent)) if project.root.name else None
    if outer is None or outer.main_root == project.main_root or home.is_relative_to(outer.root):
        return None  # A worktree has its own copy of the rules, and a home folder is no project.
    return outer


def is_clone_of(checkout: Project, project: Project) -> bool:
    """Whether it was cloned from this project, or from where this project was."""
    ours = git.remote_urls(str(project.main_root)) | {str(project.root), f"{project.root}/."}
    return checkout.main_root != project.main_root and bool(
        ours & git.remote_urls(str(checkout.root))
    )


def is_a_project(project: Project, settings: Settings) -> bool:
    """Whether more than its being the working directory makes it one."""
    marks = (os.path.join(project.root, name) for name in (".git", *_ROOT_MARKS))
    return any(map(os.path.lexists, marks)) or ProjectStore(state_folder(project, settings)).exists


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
