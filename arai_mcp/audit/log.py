"""Appending to a project's log, whatever state the disk and the other writers are in."""

from __future__ import annotations

import asyncio
import contextlib
import time
from collections.abc import Callable

from arai_mcp.audit import records
from arai_mcp.audit.backlog import Backlog, Held
from arai_mcp.audit.chain import Entry, timestamp
from arai_mcp.audit.descriptors import OpenFile, try_lock, unlock
from arai_mcp.audit.layout import Layout, owner_only_folder
from arai_mcp.audit.masking import encodable
from arai_mcp.audit.signing import ensure_signer
from arai_mcp.audit.writer import ChainWriter
from arai_mcp.model.errors import AraiError

LOCK_WAIT_SECS = 0.8
# One call can make several entries, and must not wait in full for each behind a stuck process.
STUCK_LOCK_WAIT_SECS = 0.02
MAX_CATCH_UP = 200  # held entries that one append takes in, so that no call pays for them all


class AuditLog:
    def __init__(self, layout: Layout, clock: Callable[[], float]) -> None:
        self._layout, self._clock = layout, clock
        self._backlog = Backlog(layout)
        self._lock: OpenFile | None = None
        self._writer: ChainWriter | None = None
        self._patience = LOCK_WAIT_SECS

    async def append(self, body: Entry) -> str:
        """Write an entry, or hold it for later and return a warning for the user."""
        entry = body | {"ts": timestamp(self._clock())}
        try:
            await self._write(entry)
        except asyncio.CancelledError:
            self._backlog.hold(entry, "the call was cancelled while it waited for the lock")
            raise
        except (OSError, AraiError) as error:
            cause = encodable(getattr(error, "strerror", None) or str(error))
            self._backlog.hold(entry, cause)
            return (
                f"Arai cannot write its audit log in {self._layout.log.path}: {cause}. "
                "The rules still hold, and the gap will be recorded once the log can be written."
            )
        if self._writer and (unsigned := self._writer.signing_error):
            return f"Arai wrote its audit log but could not sign it: {unsigned}."
        return ""

    async def append_now(self, body: Entry) -> None:
        """Write an entry that is only true if it is written at once. Raises if it cannot be."""
        await self._write(body | {"ts": timestamp(self._clock())})

    async def catch_up(self) -> None:
        """Take in whatever is held, if the log can be written."""
        with contextlib.suppress(OSError, AraiError):
            while self.held():
                await self._write(None)
                await asyncio.sleep(0)

    def held(self) -> int:
        return len(self._backlog.names())

    def close(self) -> None:
        if self._backlog:
            with contextlib.suppress(OSError, AraiError):
                self._try_write(None)
            self._backlog.save()
        self._drop_writer()
        self._drop_lock()

    async def _write(self, entry: Entry | None) -> None:
        pause, deadline = 0.001, None
        while not self._try_write(entry):
            deadline = deadline or time.monotonic() + self._patience
            if time.monotonic() >= deadline:
                self._patience = STUCK_LOCK_WAIT_SECS
                raise AraiError("another process holds its lock")
            await asyncio.sleep(pause)
            pause = min(pause * 2, 0.02)
        self._patience = LOCK_WAIT_SECS

    def _try_write(self, entry: Entry | None) -> bool:
        """False if another process has the lock. It never yields, so tasks cannot interleave."""
        lock = self._lock or self._open_lock()
        if not try_lock(lock):
            if not lock.is_as_left():
                self._drop_lock()
            return False
        try:
            if usable := lock.is_as_left():
                self._write_locked(entry)
        except BaseException:
            self._drop_writer()
            raise
        finally:
            unlock(lock)
        if not usable:
            self._drop_lock()
        return usable

    def _write_locked(self, entry: Entry | None) -> None:
        now = timestamp(self._clock())
        if not (self._writer and self._writer.is_current(now)):
            self._drop_writer()
            self._writer = ChainWriter(self._layout, ensure_signer(self._layout.key), now)
        if self._backlog:
            self._take_in(self._writer, now)
        if entry is not None:
            self._writer.append(entry, now)

    def _take_in(self, writer: ChainWriter, now: str) -> None:
        waiting = self._backlog.oldest(MAX_CATCH_UP)
        # A kill may have come between writing an entry and releasing it.
        written = writer.last_entry().get("held_as") if waiting else None
        if waiting and written not in [held.name for held in waiting]:
            writer.append(_gap(waiting) | {"ts": now}, now)
        for held in waiting:
            if held.entry is not None and held.name != written:
                writer.append(held.entry | {"held_as": held.name}, now)
            self._backlog.release(held)
        self._backlog.tidy()

    def _open_lock(self) -> OpenFile:
        ensure_signer(self._layout.key)  # slow the first time, so it is done outside the lock
        owner_only_folder(self._layout.log.path)
        self._lock = OpenFile(self._layout.log.lock)
        return self._lock

    def _drop_lock(self) -> None:
        if self._lock:
            self._lock.close()
        self._lock = None

    def _drop_writer(self) -> None:
        if self._writer:
            self._writer.close()
        self._writer = None


def _gap(waiting: list[Held]) -> Entry:
    lost = sum(held.entry is None for held in waiting)
    payload = {
        "from": min(held.ts for held in waiting),
        "to": max(held.ts for held in waiting),
        "cause": waiting[0].cause,
        "delayed": len(waiting) - lost,
        "lost": lost,
    }
    return records.note(records.GAP, payload)
