"""`arai audit`, `stats` and `report`."""

import asyncio
import json
import shutil
import subprocess
import time

import pytest

from tests.support.audit import DAY, Journal
from tests.support.commands import Commands
from tests.support.sandbox import BIN


@pytest.fixture
def arai(sandbox, capsys):
    return Commands(capsys)


@pytest.fixture
def journal(sandbox, home):
    journal = Journal(home, now=time.time() - 2 * DAY)
    asyncio.run(journal.fill(entries=2))
    journal.now = None
    return journal


def test_entries_are_listed_newest_first_as_stored(arai, journal):
    listed = [json.loads(line) for line in arai("audit", "--json", "--limit", 2).splitlines()]
    assert listed == journal.read(journal.log.days()[-1])[::-1]
    assert arai("audit", "--since", "1h", "--tool", "Bash").count("Never force-push.") == 2
    assert arai("audit", "--session", "other", "--json") == ""


def test_a_command_cannot_drive_the_terminal(arai, journal):
    asyncio.run(journal.fire("git push -f \x1b[2J\x9b [red]x\u202e", tool="\x1b]0;title\x07"))
    for printed in (arai("audit"), arai("audit", "--json"), arai("stats")):
        assert not {"\x1b", "\x9b", "\u202e", "\x07"} & set(printed)
    assert "[red]x" in arai("audit")


def test_verify_exits_1_and_names_the_day_and_line(arai, journal):
    assert "ok, the log is whole (6 entries in 3 days)" in arai("audit", "--verify")
    day = journal.log.days()[1]
    journal.write(day, journal.read(day)[:1])
    assert f"{day} line 2" in arai("audit", "--verify", code=1)
    found = arai.json("audit", "--verify", code=1)
    assert (found["ok"], found["project_slug"]) == (False, journal.project.slug)
    assert list(found["issues"][0]) == ["day", "line_no", "kind", "detail"]


def test_an_auditor_verifies_a_copy_with_the_public_key(arai, journal, home, monkeypatch):
    (home / "owner.pub").write_text(arai("audit", "--show-pubkey"))
    copy = shutil.copytree(journal.log.path, home / "evidence")
    monkeypatch.setenv("ARAI_BASE_DIR", str(home / "auditor"))
    assert arai.json("audit", "--verify", "--dir", copy, "--pubkey", home / "owner.pub")["signed"]
    arai("audit", "--verify", "--dir", copy, "--pubkey", "ab" * 32, code=1)
    assert not (home / "auditor").exists()


def test_purge(arai, journal):
    arai("audit", "--purge", code=1)
    assert arai.errors == "arai: --purge needs --older DAYS or --project SLUG\n"
    planned = arai.json("audit", "--purge", "--older", 1, "--dry-run")
    assert (len(planned["removed_files"]), planned["kept_today"], planned["dry_run"]) == (
        2,
        True,
        True,
    )
    assert "Removed 2 days" in arai("audit", "--purge", "--project", journal.project.slug)
    assert "2 removed" in arai("audit", "--verify")


@pytest.mark.parametrize(
    "words",
    [
        "--verify --purge",
        "--older 3",
        "--pubkey abc",
        "--purge --older 0 --tool Bash",
        "--purge --older -1",
        "--outcome obey",
        "--limit -1",
        "stray",
    ],
)
def test_options_that_do_not_fit_are_usage_errors(arai, journal, words):
    arai("audit", *words.split(), code=2)
    assert len(journal.log.days()) == 3


@pytest.mark.parametrize("words", [["--ship", "nowhere"], ["--ship=nowhere"]])
def test_ship_takes_its_url_either_way(arai, words):
    pytest.importorskip("opentelemetry.proto")
    arai("audit", *words, code=1)
    assert "OTLP/HTTP URL" in arai.errors


def test_follow_prints_the_latest_then_each_new_entry(sandbox, journal):
    argv = [BIN / "arai", "audit", "--follow", "--json", "--limit", "1"]
    with subprocess.Popen(argv, env=sandbox.env, stdout=subprocess.PIPE) as process:
        try:
            assert json.loads(process.stdout.readline())["prompt_preview"].endswith("d2n1")
            asyncio.run(journal.fire("fresh"))
            assert json.loads(process.stdout.readline())["prompt_preview"] == "fresh"
        finally:
            process.terminate()


def test_stats_warns_of_a_rule_that_is_ignored_and_calls_its_savings_estimates(arai, journal):
    for number in range(5):
        asyncio.run(journal.judge("ignored" if number else "obeyed", str(number)))
    printed = arai("stats")
    assert "Never force-push.\t6\t1\t4\t0\t20%" in printed
    assert "low compliance, obeyed 1 of 5 times" in printed
    assert "Tokens saved, an estimate: 2,000" in printed
    assert list(arai.json("stats", "--by-rule")) == [
        "total_firings",
        "window_start",
        "window_end",
        "by_rule_compliance",
        "token_economics",
    ]


def test_stats_of_an_empty_log(arai):
    assert arai("stats") == "No rule has fired yet.\n"
    assert arai.json("stats")["window_start"] is None


def test_report_writes_one_page_with_todays_rules(arai, sandbox, journal):
    sandbox.write("CLAUDE.md", "- Never run `terraform destroy`.\n")
    arai("report")
    assert "<code>terraform destroy</code>" in (sandbox.root / "arai-report.html").read_text()
    arai("report", "--output", sandbox.root, code=1)
    assert "not a regular file" in arai.errors
