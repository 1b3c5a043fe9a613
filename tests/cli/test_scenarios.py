"""`arai test` and `arai record`."""

import json
import shutil
from pathlib import Path

import pytest

from tests.support.audit import Journal
from tests.support.commands import Commands

RULES = """\
- Never run `git push --force`.
- Avoid `git stash`.
- Ask before running `git tag`.
- Never edit files in dist/.
- Never run `cargo publish` without running `cargo test` first.
"""


@pytest.fixture
def arai(sandbox, capsys):
    sandbox.write("CLAUDE.md", RULES)
    return Commands(capsys)


def bash(command, **fields):
    return {"tool_name": "Bash", "tool_input": {"command": command}} | fields


def results(arai, sandbox, *scenarios, code=0):
    named = [{"name": str(number)} | scenario for number, scenario in enumerate(scenarios)]
    return arai.json("test", sandbox.write("s.json", json.dumps({"scenarios": named})), code=code)


def test_expectations_that_hold_pass_and_nothing_is_logged(arai, sandbox):
    denied = {"matches_subject": ["GIT"], "min_matches": 1, "max_matches": 1, "decision": "Deny"}
    codex = {"turn_id": "t", "hook_event_name": "PreToolUse"}
    found = results(
        arai,
        sandbox,
        {"hook": bash("git push -f"), "expect": denied},
        {"hook": bash("git push"), "expect": {"does_not_match_subject": ["git"]}},
        {"hook": bash("git stash"), "expect": {"decision": "inject"}},
        {"hook": bash("git tag v1"), "expect": {"decision": "ask"}},
        {"hook": bash("git tag v1", **codex), "expect": {"decision": "advice"}},
        {"hook": bash("rm a.js", cwd="dist"), "expect": {"decision": "deny"}},
        {"hook": bash("ls")},
    )
    assert found[0] == {
        "name": "0",
        "passed": True,
        "failures": [],
        "matched_subjects": ["Git"],
        "decision": "deny",
    }
    assert not (sandbox.state / "audit").exists()


@pytest.mark.parametrize(
    ("hook", "expect", "failure"),
    [
        (bash("git push"), {"matches_subject": ["git"]}, "no matching rule has the subject"),
        (bash("git push -f"), {"does_not_match_subject": ["git"]}, 'the subject "git" matched'),
        (bash("git push -f"), {"min_matches": 2}, "expected at least 2"),
        (bash("git push -f"), {"max_matches": 0}, "expected at most 0"),
        (bash("git push -f"), {"decision": "allow"}, "the decision is deny"),
        (bash(7), {"decision": "deny"}, "cannot be read"),
        ({"tool": "Bash"}, {"decision": "deny"}, "cannot be read"),
    ],
)
def test_each_expectation_can_fail(arai, sandbox, hook, expect, failure):
    (found,) = results(arai, sandbox, {"hook": hook, "expect": expect}, code=1)
    assert failure in found["failures"][0]
    assert "0 passed, 1 failed" in arai("test", "s.json", code=1)


def test_a_history_counts_for_its_own_scenario_alone(arai, sandbox):
    failed = bash("cargo test", hook_event_name="PostToolUseFailure")
    histories = [["cargo test"], [], [bash("cargo test")], [failed]]
    found = results(
        arai, sandbox, *({"hook": bash("cargo publish"), "history": h} for h in histories)
    )
    assert [result["matched_subjects"] for result in found] == [[], ["Cargo"], [], ["Cargo"]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "not valid JSON"),
        ("[]", "Expected `object`"),
        ('{"scenarios": [{"name": "a"}]}', "missing required field `hook`"),
        ('{"scenarios": [{"name": "a", "hook": {}, "expect": {"decison": "deny"}}]}', "decison"),
        ('{"scenarios": [{"name": "a", "hook": {}, "expect": {"decision": "no"}}]}', "decision"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(arai, sandbox, text, cause):
    arai("test", sandbox.write("s.json", text), code=1)
    assert cause in arai.errors


def test_the_alembic_example_passes(sandbox, capsys):
    example = Path(__file__).parents[2] / "examples" / "alembic"
    shutil.copytree(example, sandbox.root, dirs_exist_ok=True)
    assert "5 passed, 0 failed" in Commands(capsys)("test", "scenarios.json")


@pytest.fixture
async def firings(arai, agent):
    for call in (
        "git push -f",
        ("Bash", {"command": "git push -f", "description": "Push again"}),
        "TOKEN=hunter2secret git push --force",
        "git stash",
        "git tag v1",
        agent.writing("dist/big.js", "x" * 100_000),
        "git push --force " + "long " * 1000,
    ):
        assert await agent.verdict(call) != "silence"


def test_recorded_scenarios_pass_as_written_even_in_another_checkout(
    arai, sandbox, firings, home, monkeypatch
):
    sandbox.write("CLAUDE.md", RULES.replace("- Ask before running `git tag`.\n", ""))
    printed = arai("record")
    recorded = json.loads(printed)
    assert [(it["name"], it["expect"]["decision"]) for it in recorded["scenarios"]] == [
        ("Write: dist/big.js", "deny"),
        ("Bash: git stash", "advice"),
        ("Bash: TOKEN=*** git push --force", "deny"),
        ("Bash: git push -f", "deny"),
    ]
    too_long, dropped = recorded["skipped"]
    assert ("too little" in too_long["reason"], dropped["preview"]) == (True, "git tag v1")
    assert arai.errors.count("left out") == 2
    assert len(json.loads(arai("record", "--tool", "Write"))["scenarios"]) == 1

    sandbox.write("s.json", printed.encode("utf-16"))  # as PowerShell's `>` saves it
    monkeypatch.chdir(shutil.copytree(sandbox.root, home / "clone"))
    assert "4 passed" in arai("test", "s.json")


def test_the_originals_firings_are_recorded_from_their_previews(arai, home):
    Journal(home).write_as_the_original(
        "20260301", ["git push --force", "git push -f " + "x" * 200]
    )
    recorded = json.loads(arai("record"))
    assert [it["hook"]["tool_input"] for it in recorded["scenarios"]] == [
        {"command": "git push --force"}
    ]
    assert len(recorded["skipped"]) == 1
