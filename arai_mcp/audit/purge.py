"""Removes whole days, on record."""

from __future__ import annotations

import asyncio
from dataclasses import dataclass

from arai_mcp.audit import records
from arai_mcp.audit.layout import Layout
from arai_mcp.audit.log import AuditLog
from arai_mcp.audit.verify import verify

_ISSUES_QUOTED = 20


@dataclass(frozen=True)
class Purge:
    project_slug: str
    removed_files: list[str]
    removed_bytes: int
    kept_today: bool
    dry_run: bool
    removed_days: list[str]
    issues_removed: int  # what verification had found in those days


async def purge(layout: Layout, log: AuditLog, before: str, today: str, *, dry_run: bool) -> Purge:
    """Remove the days before a day. Oldest go first, so a kill half way leaves a whole chain."""
    folder = layout.log
    days = [day for day in sorted({*folder.days(), *folder.sidecar_days()}) if day < before]
    paths = [
        path
        for day in days
        for path in (folder.day(day), folder.sidecar(day), *folder.path.glob(f"{day}.*.torn"))
        if path.exists()
    ]
    size, kept_today = sum(path.stat().st_size for path in paths), folder.day(today).exists()
    # Purging must not be a way to make tampering vanish, so what it takes away stays on record.
    found = (await asyncio.to_thread(verify, layout)).issues if days else []
    issues = [issue for issue in found if issue.day < before]
    if days and not dry_run:
        payload = {"before": before, "days": len(days), "bytes": size, "issues": len(issues)}
        quoted = [str(issue) for issue in issues[:_ISSUES_QUOTED]]
        await log.append_now(records.note(records.PURGE, payload | {"first_issues": quoted}))
        for path in paths:
            path.unlink(missing_ok=True)
    names = [str(path) for path in paths]
    return Purge(layout.slug, names, size, kept_today, dry_run, days, len(issues))
