"""The door to the audit log."""

from __future__ import annotations

import fcntl
import hashlib
import json
import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from arai_mcp.audit import records
from arai_mcp.audit.records import Entry
from arai_mcp.files import private_folder
from arai_mcp.model.decision import Decision
from arai_mcp.model.errors import AraiError
from arai_mcp.model.events import Event, ToolCall
from arai_mcp.model.project import Project
from arai_mcp.settings import Settings


def parse_since(text: str) -> timedelta:
    found = re.fullmatch(r"([0-9]{1,9})([dhms]?)", text.strip().lower())
    if not found:
        raise AraiError(f"cannot read {text!r} as a period; write it like 7d, 12h, 30m or 45s")
    return timedelta(seconds=int(found[1]) * {"d": 86400, "h": 3600, "m": 60}.get(found[2], 1))


def _canonical(entry: Entry) -> str:
    return json.dumps(entry, sort_keys=True, separators=(",", ":"), ensure_ascii=False)


def _hash(entry: Entry) -> str:
    return hashlib.sha256(f"{entry['prev_hash']}|{_canonical(entry)}".encode()).hexdigest()


@dataclass(frozen=True)
class Verification:
    project_slug: str
    issues: list[Entry]

    @property
    def ok(self) -> bool:
        return not self.issues


class AuditService:
    def __init__(self, settings: Settings) -> None:
        self._root = settings.state / "audit"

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
        return self._append(project, records.firing(event, call, decision, seen, fingerprint))

    async def record_bypass(self, project: Project, event: Event, call: ToolCall) -> str:
        return self._append(project, records.bypass(event, call))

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
        return self._append(project, records.note(event, payload, session, tool, agent))

    async def entries(
        self,
        project: Project,
        *,
        since: timedelta | None = None,
        tool: str | None = None,
        event: str | None = None,
        outcome: str | None = None,
        rule: str | None = None,
        session: str | None = None,
        limit: int | None = 50,
        firings_only: bool = False,
    ) -> list[Entry]:
        start = (datetime.now(UTC) - since).strftime("%Y-%m-%dT%H:%M:%SZ") if since else ""
        wanted = {"tool": tool, "event": event, "session": session}
        return [
            entry
            for day in reversed(self._days(project))
            for entry in reversed(day)
            if entry["ts"] >= start
            and all(not value or entry[key] == value for key, value in wanted.items())
            and (not firings_only or records.is_firing(entry))
            and (not outcome or any(r.get("outcome") == outcome for r in records.rules_of(entry)))
            and (not rule or rule.lower() in str(records.rules_of(entry)).lower())
        ][:limit]

    async def verify(self, project: Project) -> Verification:
        issues = []
        for day in self._days(project):
            previous = "0" * 64
            for number, entry in enumerate(day, 1):
                claimed = entry.pop("hash")
                if entry["prev_hash"] != previous or _hash(entry) != claimed:
                    issues.append({"line_no": number, "kind": "broken_chain"})
                previous = claimed
        return Verification(project.slug, issues)

    async def aclose(self) -> None:
        return None

    def _days(self, project: Project) -> list[list[Entry]]:
        paths = sorted((self._root / project.slug).glob("*.jsonl"))
        return [[json.loads(line) for line in path.read_bytes().splitlines()] for path in paths]

    def _append(self, project: Project, entry: Entry) -> str:
        now = datetime.now(UTC)
        try:
            folder = private_folder(self._root / project.slug)
            head = folder / f".head.{now:%Y%m%d}"
            flags = os.O_WRONLY | os.O_APPEND | os.O_CREAT
            with open(os.open(folder / f"{now:%Y%m%d}.jsonl", flags, 0o600), "ab", 0) as file:
                fcntl.flock(file, fcntl.LOCK_EX)
                entry["ts"] = now.strftime("%Y-%m-%dT%H:%M:%SZ")
                entry["prev_hash"] = head.read_text().strip() if head.exists() else "0" * 64
                entry["hash"] = _hash(entry)
                file.write(f"{_canonical(entry)}\n".encode())
                head.touch(0o600)
                head.write_text(entry["hash"] + "\n")
        except OSError as error:
            return f"Arai cannot write its audit log: {error}"
        return ""
