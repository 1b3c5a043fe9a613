from datetime import timedelta

import pytest

from tests.support.audit import DAY, FORCE_PUSH, rule

TESTS = rule("Always run the tests.", subject="Tests", predicate="always", severity="warn")


async def stats(journal, top=10, **options):
    return (await journal.service.stats(journal.project, **options)).to_json(top)


async def test_firings_and_verdicts_are_counted(journal):
    await journal.fire()
    await journal.judge("obeyed", "1")
    journal.now += DAY
    await journal.fire(seen=[FORCE_PUSH.id], agent="codex")
    await journal.judge("ignored", "2")
    await journal.fire({"file_path": "a"}, tool="Edit", rules=[TESTS], verdict="advice")
    await journal.judge("obeyed", "3", rule=TESTS, decision="inject")
    await journal.service.record_event(journal.project, "RuleChange", {"rules": [{"triple_id": 9}]})

    found = await stats(journal)
    compliance = found.pop("by_rule_compliance")
    assert found == {
        "total_firings": 3,
        "window_start": "2026-03-01T12:00:00Z",
        "window_end": "2026-03-02T12:00:00Z",
        "by_rule": [{"rule": FORCE_PUSH.words, "count": 2}, {"rule": TESTS.words, "count": 1}],
        "by_tool": [{"tool": "Bash", "count": 2}, {"tool": "Edit", "count": 1}],
        "by_agent": [{"agent": "claude", "count": 2}, {"agent": "codex", "count": 1}],
        "by_event": [{"event": "PreToolUse", "count": 3}],
        "by_decision": [{"decision": "deny", "count": 2}, {"decision": "inject", "count": 1}],
        "by_day": [{"day": "2026-03-01", "count": 1}, {"day": "2026-03-02", "count": 2}],
        "bypassed": 0,
        "token_economics": {
            "suppressed_repeats": 1,
            "blocked_obeyed": 1,
            "advisory_obeyed": 1,
            "estimated_tokens_saved": 2550,
        },
    }
    assert compliance[0] == {
        "triple_id": FORCE_PUSH.id,
        "subject": "Git",
        "predicate": "never",
        "object": FORCE_PUSH.object,
        "words": FORCE_PUSH.words,
        "fires": 2,
        "obeyed": 1,
        "ignored": 1,
        "unclear": 0,
        "ratio": 0.5,
        "low_compliance": False,
    }
    assert (await stats(journal, since=timedelta(hours=1)))["total_firings"] == 2
    assert len((await stats(journal, top=1))["by_rule"]) == 1


@pytest.mark.parametrize(
    ("outcomes", "counted"),
    [
        (["obeyed", "ignored", "obeyed"], (1, 0, 0, 1.0)),
        (["unclear", "unclear"], (0, 0, 1, None)),
        (["unclear", "ignored", "unclear", "obeyed"], (0, 1, 0, 0.0)),
    ],
)
async def test_the_first_definitive_verdict_on_a_firing_stands(journal, outcomes, counted):
    for outcome in outcomes:
        await journal.judge(outcome, "same firing")
    (row,) = (await stats(journal))["by_rule_compliance"]
    assert (row["obeyed"], row["ignored"], row["unclear"], row["ratio"]) == counted


@pytest.mark.parametrize(("obeyed", "ignored", "low"), [(0, 4, False), (2, 3, True), (3, 2, False)])
async def test_low_compliance_is_under_sixty_percent_of_five(journal, obeyed, ignored, low):
    for number, outcome in enumerate(["obeyed"] * obeyed + ["ignored"] * ignored + ["unclear"]):
        await journal.judge(outcome, str(number))
    assert (await stats(journal))["by_rule_compliance"][0]["low_compliance"] is low
