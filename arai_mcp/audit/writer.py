"""Adds entries to one project's chain. The caller holds the lock."""

from __future__ import annotations

import os
from pathlib import Path

from arai_mcp.audit import records, recovery
from arai_mcp.audit.chain import GENESIS, Entry, canonical, day_of, entry_hash
from arai_mcp.audit.descriptors import OpenFile
from arai_mcp.audit.layout import Layout
from arai_mcp.audit.lines import last_entry
from arai_mcp.audit.signing import Signer
from arai_mcp.files import write_atomically


class ChainWriter:
    """Good for as long as nobody else touches the files; then a new one is made.

    An append writes the line, then the sidecar, the head and the anchor. After a kill between any
    two of them, the line's `mac` lets the next writer carry on from it.
    """

    def __init__(self, layout: Layout, signer: Signer, now: str) -> None:
        self._layout, self._signer, self._log = layout, signer, layout.log
        self._folder = str(self._log.path)
        self._files: list[OpenFile] = []  # the day, its sidecar, the head and the anchor
        self._head = b""
        self.signing_error: OSError | None = None
        self._folder_changed = 0
        self._end, fault = recovery.find_end(layout, signer)
        if not fault and not self._log.head.exists():
            # An empty head comes first, so that a marked entry with no head is always a fault.
            write_atomically(self._log.head, signer.head(layout.slug, "", GENESIS, now), 0o600)
        for day in self._log.days():
            if day >= self._end.day:
                recovery.set_aside_torn_line(self._log, day)
        self._put_on_record(fault, now)

    def is_current(self, now: str) -> bool:
        if not self._files or day_of(now) > self._end.day:
            return False
        day, _, head, anchor = self._files
        return (
            day.is_as_left()
            and head.holds(self._head)
            and anchor.is_as_left()
            and os.stat(self._folder).st_mtime_ns == self._folder_changed
        )

    def last_entry(self) -> Entry:
        return last_entry(self._log.day(self._end.day))

    def append(self, body: Entry, now: str) -> None:
        """Raises only if the line was not written."""
        end = self._end
        # A clock that steps back must not reopen a day that a later one has vouched for.
        day = max(day_of(now), end.day)
        entry = body | {"prev_hash": end.hash if day == end.day else GENESIS}
        links = (
            end.unlinked if day == end.day or not end.day else end.unlinked | {end.day: end.hash}
        )
        if links:
            entry["prev_days"] = links
        entry["mac"] = self._signer.mac(self._layout.slug, day, entry)
        entry["hash"] = entry_hash(entry)
        if not self._files or day != end.day:
            self.close()
            self._files = [OpenFile(self._log.day(day), appending=True)]
        self._files[0].append(canonical(entry) + b"\n")
        self._end = recovery.End(day, entry["hash"])
        try:
            self._sign(now)
        except OSError as error:
            self.signing_error = error  # the entry is safe, and the next writer will sign for it
            self.close()

    def close(self) -> None:
        while self._files:
            self._files.pop().close()

    def _sign(self, now: str) -> None:
        end = self._end
        self._head = self._signer.head(self._layout.slug, end.day, end.hash, now)
        last_hash = f"{end.hash}\n".encode()
        if len(self._files) > 1:
            _, sidecar, head, anchor = self._files
            sidecar.overwrite(last_hash)
            head.overwrite(self._head)
            anchor.overwrite(self._head)
            return
        self._open(self._log.sidecar(end.day), last_hash)
        self._open(self._log.head, self._head)
        self._open(self._layout.anchor, self._head)
        self._folder_changed = os.stat(self._folder).st_mtime_ns

    def _open(self, path: Path, content: bytes) -> None:
        if not path.exists():
            write_atomically(path, content, 0o600)  # never seen empty
        self._files.append(OpenFile(path))
        self._files[-1].overwrite(content)

    def _put_on_record(self, fault: str, now: str) -> None:
        if fault:
            self.append(records.note(records.HEAD_FAULT, {"detail": fault}) | {"ts": now}, now)
        for name, entry in recovery.torn_lines(self._log):
            self.append(entry | {"ts": now}, now)
            (self._log.path / name).replace(self._log.path / entry["payload"]["kept_in"])
