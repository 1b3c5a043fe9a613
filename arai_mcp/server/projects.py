"""Which project a request is about."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

from mcp import MCPError, types
from mcp.server import ServerRequestContext
from mcp.shared.message import ServerMessageMetadata
from mcp.types.version import MODERN_PROTOCOL_VERSIONS

from arai_mcp.model.display import one_line
from arai_mcp.model.errors import AraiError
from arai_mcp.model.project import Project
from arai_mcp.services.container import Services

_ROOTS_KEY = "roots"
_ROOTS_WAIT_SECS = 5


class ProjectFinder:
    def __init__(self, services: Services, pinned: Path | None) -> None:
        self._rules, self._home, self._pinned = services.rules, services.settings.home, pinned

    async def find(
        self,
        ctx: ServerRequestContext[Any],
        named: str | None,
        responses: types.InputResponses | None,
    ) -> Project | types.InputRequiredResult:
        """The project, or on the stateless protocol a request to call again with the roots."""
        if self._pinned:
            return self._rules.project_at(self._pinned)
        if named:
            return self._named(named)
        roots = await _roots(ctx, responses)
        if isinstance(roots, types.InputRequiredResult):
            return roots
        return await self._among([_folder_of(root) for root in roots])

    def is_elsewhere(self, named: str | None, project: Project) -> bool:
        return bool(named) and self._at(os.path.expanduser(named or "")) != project

    def _named(self, named: str) -> Project:
        project = self._at(os.path.expanduser(named))
        if project is None or not self._rules.is_guarded(project):
            raise AraiError(
                f"Arai does not guard a project at {one_line(named)}. "
                "A person can run `arai init` there."
            )
        return project

    async def _among(self, roots: Sequence[str]) -> Project:
        here = self._at(".")
        offered = [project for root in roots if (project := self._at(root))]
        offered.sort(key=lambda project: (not self._rules.is_guarded(project), project != here))
        for project in [*offered, *([here] if here else [])]:
            if await self._is_project(project):
                return project
        raise AraiError(
            "No project found in the client's roots or the server's working directory. "
            "Pass `project`, or start the server with `arai mcp --project DIR`."
        )

    async def _is_project(self, project: Project) -> bool:
        if self._rules.is_guarded(project):
            return True
        # Editors start servers in `/` or the home folder, where a guard would guard nothing.
        if self._home.resolve().is_relative_to(project.root):
            return False
        if (project.root / ".git").exists():
            return True
        active = await self._rules.load(project)
        return any(Path(source.path).is_relative_to(project.root) for source in active.sources)

    def _at(self, folder: str) -> Project | None:
        with contextlib.suppress(OSError):
            if os.path.isdir(folder):
                return self._rules.project_at(folder)
        return None


async def _roots(
    ctx: ServerRequestContext[Any], responses: types.InputResponses | None
) -> Sequence[types.Root] | types.InputRequiredResult:
    capabilities = ctx.session.client_capabilities
    if capabilities is None or capabilities.roots is None:
        return ()
    if ctx.protocol_version in MODERN_PROTOCOL_VERSIONS:
        if responses is None:
            return types.InputRequiredResult(input_requests={_ROOTS_KEY: types.ListRootsRequest()})
        answer = responses.get(_ROOTS_KEY)
        return answer.roots if isinstance(answer, types.ListRootsResult) else ()
    try:
        listed = await ctx.session.send_request(
            types.ListRootsRequest(),
            types.ListRootsResult,
            request_read_timeout_seconds=_ROOTS_WAIT_SECS,
            metadata=ServerMessageMetadata(related_request_id=ctx.request_id),
        )
    except (MCPError, ValueError):
        return ()
    return listed.roots


def _folder_of(root: types.Root) -> str:
    return url2pathname(urlsplit(str(root.uri)).path)
