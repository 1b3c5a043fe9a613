"""Finding entries."""

from __future__ import annotations

import asyncio
import contextlib
import re
from collections.abc import AsyncIterator, Iterator
from dataclasses import dataclass

from arai_mcp.audit.chain import Entry, day_of, parse
from arai_mcp.audit.layout import LogFolder
from arai_mcp.audit.lines import blocks_backwards, lines_from, unfinished_line
from arai_mcp.audit.reading import is_firing, payload_of, rules_of, triple_text

FOLLOW_INTERVAL_SECS = 0.2
_STAMP = re.compile(rb'"ts": ?"([^"]*)"')
_NEVER_ESCAPED = re.compile(r"[\w.:-]+", re.ASCII)


@dataclass(frozen=True, kw_only=True)
class Filter:
    start: str = ""  # a timestamp
    tool: str | None = None
    event: str | None = None
    outcome: str | None = None
    rule: str | None = None
    session: str | None = None
    firings_only: bool = False

    def accepts(self, entry: Entry) -> bool:
        return (
            str(entry.get("ts", "")) >= self.start
            and _same(self.tool, entry.get("tool"))
            and _same(self.event, entry.get("event"))
            and (not self.session or entry.get("session") == self.session)
            and (not self.firings_only or is_firing(entry))
            and (not (self.rule or self.outcome) or self._accepts_rules(entry))
        )

    def may_accept(self, lines: bytes) -> bool:
        """A quick look at raw lines, which spares parsing most of those that do not match."""
        session = self.session or ""
        if _NEVER_ESCAPED.fullmatch(session) and f'{session}"'.encode() not in lines:
            return False
        words = [word for word in (self.tool, self.event, self.outcome) if word]
        if plain := [word.lower().encode() for word in words if _NEVER_ESCAPED.fullmatch(word)]:
            lowered = lines.lower()
            if not all(word in lowered for word in plain):
                return False
        return not self.start or max(_STAMP.findall(lines), default=b"~") >= self.start.encode()

    def _accepts_rules(self, entry: Entry) -> bool:
        """With both a rule and a verdict, it has to be that rule's verdict."""
        rules = rules_of(entry) or [payload_of(entry)]
        if self.rule:
            rules = [rule for rule in rules if _is_named(rule, self.rule)]
        if _same(self.outcome, entry.get("decision")):
            return bool(rules)
        return any(_same(self.outcome, rule.get("outcome")) for rule in rules)


def newest_first(log: LogFolder, wanted: Filter) -> Iterator[Entry]:
    for day in reversed(_days_from(log, wanted.start)):
        with contextlib.suppress(FileNotFoundError):  # purged meanwhile
            for block in filter(wanted.may_accept, blocks_backwards(log.day(day))):
                entries = filter(None, map(parse, reversed(block.split(b"\n"))))
                yield from filter(wanted.accepts, entries)


def oldest_first(log: LogFolder, start: str = "") -> Iterator[Entry]:
    for day in _days_from(log, start):
        with contextlib.suppress(FileNotFoundError):
            for entry in filter(None, map(parse, lines_from(log.day(day)))):
                if str(entry.get("ts", "")) >= start:
                    yield entry


class Tail:
    """The entries that are added from the moment it is made."""

    def __init__(self, log: LogFolder, wanted: Filter) -> None:
        self._log, self._wanted = log, wanted
        self._day, self._offset = max(log.days(), default=""), 0
        if self._day:
            path = log.day(self._day)
            self._offset = path.stat().st_size - len(unfinished_line(path))

    async def __aiter__(self) -> AsyncIterator[Entry]:
        while True:
            for entry in self._fresh():
                yield entry
            await asyncio.sleep(FOLLOW_INTERVAL_SECS)

    def _fresh(self) -> Iterator[Entry]:
        for day in self._log.days():
            if day < self._day:
                continue
            path = self._log.day(day)
            with contextlib.suppress(FileNotFoundError):
                if day > self._day or path.stat().st_size < self._offset:
                    self._day, self._offset = day, 0
                for line in lines_from(path, self._offset):
                    self._offset += len(line)
                    if (entry := parse(line)) and self._wanted.accepts(entry):
                        yield entry


def _days_from(log: LogFolder, start: str) -> list[str]:
    # An entry may be in a later day than its time, but never in an earlier one.
    return [day for day in log.days() if day >= day_of(start)]


def _same(wanted: str | None, value: object) -> bool:
    return not wanted or wanted.lower() == str(value).lower()


def _is_named(rule: Entry, name: str) -> bool:
    if name == str(rule.get("triple_id")):
        return True
    text = f"{rule.get('words') or rule.get('rule') or ''}\n{triple_text(rule)}"
    return name.replace("`", "").casefold() in text.replace("`", "").casefold()
