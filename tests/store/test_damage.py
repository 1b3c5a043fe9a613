"""Whatever happens to the database, a stored rule and a file's rule both still hold."""

import sqlite3
from contextlib import closing

import pytest

from arai_mcp.model.errors import AraiError
from arai_mcp.services.container import open_services
from tests.support.services import Agent


@pytest.fixture
async def database(agent):
    agent.write("CLAUDE.md", "- Never run `git stash`.\n")
    await agent.services.rules.add(agent.project, "Never run `git clean`")
    return agent.services.rules.of(agent.project).store.database.path


async def holds(sandbox):
    async with open_services() as services:
        agent = Agent(sandbox, services)
        decisions = [await agent.tries(it) for it in ("git stash", "git clean -fd", "ls")]
    assert [decision.verdict for decision in decisions] == ["deny", "deny", "silence"]
    return decisions[0].warning


def execute(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(b"not a database" * 500),
        lambda path: path.write_bytes(path.read_bytes()[:4096] + b"\xff" * 50_000),
        lambda path: execute(path, "DROP TABLE pins"),
    ],
    ids=["overwritten", "pages lost", "table missing"],
)
async def test_a_damaged_database_is_kept_aside_and_refilled(sandbox, database, damage):
    damage(database)
    damaged = database.read_bytes()
    assert "is damaged" in await holds(sandbox)
    (kept,) = database.parent.glob("*.damaged-*[0-9]")
    assert kept.read_bytes() == damaged
    assert await holds(sandbox) == ""


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(b""),
        lambda path: path.unlink(),
        lambda path: execute(path, "PRAGMA user_version = 0; DROP TABLE scans"),
    ],
    ids=["emptied", "deleted", "half migrated"],
)
async def test_a_lost_or_half_migrated_database_is_completed(sandbox, database, damage):
    damage(database)
    assert await holds(sandbox) == ""


@pytest.mark.parametrize("mode", ["NORMAL", "EXCLUSIVE"])
async def test_a_locked_database_delays_no_verdict(sandbox, database, mode):
    with closing(sqlite3.connect(database)) as holder:
        holder.executescript(f"PRAGMA locking_mode = {mode}; BEGIN EXCLUSIVE; DELETE FROM guards;")
        assert ("locked" in await holds(sandbox)) == (mode == "EXCLUSIVE")


async def test_a_newer_database_is_left_alone_and_its_rules_hold(agent, database):
    execute(database, "PRAGMA user_version = 99")
    before = database.read_bytes()
    assert "newer" in await holds(agent.box)
    with pytest.raises(AraiError, match="newer"):
        await agent.services.rules.add(agent.project, "Never run `git gc`")
    assert database.read_bytes() == before
