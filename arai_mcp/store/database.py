"""One SQLite file, with append-only migrations.

A connection lasts for one operation. Several processes share the file, and none of them then holds
a thread, a descriptor or a stale view of a file that another has replaced.
"""

from __future__ import annotations

import asyncio
import os
import sqlite3
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import Any

import aiosqlite

from arai_mcp.files import private_folder
from arai_mcp.model.errors import AraiError

WRITE_WAIT_SECONDS = 10.0
_BUSY = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_PROTOCOL)
_DAMAGED = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)

Migration = Sequence[str]


class StoreError(AraiError):
    """The database cannot be used just now."""


class DamagedStoreError(StoreError):
    """The file is corrupt, or lacks tables that its version promises."""


class NewerStoreError(StoreError):
    """A later release wrote the file, so this one leaves it alone."""


class Database:
    def __init__(self, path: Path, migrations: Sequence[Migration]) -> None:
        """`user_version` counts the migrations that have run. Each is a list of statements."""
        self.path = path
        self._migrations = migrations

    async def rows(
        self, sql: str, params: Sequence[object] = (), *, wait: float = WRITE_WAIT_SECONDS
    ) -> list[Any]:
        async with self.connect(wait) as connection:
            return list(await connection.execute_fetchall(sql, params))

    @asynccontextmanager
    async def transaction(
        self, wait: float = WRITE_WAIT_SECONDS
    ) -> AsyncIterator[aiosqlite.Connection]:
        """Hold the write lock throughout, so that what is read inside is still true at commit."""
        async with self.connect(wait) as connection:
            await connection.execute("BEGIN IMMEDIATE")
            yield connection
            await connection.commit()

    @asynccontextmanager
    async def connect(self, wait: float) -> AsyncIterator[aiosqlite.Connection]:
        try:
            self._create_file()
            async with aiosqlite.connect(self.path, timeout=wait, isolation_level=None) as opened:
                await self._prepare(opened, time.monotonic() + wait)
                yield opened
        except sqlite3.Error as error:
            raise self._explain(error) from error

    def set_aside(self) -> Path:
        """Move a damaged file out of the way, keeping every byte."""
        kept = self.path.with_name(f"{self.path.name}.damaged-{time.time_ns()}")
        for suffix in ("-wal", "-shm", ""):
            with suppress(FileNotFoundError):
                os.replace(f"{self.path}{suffix}", f"{kept}{suffix}")
        return kept

    def _create_file(self) -> None:
        # Closing any descriptor drops the process's locks on a file, so only a new one is opened.
        try:
            if not self.path.exists():
                private_folder(self.path.parent)
                seed = self.path.with_name(f".{os.urandom(4).hex()}.tmp")
                seed.touch(mode=0o600)
                with suppress(OSError):  # Another process was first, or SQLite must create it.
                    os.link(seed, self.path)
                seed.unlink()
        except OSError as error:
            raise StoreError(f"cannot create {self.path}: {error.strerror}") from error

    async def _prepare(self, connection: aiosqlite.Connection, deadline: float) -> None:
        if await self._version(connection) < len(self._migrations):
            await _enter_wal_mode(connection, deadline)
            await connection.execute("BEGIN IMMEDIATE")
            for migration in self._migrations[await self._version(connection) :]:
                for statement in migration:
                    await connection.execute(statement)
            await connection.execute(f"PRAGMA user_version = {len(self._migrations)}")
            await connection.commit()
        await connection.execute("PRAGMA synchronous = NORMAL")

    async def _version(self, connection: aiosqlite.Connection) -> int:
        ((version,),) = await connection.execute_fetchall("PRAGMA user_version")
        if version > len(self._migrations):
            raise NewerStoreError(
                f"{self.path} has schema version {version}, newer than this Arai's "
                f"{len(self._migrations)}; it was left untouched. Run `arai upgrade`."
            )
        return int(version)

    def _explain(self, error: sqlite3.Error) -> StoreError:
        if _code(error) in _DAMAGED or str(error).startswith(("no such table", "no such column")):
            return DamagedStoreError(f"{self.path} is damaged: {error}")
        if _code(error) in _BUSY:
            return StoreError(f"{self.path} is locked by another process; try again")
        return StoreError(f"{self.path}: {error}")


async def _enter_wal_mode(connection: aiosqlite.Connection, deadline: float) -> None:
    # SQLite does not wait for the lock that this pragma needs.
    while True:
        try:
            await connection.execute_fetchall("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if _code(error) not in _BUSY or time.monotonic() > deadline:
                raise
            await asyncio.sleep(0.01)


def _code(error: sqlite3.Error) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF
