from dataclasses import replace

import pytest

from arai_mcp.engine import breaker
from arai_mcp.engine.breaker import Health, Sample
from arai_mcp.model.policy import Governance

RESULTS = {".": "success", "x": "failure", "-": "neutral"}
LIMITS = Governance(error_threshold=3, window_secs=60, cooldown_secs=300)
PATIENT = replace(LIMITS, error_threshold=1000)


def after(marks, limits=LIMITS, *, health=None, start=0, every=1, automatic=True, **fields):
    health = health or Health()
    for number, mark in enumerate(marks):
        sample = Sample(at=start + number * every, result=RESULTS[mark], **fields)
        health = breaker.observe(health, sample, limits, automatic=automatic)
    return health


@pytest.mark.parametrize(
    ("marks", "limits", "every", "cause"),
    [
        ("x.x.", LIMITS, 1, ""),
        ("x.x.x", LIMITS, 1, "3 requests failed within 60 s"),
        ("x.x.x", LIMITS, 20, ""),
        ("xx-x", LIMITS, 100, "3 requests failed in a row"),
        ("-" * 20, LIMITS, 1, ""),
        ("x" * 9, PATIENT, 1, ""),
        (".x" * 5, PATIENT, 1, ""),
        ("xxxxxx....", PATIENT, 1, "60% of its requests failed"),
        ("x.........", replace(PATIENT, health_grade_floor="C"), 1, ""),
        ("xx........", replace(PATIENT, health_grade_floor="C"), 1, "its grade fell to D"),
    ],
)
def test_what_opens_a_breaker(marks, limits, every, cause):
    health = after(marks, limits, every=every)
    assert health.cause.startswith(cause)
    assert (health.opened_at is not None) == bool(cause)


def test_an_agents_breaker_never_opens_by_itself():
    assert after("x" * 20, automatic=False, trips="a rule").opened_at is None


def test_only_a_probe_after_the_cooldown_decides():
    tripped = after("xxx")
    assert [breaker.state(tripped, LIMITS, now) for now in (301, 302)] == ["open", "half-open"]

    def then(mark, **fields):
        return breaker.state(after(mark, health=tripped, start=400, **fields), LIMITS, 401)

    assert [then(mark, probe=True) for mark in ".x-"] == ["closed", "open", "half-open"]
    assert then(".") == "half-open"


def test_a_closed_breaker_counts_afresh_and_the_grade_remembers():
    health = after("x", PATIENT, health=breaker.closed(after("x" * 10, PATIENT)))
    assert (health.opened_at, breaker.grade(health)) == (None, "F")


def test_a_held_breaker_has_no_cooldown():
    assert breaker.state(breaker.opened(Health(), "", 0, held=True), LIMITS, 10**9) == "open"


def test_grades_follow_the_share_of_failures_in_the_window():
    counts = (0, 1, 2, 7, 8, 15, 16, 30, 31)
    graded = [after("x" * (50 + count) + "." * (100 - count), automatic=False) for count in counts]
    assert "".join(map(breaker.grade, graded)) == "AABBCCDDF"
    assert [breaker.grade(after(".", tokens=10), budget) for budget in (11, 10)] == ["A", "F"]


def test_activity_is_counted_by_the_minute():
    assert breaker.requests_by_minute(after("...", every=40), 130)[-4:] == (0, 2, 1, 0)
