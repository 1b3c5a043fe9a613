"""The little that the pure layers may ask about the world."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol


class Workspace(Protocol):
    """A read-only view of a project. Paths are absolute, with forward slashes. Nothing raises."""

    @property
    def root(self) -> str: ...

    @property
    def home(self) -> str: ...

    def resolve(self, path: str) -> str:
        """The path after following `..` and symlinks, whether or not it exists."""

    def exists(self, path: str) -> bool: ...

    def is_dir(self, path: str) -> bool: ...

    def list_dir(self, path: str) -> Sequence[str]:
        """The names in a folder."""

    def read(self, path: str, limit: int | None = None) -> str | None:
        """A regular file's text, or its first `limit` bytes. None if missing or too large."""

    def branch(self, directory: str) -> str | None:
        """The branch that is checked out where a command would run."""

    def git_files(self, directory: str, *, staged: bool, untracked: bool = True) -> Sequence[str]:
        """The staged files, or else all that `git add -A` (`-u`, without `untracked`) would stage.

        Deletions are left out. Slow: it runs git.
        """

    def imports_in(self, directory: str) -> frozenset[str]:
        """The modules that a folder's files characteristically import, from the code graph."""
