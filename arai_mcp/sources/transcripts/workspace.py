"""The project as it was when a call was made, as far as a transcript tells."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from arai_mcp.model.workspace import Workspace


class PastWorkspace:
    """Today's files already hold what the call added, so they would hide that it added it."""

    def __init__(
        self, today: Workspace, originals: Mapping[str, str | None], branch: str | None
    ) -> None:
        self.root, self.home = today.root, today.home
        self.resolve, self.is_dir, self.list_dir = today.resolve, today.is_dir, today.list_dir
        self.imports_in = today.imports_in
        self.originals = {today.resolve(path): text for path, text in originals.items()}
        self._today, self._branch = today, branch

    def exists(self, path: str) -> bool:
        if path in self.originals:
            return self.originals[path] is not None
        return self._today.exists(path)

    def read(self, path: str, limit: int | None = None) -> str | None:
        if path not in self.originals:
            return self._today.read(path, limit)
        text = self.originals[path]
        return text and text[:limit]

    def branch(self, directory: str) -> str | None:
        return self._branch if f"{directory}/".startswith(f"{self.root}/") else None

    def git_files(self, directory: str, *, staged: bool, untracked: bool = True) -> Sequence[str]:
        return ()  # today's index says nothing of what was staged then
