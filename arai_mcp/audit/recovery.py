"""Works out where the chain ends, when a writer starts or finds that the files have changed.

The end comes from what the key has vouched for, never from what a day file happens to hold. So the
next entry does not fit on to a log that was cut or rewritten, and the break stays in view.
"""

from __future__ import annotations

import hashlib
import os
from dataclasses import dataclass, field
from itertools import islice, takewhile

from arai_mcp.audit import records
from arai_mcp.audit.chain import GENESIS, Entry, parse
from arai_mcp.audit.layout import Layout, LogFolder
from arai_mcp.audit.lines import entries_backwards, last_entry, unfinished_line
from arai_mcp.audit.masking import encodable
from arai_mcp.audit.signing import Head, Signer, read_head
from arai_mcp.files import write_atomically

MAX_UNSIGNED_TAIL = 1000  # a kill leaves one entry beyond the head; a restored backup, a few


@dataclass
class End:
    day: str = ""
    hash: str = GENESIS
    # The last hashes of the days that the next entry has to vouch for, as its `prev_days`.
    unlinked: dict[str, str] = field(default_factory=dict)


def find_end(layout: Layout, signer: Signer) -> tuple[End, str]:
    """The end of the chain, and what was wrong with the signed head, if anything."""
    head, anchor = read_head(layout.log.head), read_head(layout.anchor)
    if anchor and anchor.public_key != signer.public_key:
        anchor = None
    fault = "" if head and head == anchor else head_fault(head, layout.slug, signer.public_key)
    trusted = anchor or (None if fault else head)
    if trusted and trusted.day:
        return _catch_up(layout, signer, End(trusted.day, trusted.hash)), fault
    # Nothing has been signed yet, or else both copies of the head have been taken away.
    log = layout.log
    lasts = {day: last_entry(log.day(day)) for day in log.days()}
    marked = [day for day, entry in lasts.items() if "mac" in entry]
    if trusted and marked and signer.wrote(layout.slug, marked[-1], lasts[marked[-1]]):
        return End(marked[-1], str(lasts[marked[-1]].get("hash"))), fault
    ends = unsigned_ends(log)
    newest = max(ends, default="")
    was_signed = marked or log.head.exists() or layout.anchor.exists()
    return End(newest, ends.pop(newest, GENESIS), ends), fault if was_signed else ""


def head_fault(head: Head | None, slug: str | None, public_key: str) -> str:
    if head is None:
        return "the signed head is missing or unreadable"
    if head.public_key != public_key:
        return f"the head is signed by another key, {head.public_key[:64]}"
    if not head.signed_by(public_key):
        return "the head does not match its signature"
    if slug is not None and head.project != encodable(slug):
        return f"the head belongs to another project, {head.project}"
    return ""


def unsigned_ends(log: LogFolder) -> dict[str, str]:
    """Where each day of a log in the original's format ends, going by its sidecar."""
    ends = {}
    for day in sorted({*log.days(), *log.sidecar_days()}):
        last, sidecar = last_entry(log.day(day)), log.sidecar(day)
        noted = sidecar.read_bytes().decode("ascii", "replace").strip() if sidecar.exists() else ""
        # The original writes the sidecar second, so a kill can leave it one entry behind.
        end = last.get("hash") if noted in ("", last.get("prev_hash")) else noted
        if isinstance(end, str):
            ends[day] = end
    return ends


def set_aside_torn_line(log: LogFolder, day: str) -> None:
    """Move an unfinished last line to a file of its own, for `torn_lines` to put on record."""
    path = log.day(day)
    if not path.exists() or not (fragment := unfinished_line(path)):
        return
    if parse(fragment):
        with path.open("ab") as file:
            file.write(b"\n")
        return
    digest = hashlib.sha256(fragment).hexdigest()
    write_atomically(log.path / f"{day}.{digest[:12]}.tearing", fragment, 0o600)
    os.truncate(path, path.stat().st_size - len(fragment))


def torn_lines(log: LogFolder) -> list[tuple[str, Entry]]:
    """The files of torn lines that are not on record yet, each with the entry to write."""
    found = []
    for path in sorted(log.path.glob("*.tearing")):
        fragment = path.read_bytes()
        payload = {
            "day": path.name[:8],
            "bytes": len(fragment),
            "sha256": hashlib.sha256(fragment).hexdigest(),
            "kept_in": path.with_suffix(".torn").name,
        }
        found.append((path.name, records.note(records.TORN_LINE, payload)))
    return found


def _catch_up(layout: Layout, signer: Signer, end: End) -> End:
    """Take in the entries whose writer was killed before it had signed the head."""
    for day in layout.log.days():
        if day < end.day:
            continue
        newest = islice(entries_backwards(layout.log.day(day)), MAX_UNSIGNED_TAIL)
        known = end.hash
        beyond = list(takewhile(lambda entry: entry.get("hash") != known, newest))  # noqa: B023
        for entry in reversed(beyond):
            if _follows(entry, day, end) and signer.wrote(layout.slug, day, entry):
                end = End(day, str(entry.get("hash")))
    return end


def _follows(entry: Entry, day: str, end: End) -> bool:
    if day == end.day:
        return entry.get("prev_hash") == end.hash
    return entry.get("prev_days") == {end.day: end.hash}
