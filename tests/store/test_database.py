import asyncio
import sqlite3
from contextlib import closing

import pytest

from arai_mcp.store.database import Database, NewerStoreError, StoreError

FIRST = ("CREATE TABLE notes (text TEXT)",)
SECOND = ("ALTER TABLE notes ADD COLUMN author TEXT DEFAULT 'nobody'",)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "state" / "test.db"


async def test_a_new_database_is_private_and_in_wal_mode(path):
    database = Database(path, [FIRST])
    assert await database.rows("PRAGMA journal_mode") == [("wal",)]
    assert await database.rows("PRAGMA synchronous") == [(1,)]
    assert (path.stat().st_mode & 0o777, path.parent.stat().st_mode & 0o777) == (0o600, 0o700)


async def test_a_later_migration_keeps_the_rows(path):
    await Database(path, [FIRST]).rows("INSERT INTO notes VALUES ('kept')")
    assert await Database(path, [FIRST, SECOND]).rows("SELECT * FROM notes") == [("kept", "nobody")]


async def test_a_migration_that_fails_half_way_changes_nothing(path):
    await Database(path, [FIRST]).rows("INSERT INTO notes VALUES ('kept')")
    with pytest.raises(StoreError):
        await Database(path, [FIRST, (*SECOND, "NOT SQL")]).rows("SELECT 1")
    assert await Database(path, [FIRST]).rows("SELECT * FROM notes") == [("kept",)]


async def test_many_may_create_it_at_once(path):
    inserts = (Database(path, [FIRST]).rows("INSERT INTO notes VALUES ('x')") for _ in range(20))
    await asyncio.gather(*inserts)
    assert await Database(path, [FIRST]).rows("SELECT count(*) FROM notes") == [(20,)]


async def test_a_newer_schema_is_refused_untouched(path):
    path.parent.mkdir()
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA user_version = 99")
    before = path.read_bytes()
    with pytest.raises(NewerStoreError, match="version 99"):
        await Database(path, [FIRST]).rows("SELECT 1")
    assert path.read_bytes() == before
