"""Health records, in a database of their own so that a busy proxy never locks out a hook."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

import msgspec

from arai_mcp.engine.breaker import Health
from arai_mcp.model.project import Project
from arai_mcp.settings import Settings
from arai_mcp.store.database import DamagedStoreError, Database

MIGRATIONS = (
    (
        """CREATE TABLE health (
            kind TEXT NOT NULL,
            name TEXT NOT NULL,
            last_seen REAL NOT NULL,
            record TEXT NOT NULL,
            PRIMARY KEY (kind, name)
        )""",
    ),
)
_SELECT = "SELECT record FROM health WHERE kind = ? AND name = ?"
_DECODER = msgspec.json.Decoder(Health)


class Subject(NamedTuple):
    kind: Literal["session", "agent"]
    name: str


Change: TypeAlias = Callable[[Health], Health]


class HealthStore:
    def __init__(self, settings: Settings, project: Project) -> None:
        folder = settings.state / "projects" / project.slug
        self.path: Path = folder / "health.db"
        self._database = Database(self.path, MIGRATIONS)
        self._stamp = folder / "health.stamp"

    async def all(self) -> dict[Subject, Health]:
        """Newest first."""
        if not self.path.exists():
            return {}
        query = "SELECT kind, name, record FROM health ORDER BY last_seen DESC"
        return {
            Subject(row[0], row[1]): self._decode(row[2])
            for row in await self._database.rows(query)
        }

    async def update(self, changes: Iterable[tuple[Subject, Change]]) -> dict[Subject, Health]:
        """Apply changes to what is stored now, so that no other process's change is lost."""
        changed: dict[Subject, Health] = {}
        async with self._database.transaction() as connection:
            for subject, change in changes:
                if subject not in changed:
                    rows = list(await connection.execute_fetchall(_SELECT, subject))
                    changed[subject] = self._decode(rows[0][0]) if rows else Health()
                changed[subject] = change(changed[subject])
            await connection.executemany(
                "INSERT OR REPLACE INTO health VALUES (?, ?, ?, ?)",
                [
                    (*subject, health.last_seen, msgspec.json.encode(health).decode())
                    for subject, health in changed.items()
                ],
            )
        return changed

    async def forget_sessions(self, *, keep: int) -> None:
        """Drop all but the latest sessions, and those that a person holds open."""
        async with self._database.transaction() as connection:
            await connection.execute(
                "DELETE FROM health WHERE NOT json_extract(record, '$.held') AND rowid IN"
                " (SELECT rowid FROM health WHERE kind = 'session'"
                " ORDER BY last_seen DESC LIMIT -1 OFFSET ?)",
                (keep,),
            )

    def set_aside(self) -> Path:
        return self._database.set_aside()

    def announce(self) -> None:
        """Tell running proxies that a person changed a record."""
        with open(
            os.open(self._stamp, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o600), "ab"
        ) as file:
            file.write(b".")

    def stamp(self) -> int:
        """Grows with each `announce`, and costs far less than a query."""
        try:
            return os.stat(self._stamp).st_size
        except OSError:
            return 0

    def _decode(self, record: str) -> Health:
        try:
            return _DECODER.decode(record)
        except msgspec.MsgspecError as error:
            raise DamagedStoreError(f"{self.path} is damaged: {error}") from error
