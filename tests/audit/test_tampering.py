"""Each way of changing the record is caught, and stays caught after more is written."""

import json
import shutil

import pytest

from arai_mcp.model.errors import AraiError
from tests.support.audit import DAY, Journal

FIRST, MIDDLE, NEWEST = "20260301", "20260302", "20260303"


def edit(journal, day, rehash=False):
    entries = journal.read(day)
    entries[1]["decision"] = "inject"
    journal.write(day, entries, rehash=rehash)


def reorder(journal, day, rehash=False):
    a, b, c, d = journal.read(day)
    journal.write(day, [a, c, b, d], rehash=rehash)


def insert(journal, day, rehash=False):
    a, *rest = journal.read(day)
    journal.write(day, [a, a | {"prompt_preview": "invented"}, *rest], rehash=rehash)


def remove(journal, day, rehash=False):
    a, _, *rest = journal.read(day)
    journal.write(day, [a, *rest], rehash=rehash)


def extend(journal, day):
    entries = journal.read(day)
    journal.write(day, [*entries, dict(entries[-1])], rehash=True)


def cut(journal, day):
    journal.write(day, journal.read(day)[:2])


def cut_mid_line(journal, day):
    path = journal.log.day(day)
    path.write_bytes(path.read_bytes()[:-40])


def garble(journal, day):
    lines = journal.log.day(day).read_bytes().splitlines(keepends=True)
    journal.log.day(day).write_bytes(b"".join([lines[0], b"\xff[1, 2\n", *lines[2:]]))


def delete(journal, day):
    journal.log.day(day).unlink()
    journal.log.sidecar(day).unlink()


def empty(journal, day):
    journal.log.day(day).write_bytes(b"")


def rename(journal, day):
    journal.log.day(day).rename(journal.log.day("20260215"))
    journal.log.sidecar(day).rename(journal.log.sidecar("20260215"))


def strip_signatures(journal):
    for day in journal.log.days():
        entries = journal.read(day)[:3]
        plain = [{k: v for k, v in e.items() if k not in ("mac", "prev_days")} for e in entries]
        journal.write(day, plain, rehash=True)
    journal.log.head.unlink()


CHANGES = [
    (edit, 2, "tampered_payload"),
    (reorder, 2, "broken_chain"),
    (insert, 2, "tampered_payload"),
    (remove, 2, "broken_chain"),
    (extend, 5, "forged_entry"),
    (cut, 3, "truncated"),
    (cut_mid_line, 4, "truncated"),
    (garble, 2, "malformed_json"),
    (delete, 1, "missing_day"),
    (empty, 1, "missing_day"),
    (rename, 1, "missing_day"),
]


@pytest.fixture(autouse=True)
async def three_days(journal):
    await journal.fill()


async def audited_copy(journal):
    """What an auditor with only the public key finds in a copy, on another machine."""
    key = await journal.service.public_key()
    copy = shutil.copytree(
        journal.log.path, journal.settings.home / "handed over", dirs_exist_ok=True
    )
    return await Journal(journal.settings.home / "auditor").verify(copy=copy, public_key=key)


async def assert_never_laundered(journal):
    assert not (await audited_copy(journal)).ok
    for _ in range(2):
        assert await journal.fire() == ""
        assert not (await journal.verify()).ok
        assert not (await audited_copy(journal)).ok
        journal.now += DAY
        journal.restart()


async def test_a_clean_log_passes_for_its_owner_and_for_an_auditor(journal):
    for found in (await journal.verify(), await audited_copy(journal)):
        assert (found.issues, found.notes, found.entries, found.days) == ([], [], 12, 3)
        assert found.project_slug == journal.project.slug
        assert found.head.hash == journal.read(NEWEST)[-1]["hash"]


@pytest.mark.parametrize("day", [FIRST, MIDDLE, NEWEST])
@pytest.mark.parametrize(("change", "line", "kind"), CHANGES)
async def test_a_change_is_named_by_day_and_line(journal, change, line, kind, day):
    change(journal, day)
    assert (day, line, kind) in await journal.issues()
    await assert_never_laundered(journal)


@pytest.mark.parametrize("day", [FIRST, NEWEST])
@pytest.mark.parametrize("change", [edit, reorder, insert, remove])
async def test_recomputing_the_hashes_does_not_even_hide_the_line(journal, change, day):
    change(journal, day, rehash=True)
    assert (await journal.issues())[0] == (day, 2, "forged_entry")
    await assert_never_laundered(journal)


async def test_a_line_added_in_the_originals_format_is_not_signed_over(journal):
    forged = {"ts": "2026-03-03T12:00:00Z", "event": "PreToolUse", "decision": "deny"}
    journal.write(NEWEST, [*journal.read(NEWEST), forged], rehash=True)
    assert await journal.issues() == [(NEWEST, 5, "unsigned_entry")]
    await assert_never_laundered(journal)


@pytest.mark.parametrize("day", ["20260101", "20270101"])
async def test_an_invented_day_is_caught(journal, day):
    journal.write_as_the_original(day, ["git push -f"])
    assert (day, 1, "unlinked_day") in await journal.issues()
    await assert_never_laundered(journal)


@pytest.mark.parametrize("head", [None, b"", b"{}"])
async def test_a_log_without_its_head_fails(journal, head):
    journal.log.head.unlink() if head is None else journal.log.head.write_bytes(head)
    assert await journal.issues() == [(NEWEST, 4, "bad_head")]
    await assert_never_laundered(journal)


async def test_a_head_edited_to_fit_a_cut_fails(journal):
    cut(journal, NEWEST)
    head = json.loads(journal.log.head.read_bytes()) | {"hash": journal.read(NEWEST)[-1]["hash"]}
    journal.log.head.write_text(json.dumps(head))
    assert await journal.issues() == [(NEWEST, 2, "bad_head"), (NEWEST, 3, "truncated")]
    await assert_never_laundered(journal)


async def test_removing_both_copies_of_the_head_does_not_hide_a_cut(journal):
    cut(journal, NEWEST)
    journal.log.head.unlink()
    journal.layout.anchor.unlink()
    assert not (await journal.verify()).ok
    await assert_never_laundered(journal)


async def test_stripping_the_signatures_does_not_make_it_a_log_of_the_original(journal):
    strip_signatures(journal)
    assert (NEWEST, 3, "bad_head") in await journal.issues()
    await assert_never_laundered(journal)


async def test_putting_back_an_earlier_copy_of_the_whole_folder_is_caught(journal, home):
    shutil.copytree(journal.log.path, home / "earlier")
    await journal.fire()
    shutil.rmtree(journal.log.path)
    (home / "earlier").rename(journal.log.path)
    assert await journal.issues() == [(NEWEST, 5, "truncated")]
    await journal.fire()
    assert await journal.issues() == [(NEWEST, 5, "broken_chain")]


async def test_deleting_the_whole_folder_is_caught(journal):
    shutil.rmtree(journal.log.path)
    assert (NEWEST, 1, "missing_day") in await journal.issues()
    await journal.fire()
    assert not (await journal.verify()).ok


async def test_another_projects_log_cannot_stand_in(journal, home):
    other = Journal(home, name="other")
    await other.fill()
    shutil.rmtree(journal.log.path)
    shutil.copytree(other.log.path, journal.log.path)
    assert "belongs to another project" in str((await journal.verify()).issues)


async def test_a_log_signed_with_another_key_fails_against_the_owners(journal, home):
    forger = Journal(home / "forger")
    await forger.fill()
    found = await journal.verify(
        copy=forger.log.path, public_key=await journal.service.public_key()
    )
    assert "signed by another key" in str(found.issues)
    assert found.head is None


async def test_a_lost_key_is_reported_and_the_log_goes_on(journal):
    journal.layout.key.unlink()
    assert "key is missing" in str((await journal.verify()).issues)
    journal.restart()
    assert await journal.fire("after") == ""
    assert (await journal.commands())[-1] == "after"
    assert not (await journal.verify()).ok


async def test_a_copy_may_be_respaced_and_the_key_saved_by_any_editor(journal, home):
    for day in journal.log.days():
        lines = [json.dumps(dict(reversed(entry.items()))) for entry in journal.read(day)]
        journal.log.day(day).write_bytes("\r\n".join(lines).encode())
    (home / "key.txt").write_text((await journal.service.public_key()).upper() + "\r\n", "utf-16")
    assert (await journal.verify(public_key=str(home / "key.txt"))).ok
    await journal.fire()
    assert (await audited_copy(journal)).ok


async def test_an_auditor_is_told_what_is_wrong_with_the_request(journal, home):
    auditor = Journal(home / "auditor")
    with pytest.raises(AraiError, match="--pubkey"):
        await auditor.verify(copy=journal.log.path)
    with pytest.raises(AraiError, match="neither a public key nor a file"):
        await auditor.verify(copy=journal.log.path, public_key="abc")
    with pytest.raises(AraiError, match="holds no audit log"):
        await auditor.verify(copy=home, public_key="a" * 64)
