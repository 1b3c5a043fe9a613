"""Kills, full disks, clocks and other writers cost no decision and break no chain."""

import asyncio
import errno
import itertools
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from arai_mcp.audit import log as appending
from arai_mcp.audit.descriptors import OpenFile, try_lock
from tests.support.audit import DAY, Journal

TODAY = "20260301"
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork or resource limits")


class Killed(BaseException):
    pass


def python(script, home):
    prelude = (
        "import asyncio, os, pathlib, resource, signal, sys\n"
        "from arai_mcp.audit import backlog\n"
        "from tests.support.audit import Journal\n"
        "home = pathlib.Path(sys.argv[1])\n"
        "backlog.spare_places = lambda: [home / 'spare']\n"
    )
    argv = [sys.executable, "-B", "-c", prelude + script, home]
    done = subprocess.run(argv, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


async def gaps(journal):
    return [entry["payload"] for entry in await journal.entries(event="AuditGap")]


@pytest.fixture
def held_lock(journal, monkeypatch):
    monkeypatch.setattr(appending, "LOCK_WAIT_SECS", 0.1)
    journal.log.path.mkdir(parents=True)
    lock = OpenFile(journal.log.lock)
    assert try_lock(lock)
    yield lock
    lock.close()


@posix
async def test_fifty_processes_that_start_together_leave_one_chain(journal, home):
    python(
        """
import cryptography.hazmat.primitives.asymmetric.ed25519
async def work(number):
    journal = Journal(home)
    for turn in range(3):
        await journal.fire(f"{number}.{turn}")
gate, opener = os.pipe()
for number in range(50):
    if os.fork() == 0:
        os.close(opener)
        os.read(gate, 1)
        asyncio.run(work(number))
        os._exit(0)
os.close(opener)
assert [os.wait()[1] for _ in range(50)] == [0] * 50
""",
        home,
    )
    assert await journal.issues() == []
    assert sorted(await journal.commands()) == sorted(
        f"{n}.{t}" for n in range(50) for t in range(3)
    )


async def test_writers_that_take_turns_notice_each_other(journal, home):
    other = Journal(home)
    for turn in range(6):
        await (journal, other)[turn % 2].fire(str(turn))
    assert await journal.commands() == list("012345")
    assert await journal.issues() == []


async def test_files_that_are_replaced_under_a_writer_are_noticed(journal, home):
    await journal.fire("before")
    for path in [*journal.log.path.iterdir(), journal.layout.anchor]:
        os.replace(shutil.copy(path, home / "copy"), path)
        await journal.fire(path.name)
        assert await journal.issues() == []
        assert (await journal.commands())[-1] == path.name
    shutil.rmtree(journal.settings.state)
    assert await journal.fire("afresh") == ""
    assert (await journal.commands(), await journal.issues()) == (["afresh"], [])


@pytest.mark.parametrize("moment", ["first", "adopting", "same day", "new day", "torn", "held"])
async def test_a_kill_at_any_write_is_not_tampering(journal, home, monkeypatch, moment):
    for fatal in itertools.count(1):
        victim = Journal(home / str(fatal))
        answered = await _lead_up_to(moment, victim)
        writes = itertools.count(1)

        def deadly(real, writes=writes, fatal=fatal):
            def call(*args, **options):
                if next(writes) >= fatal:
                    raise Killed
                return real(*args, **options)

            return call

        with monkeypatch.context() as patch:
            for name in ("write", "pwrite", "replace", "truncate", "link", "unlink", "open"):
                patch.setattr(os, name, deadly(getattr(os, name)))
            try:
                await victim.fire("unanswered")
                break
            except Killed:
                pass
        victim.restart()
        assert await victim.issues() == [], fatal
        assert await victim.fire("next") == ""
        kept = [command for command in await victim.commands() if command != "unanswered"]
        assert (kept, await victim.issues()) == ([*answered, "next"], []), fatal
        assert bool(await victim.entries(event="AuditTornLine")) == (moment == "torn")
    assert fatal > 4


async def _lead_up_to(moment, journal):
    if moment == "first":
        return []
    if moment == "adopting":
        journal.write_as_the_original("20260227", ["old"])
        return ["old"]
    await journal.fire("answered")
    if moment == "new day":
        journal.now += DAY
    if moment == "torn":
        with journal.log.day(TODAY).open("ab") as file:
            file.write(b'{"agent":"cla')
    if moment == "held":
        for command in ("late", "later"):
            entry = {"ts": "2026-03-01T12:00:00Z", "decision": "deny", "prompt_preview": command}
            appending.Backlog(journal.layout).hold(entry, "No space left on device")
        return ["answered", "late", "later"]
    return ["answered"]


async def test_a_torn_line_is_set_aside_on_record(journal):
    await journal.fire("answered")
    with journal.log.day(TODAY).open("ab") as file:
        file.write(b'{"agent":"caf\xc3')
    found = await journal.verify()
    assert (found.ok, [note.kind for note in found.notes]) == (True, ["torn_line"])

    journal.now += DAY
    await journal.fire("next")
    (entry,) = await journal.entries(event="AuditTornLine")
    assert (journal.log.path / entry["payload"]["kept_in"]).read_bytes() == b'{"agent":"caf\xc3'
    assert (await journal.commands(), await journal.issues()) == (["answered", "next"], [])


async def test_a_clock_that_steps_back_over_midnight_keeps_one_chain(journal):
    for step, command in [(0, "a"), (DAY, "b"), (-DAY, "c"), (0, "d"), (2 * DAY, "e")]:
        journal.now += step
        await journal.fire(command)
        if command == "c":
            journal.restart()
    assert await journal.issues() == []
    assert [entry["ts"][8:10] for entry in journal.read("20260302")] == ["02", "01", "01"]
    assert await journal.commands() == list("abcde")


@posix
@pytest.mark.parametrize(("room", "lost"), [("size + 100", 0), ("0", 2)])
async def test_a_disk_that_fills_is_a_recorded_gap_for_the_next_process(journal, home, room, lost):
    await journal.fill(days=1)
    warnings = python(
        f"""
journal = Journal(home)
size = journal.log.day("{TODAY}").stat().st_size
resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, resource.RLIM_INFINITY))
print(asyncio.run(journal.fire("one")), asyncio.run(journal.fire("two")), sep="\\n")
""",
        home,
    )
    assert warnings.count("cannot write its audit log") == 2
    assert await journal.fire("three") == ""
    assert (await journal.commands())[4:] == ["one", "two", "three"][lost:]
    (gap,) = await gaps(journal)
    assert (gap["delayed"], gap["lost"]) == (2 - lost, lost)
    found = await journal.verify()
    assert (found.ok, [note.kind for note in found.notes]) == (True, ["gap"])


def make_read_only(patch, folder):
    """Permissions would not stop root, so the calls that create or open are refused instead."""

    def refusing(real):
        def call(path, *args, **options):
            if str(path).startswith(str(folder)):
                raise OSError(errno.EROFS, os.strerror(errno.EROFS))
            return real(path, *args, **options)

        return call

    for name in ("open", "mkdir"):
        patch.setattr(os, name, refusing(getattr(os, name)))


async def test_a_read_only_state_directory_loses_nothing(journal, home, monkeypatch):
    with monkeypatch.context() as patch:
        make_read_only(patch, journal.settings.state)
        assert "Read-only file system" in await journal.fire("one")
        assert [note.kind for note in (await journal.verify()).notes] == ["held"]
    journal.now += 60
    journal.restart()
    assert await journal.commands() == ["one"]
    assert (await journal.entries())[0]["ts"] == "2026-03-01T12:00:00Z"
    assert [gap["cause"] for gap in await gaps(journal)] == ["Read-only file system"]
    assert await journal.issues() == []
    assert list((home / "spare").iterdir()) == []


async def test_with_nowhere_to_write_the_entry_waits_in_memory(journal, home, monkeypatch):
    with monkeypatch.context() as patch:
        make_read_only(patch, home)
        assert await journal.fire("one")
    await journal.service.aclose()
    journal.restart()
    assert await journal.commands() == ["one"]


@posix
async def test_a_spare_folder_that_others_can_write_to_is_not_trusted(journal, home, monkeypatch):
    with monkeypatch.context() as patch:
        make_read_only(patch, journal.settings.state)
        await journal.fire("planted")
    next((home / "spare").iterdir()).chmod(0o777)
    journal.restart()
    await journal.fire("real")
    assert await journal.commands() == ["real"]


async def test_a_held_lock_delays_the_entry_and_not_the_event_loop(journal, held_lock):
    journal.restart()
    waiting = asyncio.create_task(journal.fire("one"))
    for _ in range(3):
        await asyncio.sleep(0)
    assert not waiting.done()
    assert "another process holds its lock" in await waiting
    held_lock.close()
    journal.restart()
    assert await journal.fire("two") == ""
    assert (await journal.commands(), await journal.issues()) == (["one", "two"], [])


async def test_a_lock_that_is_soon_released_leaves_no_gap(journal, held_lock):
    waiting = asyncio.create_task(journal.fire("one"))
    await asyncio.sleep(0)
    held_lock.close()
    assert (await waiting, await gaps(journal)) == ("", [])


async def test_a_call_cancelled_while_it_waits_is_still_recorded(journal, held_lock):
    waiting = asyncio.create_task(journal.fire("one"))
    await asyncio.sleep(0)
    waiting.cancel()
    await asyncio.wait([waiting])
    held_lock.close()
    assert await journal.commands() == ["one"]


@posix
async def test_a_day_that_is_not_a_file_hangs_neither_writer_nor_reader(journal):
    journal.log.path.mkdir(parents=True)
    os.mkfifo(journal.log.day(TODAY))
    assert "not a regular file" in await journal.fire("one")
    assert await journal.commands() == []
    journal.log.day(TODAY).unlink()
    assert (await journal.commands(), await journal.issues()) == (["one"], [])


async def test_a_damaged_key_is_named_and_nothing_is_lost(journal):
    await journal.fire("one")
    key = journal.layout.key.read_bytes()
    journal.layout.key.write_bytes(b"\0" * 65)
    journal.restart()
    assert "audit.key is damaged" in await journal.fire("two")
    journal.layout.key.write_bytes(key)
    assert (await journal.commands(), await journal.issues()) == (["one", "two"], [])


@pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="counts descriptors in /proc")
async def test_many_projects_do_not_use_up_descriptors(journal, home):
    before = len(os.listdir("/proc/self/fd"))
    for number in range(40):
        await journal.service.record_event(Journal(home, name=str(number)).project, "Proxy", {})
    assert len(os.listdir("/proc/self/fd")) <= before + 120
    await journal.service.aclose()
    assert len(os.listdir("/proc/self/fd")) <= before
