"""What the audit log says of recent decisions, each rule's matches and each session, kept live."""

from __future__ import annotations

import asyncio
import time
from collections import Counter, deque
from dataclasses import dataclass, field
from datetime import datetime
from itertools import islice
from typing import TYPE_CHECKING

from arai_mcp.audit import query
from arai_mcp.audit.chain import Entry
from arai_mcp.audit.layout import Layout
from arai_mcp.audit.reading import is_firing, payload_of, rule_text, rules_of, summary
from arai_mcp.model.project import Project

if TYPE_CHECKING:
    from arai_mcp.services.container import Services

FEED_LENGTH = 200
MAX_SESSIONS = 100
ACTIVE_MINUTES = 30
_BATCH = 2000
_UNLISTED_EVENTS = ("Compliance",)
_VERDICTS = {"inject": "advice", "review": "advice"}


@dataclass(frozen=True, slots=True)
class Cause:
    words: str
    source: str
    line: int | None
    evidence: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Happening:
    key: str
    at: float
    verdict: str
    agent: str
    session: str
    what: str
    causes: tuple[Cause, ...]


@dataclass(slots=True)
class SessionActivity:
    agent: str
    last_seen: float
    by_minute: Counter[int] = field(default_factory=Counter)

    def recent(self, now: float) -> tuple[int, ...]:
        """Oldest first, as a proxied session's activity is."""
        minute = int(now // 60)
        return tuple(self.by_minute[minute - ago] for ago in reversed(range(ACTIVE_MINUTES)))


class Activity:
    """Reads the log from its end, so the newest entries show at once however long it is."""

    def __init__(self, services: Services, project: Project) -> None:
        self._services, self._project = services, project
        self.feed: deque[Happening] = deque(maxlen=FEED_LENGTH)  # newest first
        self.matches: Counter[int] = Counter()  # by rule id
        self.last_match: dict[int, float] = {}
        self.sessions: dict[str, SessionActivity] = {}
        self.version = 0  # grows with each entry
        self.counting = True  # older entries are still being read

    async def watch(self) -> None:
        """Runs until it is cancelled."""
        live = self._services.audit.follow(self._project)
        log = Layout(self._services.settings.state, self._project.slug).log
        past = query.newest_first(log, query.Filter())

        async def older() -> list[Entry]:
            entries = await asyncio.to_thread(list, islice(past, _BATCH))
            for entry in entries:
                self._take(entry, newest=False)
            return entries

        async def count() -> None:
            while await older():
                pass
            self.counting = False

        # What was written while the two readers started is in both.
        known = {entry.get("hash") for entry in await older()}
        async with asyncio.TaskGroup() as group:
            group.create_task(count())
            async for entry in live:
                if entry.get("hash") is None or entry["hash"] not in known:
                    self._take(entry, newest=True)

    def _take(self, entry: Entry, *, newest: bool) -> None:
        if entry.get("event") in _UNLISTED_EVENTS:
            return
        at = _time_of(entry)
        self.version += 1
        if newest:
            self.feed.appendleft(_happening(entry, at))
        elif len(self.feed) < FEED_LENGTH:
            self.feed.append(_happening(entry, at))
        if not is_firing(entry):
            return
        for rule in rules_of(entry):
            if isinstance(number := rule.get("triple_id"), int):
                self.matches[number] += 1
                self.last_match[number] = max(at, self.last_match.get(number, 0))
        self._note_session(entry, at, newest=newest)

    def _note_session(self, entry: Entry, at: float, *, newest: bool) -> None:
        name = str(entry.get("session") or "")
        if name and name not in self.sessions and (newest or len(self.sessions) < MAX_SESSIONS):
            self.sessions[name] = SessionActivity(str(entry.get("agent") or ""), at)
            if len(self.sessions) > MAX_SESSIONS:
                del self.sessions[min(self.sessions, key=lambda it: self.sessions[it].last_seen)]
        if session := self.sessions.get(name):
            session.last_seen = max(session.last_seen, at)
            if time.time() - at < ACTIVE_MINUTES * 60:
                session.by_minute[int(at // 60)] += 1


def _time_of(entry: Entry) -> float:
    try:
        return max(datetime.fromisoformat(str(entry.get("ts"))).timestamp(), 0)
    except (ValueError, OverflowError):
        return 0


def _happening(entry: Entry, at: float) -> Happening:
    payload = payload_of(entry)
    named = (entry.get("decision"), payload.get("outcome"), payload.get("state"))
    verdict = str(next(filter(None, (*named, payload.get("action"), payload.get("change"))), ""))
    causes = [_cause(rule) for rule in rules_of(entry)]
    if isinstance(words := payload.get("rule"), str) and not causes:
        causes = [Cause(words, "", None, "")]
    return Happening(
        key=str(entry.get("hash") or id(entry)),
        at=at,
        verdict=_VERDICTS.get(verdict, verdict),
        agent=str(entry.get("agent") or ""),
        session=str(entry.get("session") or ""),
        what=_what(entry),
        causes=tuple(causes),
    )


def _what(entry: Entry) -> str:
    payload = payload_of(entry)
    if entry.get("event") == "Proxy":
        model = payload.get("model") or payload.get("api") or "the provider"
        return f"Request to {model}: status {payload.get('status')}"
    if entry.get("event") == "Breaker":
        named = (f"{kind} {payload[kind]}" for kind in ("session", "agent") if kind in payload)
        return f"Breaker of {next(named, '')}".replace("agent *", "every agent")
    told = summary(entry) or "; ".join(_cause(rule).evidence for rule in rules_of(entry))
    return str(payload.get("call") or f"{entry.get('tool') or entry.get('event')}: {told}")


def _cause(rule: Entry) -> Cause:
    line = rule.get("line")
    source, evidence = str(rule.get("source") or ""), str(rule.get("evidence") or "")
    return Cause(
        rule_text(rule) or str(rule.get("name", "")),
        source,
        line if isinstance(line, int) else None,
        evidence,
    )
