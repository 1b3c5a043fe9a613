import json

import pytest

from arai_mcp.engine.history import MAX_RUNS, advance
from arai_mcp.engine.judge import judge_stop
from arai_mcp.engine.ruleset import RuleSet
from arai_mcp.model.conditions import Prerequisite, all_of, any_of
from arai_mcp.model.session import Session
from tests.support.judging import command, matches, read, rule, verdict
from tests.support.workspace import FakeWorkspace

TESTS = Prerequisite(tasks=("test",))
BAN = all_of(command("git push"), TESTS)
SCRIPTS = {
    "gate": "npm run inner",
    "inner": "tsc && vitest run",
    "check": "eslint .",
    "a": "npm run a",
}
PROJECT = FakeWorkspace(
    {
        "package.json": json.dumps({"scripts": SCRIPTS}),
        "Makefile": "RUN := uv run\nship: style prove\nstyle:\n\truff check\n"
        "prove:\n\t@$(RUN) pytest\n",
        "bin/everything": "#!/bin/sh\ncargo test\n",
        "src/a.py": "",
    }
)


def after(*calls):
    """Each call is a command or an `edit PATH`, or a pair of one and its outcome."""
    session = Session()
    for call in calls:
        text, outcome = (call, "succeeded") if isinstance(call, str) else call
        given = {"file_path": text.removeprefix("edit "), "content": "x"}
        action = (
            read(given, PROJECT, tool="Write") if text.startswith("edit ") else read(text, PROJECT)
        )
        session = advance(session, action, outcome, PROJECT)
    return session


def pushing(*calls, line="git push", ban=BAN):
    return verdict(ban, line, PROJECT, after(*calls))


@pytest.mark.parametrize(
    "tests",
    [
        *("uv run python -m pytest -q", "cargo nextest run", "go test ./...", "node --test"),
        *("npm test", "pnpm test:unit", "bun run test", "composer test", "./gradlew :a:testDebug"),
        *(
            "./mvnw clean verify",
            "bundle exec rspec",
            "php artisan test",
            "dotnet test",
            "just test",
        ),
        *("npm run gate", "make ship", "bin/everything", "sh scripts/run_tests.sh"),
        *("docker compose exec api pytest", "pytest > src/report.json"),
    ],
)
def test_the_tests_count_by_whichever_tool(tests):
    assert pushing("edit src/a.py", tests) == "silence"


@pytest.mark.parametrize(
    "other",
    [
        *("echo pytest", "test -f a", "pytest --help", "pytest --collect-only", "cat tests/a.py"),
        *("npm run check", "npm run a", "make style", "mvn install -DskipTests", "pnpm add test"),
    ],
)
def test_other_work_is_not_the_tests(other):
    assert pushing(other) == "deny"


@pytest.mark.parametrize(
    ("calls", "expected"),
    [
        ([], "deny"),
        (["pytest", "edit src/a.py"], "deny"),
        (["pytest", "sed -i s/a/b/ src/a.py"], "deny"),
        (
            ["pytest", "edit README.md", "edit /tmp/a.py", "rm -r dist", "git commit -am a"],
            "silence",
        ),
        (["pytest", ("edit src/a.py", "failed")], "silence"),
        ([("pytest", "unknown")], "silence"),
        ([("pytest", "failed")], "ask"),
        ([("pytest", "failed"), "pytest"], "silence"),
        ([("pytest | grep FAILED", "failed")], "silence"),
        (["./ci/verify"], "advice"),
        (["pytest", *["ls"] * (MAX_RUNS + 1)], "silence"),
    ],
)
def test_a_prerequisite_is_never_a_dead_end(calls, expected):
    assert pushing(*calls) == expected


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("pytest && git commit -am a && git push", "silence"),
        ("(cd api; make prove) 2>&1 | tail && git push", "silence"),
        ("set -e\npytest\ngit push", "silence"),
        ("pytest || exit 1; git push", "silence"),
        ("if pytest; then git push; fi", "silence"),
        ("pytest; git push", "deny"),
        ("pytest || git push", "deny"),
        ("pytest & git push", "deny"),
        ("git push && pytest", "deny"),
        ("pytest && echo x >> src/a.py && git push", "deny"),
    ],
)
def test_within_a_line_the_tests_must_gate_the_push(line, expected):
    assert pushing(line=line) == expected


def test_a_step_that_only_prepares_need_not_gate():
    ban = all_of(command("pytest"), Prerequisite(commands=(command("source"),)))
    assert pushing(line="source .venv/bin/activate; pytest", ban=ban) == "silence"


def test_a_named_command_counts_through_a_script():
    ban = all_of(command("git push"), Prerequisite(commands=(command("ruff check"),)))
    assert (pushing("make ship", ban=ban), pushing("make prove", ban=ban)) == ("silence", "deny")


def test_an_unnamed_prerequisite_only_advises():
    assert pushing(ban=all_of(command("git push"), Prerequisite())) == "advice"


def test_all_that_is_still_owed_is_named_at_once():
    owed = any_of(*(Prerequisite(tasks=(task,)) for task in ("test", "lint", "typecheck")))
    (match,) = matches(all_of(command("git push"), owed), "git push", PROJECT, after("mypy"))
    assert [it in match.evidence for it in ("tests", "linter", "type")] == [True, True, False]


@pytest.mark.parametrize(("line", "expected"), [("./codemod", "deny"), ("ruff format", "silence")])
def test_files_that_the_agent_reports_changed_are_edits_unless_a_task_made_them(line, expected):
    action = read(line, PROJECT, changed_files=(PROJECT.path("src/a.py"),))
    session = advance(after("pytest"), action, "succeeded", PROJECT)
    assert verdict(BAN, "git push", PROJECT, session) == expected


def test_a_rule_for_the_end_of_work_waits_for_an_untested_edit():
    closing = rule(TESTS, timing="stop")
    histories = [["edit src/a.py"], ["edit src/a.py", "pytest"], ["edit README.md"]]
    owed = [len(judge_stop(RuleSet([closing]), after(*it), PROJECT)) for it in histories]
    assert owed == [1, 0, 0]
    assert verdict(closing, "ls") == "silence"


def test_a_nested_rule_for_the_end_of_work_needs_an_edit_in_its_folder():
    rules = RuleSet([rule(TESTS, timing="stop", folder="web")])
    histories = (after("edit web/src/a.ts"), after("edit src/a.py"))
    assert [len(judge_stop(rules, session, PROJECT)) for session in histories] == [1, 0]
