"""Lists what is below a folder, within a limit."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from functools import cache
from itertools import islice

from arai_mcp.actions.limits import MAX_LISTED_FILES
from arai_mcp.model.workspace import Workspace
from arai_mcp.vocabulary.tools import tools


@cache
def artefacts() -> frozenset[str]:
    return frozenset(tools().common.artefacts.split())


def walk(folder: str, workspace: Workspace) -> Iterator[tuple[str, bool]]:
    """Each path and whether it is a folder, nearest first. What tools fill is not entered."""
    return islice(_below(folder, workspace), MAX_LISTED_FILES)


def _below(folder: str, workspace: Workspace) -> Iterator[tuple[str, bool]]:
    pending = deque([folder])
    while pending:
        folder = pending.popleft()
        for name in workspace.list_dir(folder):
            path = f"{folder.rstrip('/')}/{name}"
            is_dir = workspace.is_dir(path)
            yield path, is_dir
            if is_dir and name not in artefacts() and workspace.resolve(path) == path:
                pending.append(path)
