"""Checks that a log is whole. It only reads, and takes no lock."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from arai_mcp.audit import reading, records
from arai_mcp.audit.chain import GENESIS, Entry, entry_hash, parse
from arai_mcp.audit.findings import Finding, Verification
from arai_mcp.audit.layout import Layout, LogFolder
from arai_mcp.audit.recovery import head_fault, unsigned_ends
from arai_mcp.audit.signing import Head, Signer, load_signer, read_head
from arai_mcp.model.errors import AraiError

MAX_FINDINGS = 1000
Progress = Callable[[int, int], None]


def verify(
    layout: Layout,
    *,
    copy: Path | None = None,
    public_key: str | None = None,
    report: Progress | None = None,
) -> Verification:
    """Check the project's own log or a copy of any log, against a given key or the owner's."""
    log = LogFolder(copy) if copy else layout.log
    if copy and not log.days() and not log.head.exists():
        raise AraiError(f"{copy} holds no audit log: it has no YYYYMMDD.jsonl files and no head")
    signer = _own_signer(layout, public_key)
    key = public_key or (signer.public_key if signer else "")
    # Heads are read before days, so a writer at work can only add entries beyond them.
    anchor = None if copy else _settled_head(layout.anchor, key)
    head = _settled_head(log.head, key)
    if copy and head and not key:
        raise AraiError("this log is signed; give its owner's public key with --pubkey")
    slug = (head.project if head else copy.resolve().name) if copy else layout.slug
    fault = head_fault(head, slug, key) if key or not head else "the signing key is missing"
    vouched = [found for found in (head, anchor) if found and not head_fault(found, slug, key)]

    walk = _Walk(log, Verification(slug, head=None if fault else head), signer, vouched)
    walk.read_days(report)
    # A head with no day is the one that a writer leaves before its first entry.
    has_head = log.head.exists() and bool(fault or (head and head.day))
    was_signed = has_head or (not copy and layout.anchor.exists())
    if was_signed or walk.seen_mark or public_key:
        walk.check_signed(fault)
    else:
        walk.result.head = None
        walk.check_ends(unsigned_ends(log))
    distinct = {(issue.day, issue.line_no, issue.kind): issue for issue in walk.result.issues}
    walk.result.issues = sorted(distinct.values())
    return walk.result


def _own_signer(layout: Layout, public_key: str | None) -> Signer | None:
    signer = load_signer(layout.key)
    return signer if signer and public_key in (None, signer.public_key) else None


def _settled_head(path: Path, key: str) -> Head | None:
    """A read that overlaps a write can see half of each head, so a bad one is read again."""
    head = read_head(path)
    if path.exists() and not (head and head.signed_by(key)):
        time.sleep(0.01)
        return read_head(path)
    return head


@dataclass
class _Day:
    lines: int = 0
    last_hash: str = GENESIS
    last_is_ours: bool = False


class _Walk:
    def __init__(
        self, log: LogFolder, result: Verification, signer: Signer | None, heads: list[Head]
    ) -> None:
        self.result, self.seen_mark = result, False
        self._log, self._signer = log, signer
        self._head_lines = {(head.day, head.hash): 0 for head in heads}  # 0 until it is seen
        self._days: dict[str, _Day] = {}
        self._links: dict[str, str] = {}
        self._purged_before = ""
        self._last_issue = ("", 0, "")

    def read_days(self, report: Progress | None) -> None:
        names = self._log.days()
        for done, day in enumerate(names):
            if report:
                report(done, len(names))
            try:
                self._read_day(day)
            except OSError as error:
                self._days.setdefault(day, _Day())
                self._issue(day, 1, "read_failed", f"the day cannot be read: {error.strerror}")
        self.result.days = len(self._days)

    def check_signed(self, fault: str) -> None:
        newest = max(self._days, default="")
        if fault:
            line = self._days[newest].lines if newest else 0
            self._issue(newest, line, "bad_head", fault)
        self.check_ends(self._links)
        for (day, last_hash), line in self._head_lines.items():
            if day and not line:
                self.check_ends({day: last_hash})
        for day in self._days.keys() - self._links.keys():
            self._check_unlinked(day, is_newest=day == newest)

    def check_ends(self, ends: dict[str, str]) -> None:
        for day, last_hash in ends.items():
            found = self._days.get(day)
            if found is None and day >= self._purged_before:
                self._issue(day, 1, "missing_day", "the day was deleted, emptied or renamed")
            elif found and found.last_hash != last_hash:
                detail = "the day does not end as recorded: it was cut here, or changed above"
                self._issue(day, found.lines + 1, "truncated", detail)

    def _check_unlinked(self, day: str, *, is_newest: bool) -> None:
        """No later day vouches for this one, so a head has to, or else the key's own mark."""
        found = self._days[day]
        signed = [line for (name, _), line in self._head_lines.items() if name == day]
        if found.last_is_ours and (is_newest or self.result.issues):
            if is_newest and self.result.head and self.result.head.hash != found.last_hash:
                detail = "the owner's key wrote this, and the next entry will sign the head for it"
                self._note(day, found.lines, "beyond_head", detail)
            return
        if signed and 0 < max(signed) < found.lines:
            self._issue(day, max(signed) + 1, "unsigned_entry", "the signed head ends before this")
        elif not signed and self._head_lines:
            self._issue(day, 1, "unlinked_day", "neither a later day nor the head vouches for it")

    def _read_day(self, day: str) -> None:
        state = _Day()
        with self._log.day(day).open("rb") as file:
            for line in file:
                entry = parse(line)
                if entry is None and not line.endswith(b"\n"):
                    detail = "an unfinished line, which the next append will set aside"
                    self._note(day, state.lines + 1, "torn_line", detail)
                    break
                state.lines += 1
                self._days[day] = state
                if entry is None:
                    self._issue(day, state.lines, "malformed_json", "the line is not an entry")
                else:
                    self._check_entry(day, state, entry)

    def _check_entry(self, day: str, state: _Day, entry: Entry) -> None:
        self.result.entries += 1
        line, claimed = state.lines, entry.pop("hash", None)
        if not isinstance(claimed, str) or not isinstance(entry.get("prev_hash"), str):
            self._issue(day, line, "unchained_legacy", "the entry has no hash")
            return
        intact = entry_hash(entry) == claimed
        if entry["prev_hash"] != state.last_hash:
            detail = "the entry does not follow the one above: lines were removed, added or moved"
            self._issue(day, line, "broken_chain", detail)
        if not intact:
            self._issue(day, line, "tampered_payload", "the entry was changed after it was written")
        state.last_hash = claimed
        state.last_is_ours = intact and self._check_mark(day, line, entry)
        if (day, claimed) in self._head_lines:
            self._head_lines[day, claimed] = line
        if isinstance(links := entry.get("prev_days"), dict):
            self._links |= {name: str(end) for name, end in links.items()}
        if entry.get("event") in records.ABOUT_THE_LOG:
            self._take_note(day, line, entry)

    def _check_mark(self, day: str, line: int, entry: Entry) -> bool:
        """Whether the owner's key is known to have written the entry."""
        mark = entry.pop("mac", None)
        if mark is None:
            if self.seen_mark:
                self._issue(day, line, "unsigned_entry", "another writer added the entry")
            return False
        self.seen_mark = True
        if self._signer is None:
            return False
        if mark != self._signer.mac(self.result.project_slug, day, entry):
            detail = "the key did not write this here: it was changed and rehashed, or moved"
            self._issue(day, line, "forged_entry", detail)
            return False
        return True

    def _take_note(self, day: str, line: int, entry: Entry) -> None:
        event, detail = entry["event"], reading.summary(entry)
        if event == records.HEAD_FAULT:
            self._issue(day, line, "bad_head", detail)
            return
        if event == records.PURGE:
            before = str(reading.payload_of(entry).get("before", ""))
            self._purged_before = max(self._purged_before, before)
        self._note(day, line, _NOTE_KINDS[event], detail)

    def _issue(self, day: str, line: int, kind: str, detail: str) -> None:
        # One change can spoil every line below it, and is still one change.
        repeats = self._last_issue == (day, line - 1, kind) and kind in _SPREADING
        self._last_issue = (day, line, kind)
        if not repeats and len(self.result.issues) < MAX_FINDINGS:
            self.result.issues.append(Finding(day, line, kind, detail))

    def _note(self, day: str, line: int, kind: str, detail: str) -> None:
        if len(self.result.notes) < MAX_FINDINGS:
            self.result.notes.append(Finding(day, line, kind, detail))


_NOTE_KINDS = {records.GAP: "gap", records.PURGE: "purge", records.TORN_LINE: "torn_line"}
_SPREADING = ("forged_entry", "unsigned_entry", "unchained_legacy")
