"""Which shared policies are trusted, and fetching those that a project extends."""

from __future__ import annotations

import asyncio
from typing import TYPE_CHECKING

from arai_mcp.model.errors import AraiError
from arai_mcp.model.project import Project
from arai_mcp.model.rule import Notice
from arai_mcp.services.container import Services
from arai_mcp.sources.upstream.cache import Slot
from arai_mcp.sources.upstream.directive import Directive, check_url, read_directives
from arai_mcp.sources.upstream.trust import set_trust, trusted_urls
from arai_mcp.sources.watch import Watch

if TYPE_CHECKING:
    from arai_mcp.sources.upstream.fetch import Fetcher


class TrustService:
    def __init__(self, services: Services, fetcher: Fetcher | None = None) -> None:
        self._services, self._settings, self._fetcher = services, services.settings, fetcher

    def trusted(self) -> list[str]:
        return trusted_urls(self._settings)

    async def add(self, project: Project, url: str) -> bool:
        """Whether the URL is newly trusted. Trust is the user's; the project's log records it."""
        check_url(url)
        return await self._set(project, url, trusted=True)

    async def remove(self, project: Project, url: str) -> None:
        if not await self._set(project, url, trusted=False):
            raise AraiError(f"{url} is not trusted; `arai trust` lists what is")

    async def refresh(self, project: Project, *, force: bool = False) -> list[Notice]:
        """Fetch each trusted upstream that has no fresh copy, and say which could not be had."""
        try:
            trusted = self.trusted()
        except AraiError:
            return []  # Nothing is trusted, and loading the rules says why.
        wanted = await self._directives(project) if trusted else []
        fetches = [self._renew(one, force=force) for one in wanted if one.url in trusted]
        return [notice for notice in await asyncio.gather(*fetches) if notice]

    async def _directives(self, project: Project) -> list[Directive]:
        await self._services.rules.load(project)
        found = {
            (directive.url, directive.pin): directive
            for source, text in self._services.rules.of(project).instructions.texts(Watch(), [])
            if source.origin != "upstream"
            for directive in read_directives(text, source)[0]
        }
        return list(found.values())

    async def _renew(self, directive: Directive, *, force: bool) -> Notice | None:
        slot = Slot(self._settings, directive)
        copy = slot.read()
        if copy and copy.is_fresh and not force:
            return None
        from arai_mcp.sources.upstream.fetch import Fetcher

        try:
            slot.write(await (self._fetcher or Fetcher()).fetch(directive.url))
        except (AraiError, OSError) as error:
            outcome = "the last copy stays in use" if copy else "its rules do not apply"
            return Notice(source=directive.url, text=f"not fetched, so {outcome}: {error}")
        return None

    async def _set(self, project: Project, url: str, *, trusted: bool) -> bool:
        changed = set_trust(self._settings, url, trusted=trusted)
        if changed:
            payload = {"change": "add" if trusted else "remove", "url": url}
            await self._services.audit.record_event(project, "TrustChange", payload)
        return changed
