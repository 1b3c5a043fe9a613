"""The door to the audit log."""

from __future__ import annotations

import asyncio
import re
import time
from collections.abc import AsyncIterator, Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import timedelta
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from arai_mcp.audit import query, records
from arai_mcp.audit.chain import Entry, day_of, timestamp
from arai_mcp.audit.findings import Finding, Verification
from arai_mcp.audit.layout import Layout
from arai_mcp.audit.log import AuditLog
from arai_mcp.audit.purge import Purge, purge
from arai_mcp.audit.reading import rule_text, rules_of, summary
from arai_mcp.audit.signing import ensure_signer, read_public_key
from arai_mcp.audit.stats import TOKENS_SAVED, Stats
from arai_mcp.audit.verify import Progress, verify
from arai_mcp.model.decision import Decision
from arai_mcp.model.errors import AraiError
from arai_mcp.model.events import Event, ToolCall
from arai_mcp.model.project import Project
from arai_mcp.model.rule import Rule
from arai_mcp.settings import Settings

if TYPE_CHECKING:
    from arai_mcp.audit.shipping import Shipment

__all__ = [
    "TOKENS_SAVED",
    "AuditService",
    "Entry",
    "Purge",
    "Stats",
    "Verification",
    "parse_since",
    "rule_text",
    "rules_of",
    "summary",
]

MAX_OPEN_LOGS = 24  # each keeps five descriptors, and macOS allows a process 256
_SECONDS = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400}


class Filters(TypedDict, total=False):
    tool: str | None
    event: str | None
    outcome: str | None  # a compliance verdict, or a decision
    rule: str | None  # an id, or some of its words
    session: str | None
    firings_only: bool


def parse_since(text: str) -> timedelta:
    found = re.fullmatch(r"([0-9]{1,18})([dhms]?)", text.strip().lower())
    if not found:
        raise AraiError(f"cannot read {text[:40]!r} as a period; write it like 7d, 12h, 30m or 45s")
    return timedelta(seconds=min(int(found[1]) * _SECONDS[found[2]], 2**40))


class AuditService:
    """The `record` methods never raise. They return a warning for the user, or else ""."""

    def __init__(self, settings: Settings, clock: Callable[[], float] = time.time) -> None:
        self._settings, self._clock = settings, clock
        self._logs: dict[str, AuditLog] = {}
        self._open: dict[str, AuditLog] = {}  # the least recently used first

    async def record_firing(
        self,
        project: Project,
        event: Event,
        call: ToolCall,
        decision: Decision,
        *,
        seen: Collection[int] = (),
        fingerprint: str = "",
    ) -> str:
        return await self._record(project, records.firing, event, call, decision, seen, fingerprint)

    async def record_bypass(self, project: Project, event: Event, call: ToolCall) -> str:
        return await self._record(project, records.bypass, event, call)

    async def record_event(
        self,
        project: Project,
        event: str,
        payload: Mapping[str, Any],
        *,
        session: str = "",
        tool: str = "",
        agent: str = "",
    ) -> str:
        return await self._record(project, records.note, event, payload, session, tool, agent)

    async def entries(
        self,
        project: Project,
        *,
        since: timedelta | None = None,
        limit: int | None = 50,
        **filters: Unpack[Filters],
    ) -> list[Entry]:
        """The newest first."""
        wanted = query.Filter(start=self._start(since), **filters)
        with _translated("read"):
            layout = await self._caught_up(project.slug)
            found = islice(query.newest_first(layout.log, wanted), limit)
            return await asyncio.to_thread(list, found)

    def follow(self, project: Project, **filters: Unpack[Filters]) -> AsyncIterator[Entry]:
        """Each entry that any process writes after this call, for as long as it is iterated."""
        with _translated("read"):
            return aiter(query.Tail(self._layout(project.slug).log, query.Filter(**filters)))

    async def verify(
        self,
        project: Project,
        *,
        copy: Path | None = None,
        public_key: str | None = None,
        report: Progress | None = None,
    ) -> Verification:
        """Check the project's log, or a copy of any log. A key is hex digits or a file's name."""
        with _translated("verify"):
            key = None if public_key is None else read_public_key(public_key)
            layout = self._layout(project.slug) if copy else await self._caught_up(project.slug)
            found = await asyncio.to_thread(
                verify, layout, copy=copy, public_key=key, report=report
            )
            if not copy and (held := self._log(project.slug).held()):
                detail = f"the log cannot be written; entries held until it can: {held:,}"
                found.notes.append(Finding("", 0, "held", detail))
            return found

    async def public_key(self) -> str:
        """One key signs every project of this state directory."""
        with _translated("sign"):
            return ensure_signer(self._layout("").key).public_key

    async def stats(self, project: Project, *, since: timedelta | None = None) -> Stats:
        with _translated("read"):
            layout = await self._caught_up(project.slug)
            entries = query.oldest_first(layout.log, self._start(since))
            return await asyncio.to_thread(Stats, entries)

    async def report(
        self, project: Project, rules: Sequence[Rule], *, since: timedelta | None = None
    ) -> str:
        """One HTML page. The whole log is verified, whatever the period."""
        from arai_mcp.audit.report import render

        stats, chain = await self.stats(project, since=since), await self.verify(project)
        return render(project.main_root.name, timestamp(self._clock()), stats, chain, rules)

    async def purge(
        self, project: Project, *, older: int = 0, slug: str | None = None, dry_run: bool = False
    ) -> Purge:
        """Remove the days before today minus `older`, from this project or the one with `slug`."""
        if older < 0:
            raise AraiError("the age of the days to purge cannot be negative")
        now = self._clock()
        before, today = day_of(timestamp(now - min(older, 10**6) * 86400)), day_of(timestamp(now))
        with _translated("purge"):
            name = project.slug if slug in (None, project.slug) else self._known(str(slug))
            return await purge(self._layout(name), self._log(name), before, today, dry_run=dry_run)

    async def ship(self, project: Project, url: str | None = None) -> Shipment:
        config = self._settings.config("ship")
        if not (address := url or config.get("url")):
            raise AraiError(
                f"give a collector's URL, or [ship] url in {self._settings.config_file}"
            )
        try:
            from arai_mcp.audit.shipping import ship
        except ImportError as error:
            raise AraiError("shipping needs the otlp extra: install arai-mcp[otlp]") from error
        with _translated("ship"):
            return await ship(await self._caught_up(project.slug), str(address), config)

    async def aclose(self) -> None:
        for log in self._logs.values():
            log.close()
        self._open.clear()

    async def _record(self, project: Project, build: Callable[..., Entry], *facts: Any) -> str:
        try:
            return await self._log(project.slug).append(build(*facts))
        except Exception as error:  # a fault in the record must not cost the verdict
            return f"Arai could not record this in its audit log: {error!r}"

    def _log(self, slug: str) -> AuditLog:
        if slug not in self._logs:
            self._logs[slug] = AuditLog(self._layout(slug), self._clock)
        self._open[slug] = self._open.pop(slug, self._logs[slug])
        if len(self._open) > MAX_OPEN_LOGS:
            self._open.pop(next(iter(self._open))).close()
        return self._logs[slug]

    def _layout(self, slug: str) -> Layout:
        return Layout(self._settings.state, slug)

    async def _caught_up(self, slug: str) -> Layout:
        await self._log(slug).catch_up()
        return self._layout(slug)

    def _start(self, since: timedelta | None) -> str:
        return "" if since is None else timestamp(self._clock() - since.total_seconds())

    def _known(self, slug: str) -> str:
        known = sorted(path.name for path in self._layout("").log.path.glob("*") if path.is_dir())
        if slug not in known:
            raise AraiError(
                f"no audit log is named {slug}; there are: {', '.join(known) or 'none'}"
            )
        return slug


@contextmanager
def _translated(verb: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise AraiError(f"cannot {verb} the audit log: {error}") from error
