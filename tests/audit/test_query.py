import asyncio
from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from arai_mcp.audit import lines, query
from arai_mcp.model.errors import AraiError
from arai_mcp.services.audit import parse_since
from tests.support.audit import DAY, FORCE_PUSH, Journal, rule

DIST = rule("Never edit `dist/`.", subject="Files")


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ({}, ["ignored", "obeyed", "advised", "edit", "old"]),
        ({"limit": 2}, ["ignored", "obeyed"]),
        ({"limit": 0}, []),
        ({"since": timedelta(hours=2), "firings_only": True}, ["advised", "edit"]),
        ({"since": timedelta(minutes=5), "firings_only": True}, ["advised"]),
        ({"since": timedelta(days=10**6), "tool": "bash"}, ["advised", "old"]),
        ({"event": "Compliance"}, ["ignored", "obeyed"]),
        ({"session": "é 2"}, ["edit"]),
        ({"session": "s"}, []),
        ({"outcome": "ignored"}, ["ignored"]),
        ({"outcome": "deny"}, ["edit", "old"]),
        ({"rule": "EDIT DIST/"}, ["ignored", "edit"]),
        ({"rule": str(FORCE_PUSH.id)}, ["obeyed", "advised", "old"]),
        ({"rule": "dist", "outcome": "obeyed"}, []),
    ],
)
async def test_filters(journal, filters, expected):
    await journal.fire("old")
    journal.now += DAY
    await journal.fire({"file_path": "edit"}, tool="Edit", rules=[DIST], session="é 2")
    journal.now += 3600
    await journal.fire("advised", verdict="advice")
    await journal.judge("obeyed", "1")
    await journal.judge("ignored", "2", rule=DIST)
    found = await journal.entries(**filters)
    names = [e.get("prompt_preview") or e["payload"]["rules"][0]["outcome"] for e in found]
    assert names == expected


async def test_damaged_lines_do_not_stop_a_reader(journal):
    await journal.fire("one")
    with journal.log.day("20260301").open("ab") as file:
        file.write(b'\xff\n[]\n{"ts":3,"decision":[],"rules":[4,{"triple_id":{}}],"payload":1}\n{"')
    assert len(await journal.entries(rule="force")) == 1
    assert (await journal.service.stats(journal.project)).decisions["deny"] == 1
    assert "fails verification" in await journal.service.report(journal.project, [])


async def test_follow_yields_what_another_process_writes_across_midnight(
    journal, home, monkeypatch
):
    monkeypatch.setattr(query, "FOLLOW_INTERVAL_SECS", 0.001)
    await journal.fire("earlier")
    fresh, other = journal.service.follow(journal.project, outcome="deny"), Journal(home)
    first = asyncio.ensure_future(anext(fresh))
    await other.fire("advised", verdict="advice")
    await other.fire("one")
    assert (await first)["prompt_preview"] == "one"
    await other.fire("two")
    other.now += DAY
    await other.fire("three")
    assert [(await anext(fresh))["prompt_preview"] for _ in range(2)] == ["two", "three"]
    await fresh.aclose()


def test_reading_backwards_gives_whole_lines_and_all_of_them(home, monkeypatch):
    monkeypatch.setattr(lines, "_FIRST_BLOCK", 4)
    monkeypatch.setattr(lines, "_LARGEST_BLOCK", 8)

    @given(st.text("aaaab\n", max_size=60))
    def check(text):
        (home / "day").write_bytes(text.encode())
        blocks = list(lines.blocks_backwards(home / "day"))
        assert b"".join(reversed(blocks)) == text.encode()
        assert all(block.endswith(b"\n") for block in blocks[1:])

    check()


@pytest.mark.parametrize(
    ("text", "seconds"), [("45", 45), ("45s", 45), ("30m", 1800), (" 12H", 43200), ("7d", 604800)]
)
def test_periods(text, seconds):
    assert parse_since(text) == timedelta(seconds=seconds)


@pytest.mark.parametrize("text", ["", "d", "-1d", "1.5h", "1w", "yesterday", "9" * 5000])
def test_a_period_that_cannot_be_read_is_refused(text):
    with pytest.raises(AraiError, match="7d, 12h"):
        parse_since(text)
