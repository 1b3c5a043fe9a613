"""A project's database, and the spare copy that stands in for it.

The spare is rewritten after each change. Its timestamp tells other processes to read again, and
its rows keep stored rules in force while the database is locked, and refill one that is damaged.
"""

from __future__ import annotations

import json
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import aiosqlite

from arai_mcp.files import write_atomically
from arai_mcp.store.database import WRITE_WAIT_SECONDS, DamagedStoreError, Database, StoreError
from arai_mcp.store.schema import KEPT_COLUMNS, MIGRATIONS
from arai_mcp.store.state import StoredState, Tables

HOOK_WAIT_SECONDS = 0.25
_FILLED = "filled"  # a key in `meta`; a database without it is new, emptied or replaced

Result = TypeVar("Result")
Work = Callable[[aiosqlite.Connection], Awaitable[Result]]


@dataclass(frozen=True)
class Reading:
    state: StoredState = field(default_factory=StoredState)
    granted: frozenset[str] = frozenset()  # fingerprints of the calls that a person approved
    fault: StoreError | None = None  # why the spare copy was read


class ProjectStore:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.database = Database(folder / "arai-mcp.db", MIGRATIONS)
        self.spare = folder / "arai-mcp.spare.json"
        self.repairs: list[str] = []

    @property
    def exists(self) -> bool:
        return self.database.path.exists() or self.spare.exists()

    async def read(self) -> Reading:
        """Never fails, and never waits long."""
        if not self.exists:
            return Reading()
        try:
            return await self.query(_reading, HOOK_WAIT_SECONDS)
        except StoreError as error:
            tables = self._spare_tables()
            return Reading(
                StoredState.from_tables(tables) if tables else StoredState(), fault=error
            )

    async def query(self, work: Work[Result], wait: float = WRITE_WAIT_SECONDS) -> Result:
        return await self._repairing(work, wait, write=False)

    async def change(self, work: Work[Result], wait: float = WRITE_WAIT_SECONDS) -> Result:
        """Run `work` in one transaction. It may run twice, if the first try finds damage."""
        return await self._repairing(work, wait, write=True)

    async def _repairing(self, work: Work[Result], wait: float, *, write: bool) -> Result:
        identity = self._identity()
        try:
            return await self._run(work, wait, write=write)
        except DamagedStoreError as damage:
            # Another process may have put a sound file in its place meanwhile.
            if self._identity() == identity:
                self._set_aside(damage)
            return await self._run(work, wait, write=write)

    async def _run(self, work: Work[Result], wait: float, *, write: bool) -> Result:
        async with self.database.connect(wait) as connection:
            await self._refill(connection)
            await connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            result = await work(connection)
            await connection.commit()
            if write:
                await self._save_spare(connection)
            return result

    async def _refill(self, connection: aiosqlite.Connection) -> None:
        filled = "SELECT 1 FROM meta WHERE key = ?"
        if await connection.execute_fetchall(filled, (_FILLED,)):
            return
        await connection.execute("BEGIN IMMEDIATE")
        if not await connection.execute_fetchall(filled, (_FILLED,)):
            for table, rows in (self._spare_tables() or {}).items():
                columns = KEPT_COLUMNS[table]
                marks = ", ".join("?" * len(columns))
                await connection.executemany(
                    f"INSERT OR IGNORE INTO {table} ({', '.join(columns)}) VALUES ({marks})", rows
                )
            await connection.execute("INSERT OR IGNORE INTO meta VALUES (?, '1')", (_FILLED,))
        await connection.commit()

    async def _save_spare(self, connection: aiosqlite.Connection) -> None:
        # Under the write lock, so that a slow writer cannot replace a newer copy with an older.
        # The change itself is safe already, and a spare that is behind is no reason to fail it.
        with suppress(OSError, aiosqlite.OperationalError):
            await connection.execute("BEGIN IMMEDIATE")
            write_atomically(self.spare, json.dumps(await _tables(connection)), 0o600)
        await connection.rollback()

    def _spare_tables(self) -> Tables | None:
        try:
            saved = json.loads(self.spare.read_bytes())
            tables = {table: saved[table] for table in KEPT_COLUMNS}
            StoredState.from_tables(tables)
        except (OSError, ValueError, LookupError, TypeError):
            return None
        return tables

    def _identity(self) -> int | None:
        with suppress(OSError):
            return self.database.path.stat().st_ino
        return None

    def _set_aside(self, damage: DamagedStoreError) -> None:
        try:
            kept = self.database.set_aside()
        except OSError as error:
            raise StoreError(f"{damage}, and cannot be moved: {error.strerror}") from error
        outcome = "stored rules were restored" if self._spare_tables() else "a new one was started"
        self.repairs.append(f"{damage}. It is kept as {kept.name}, and {outcome}.")


async def _tables(connection: aiosqlite.Connection) -> Tables:
    return {
        table: list(
            await connection.execute_fetchall(
                f"SELECT {', '.join(columns)} FROM {table} ORDER BY rowid"
            )
        )
        for table, columns in KEPT_COLUMNS.items()
    }


async def _reading(connection: aiosqlite.Connection) -> Reading:
    granted = await connection.execute_fetchall(
        "SELECT fingerprint FROM approvals WHERE state = 'approved' AND expires_at > ?",
        (time.time(),),
    )
    state = StoredState.from_tables(await _tables(connection))
    return Reading(state, frozenset(row[0] for row in granted))
