import pytest

from arai_mcp.model.errors import AraiError
from tests.support.audit import DAY, Journal


async def purge(journal, **options):
    return await journal.service.purge(journal.project, **options)


async def test_whole_days_go_on_record_and_the_rest_verifies(journal, home):
    await journal.fill(days=5, entries=1)
    planned = await purge(journal, older=2, dry_run=True)
    assert (planned.removed_days, len(journal.log.days())) == (["20260301", "20260302"], 5)
    assert await journal.entries(event="AuditPurge") == []

    done = await purge(journal, older=2)
    assert (done.removed_files, done.removed_bytes) == (
        planned.removed_files,
        planned.removed_bytes,
    )
    assert journal.log.days() == journal.log.sidecar_days() == ["20260303", "20260304", "20260305"]
    key = await journal.service.public_key()
    copy = await Journal(home / "auditor").verify(copy=journal.log.path, public_key=key)
    assert (copy.issues, [note.kind for note in copy.notes]) == ([], ["purge"])

    journal.log.day("20260303").unlink()
    assert await journal.issues() == [("20260303", 1, "missing_day")]


async def test_today_is_never_purged_and_purges_can_follow_each_other(journal):
    await journal.fill(days=2, entries=1)
    for today in ("20260302", "20260303", "20260304"):
        await purge(journal, slug=journal.project.slug)
        assert (journal.log.days(), await journal.issues()) == ([today], [])
        again = await purge(journal, older=0)
        assert (again.removed_files, again.kept_today) == ([], True)
        journal.now += DAY


async def test_the_originals_days_can_be_purged(journal):
    for day in ("20260101", "20260102", "20260228"):
        journal.write_as_the_original(day, ["old"])
    await purge(journal, older=30)
    assert (journal.log.days(), await journal.issues()) == (["20260228", "20260301"], [])


async def test_tampering_in_purged_days_stays_on_record(journal):
    await journal.fill()
    journal.write("20260301", journal.read("20260301")[:1])
    assert (await purge(journal, older=1)).issues_removed == 1
    assert "with 1 issues" in str((await journal.verify()).notes[0])
    (entry,) = await journal.entries(event="AuditPurge")
    assert entry["payload"]["first_issues"][0].startswith("20260301 line 2")


async def test_nothing_goes_if_the_purge_cannot_be_recorded(journal):
    await journal.fill()
    journal.restart()
    journal.log.lock.unlink()
    journal.log.lock.mkdir()
    with pytest.raises(AraiError, match="cannot purge"):
        await purge(journal, older=0)
    assert len(journal.log.days()) == 3


async def test_another_project_is_purged_by_its_slug_alone(journal, home):
    other = Journal(home, name="other")
    await other.fill()
    await journal.fill()
    for slug in ("..", "../audit", "", "unknown"):
        with pytest.raises(AraiError, match=other.project.slug):
            await purge(journal, slug=slug)
    await purge(journal, slug=other.project.slug)
    assert (len(other.log.days()), len(journal.log.days()), await other.issues()) == (1, 3, [])
