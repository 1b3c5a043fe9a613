"""Each file in `cases/` pins constructions: a rule, and the verdict that calls get under it.

`tests/support/wording.py` explains how a call is written. `allowed` means silence or advice.
"""

import tomllib
from pathlib import Path

import pytest

from tests.support.wording import rules_in, verdict

EXPECTATIONS = {
    "deny": {"deny"},
    "ask": {"ask"},
    "advice": {"advice"},
    "silence": {"silence"},
    "allowed": {"silence", "advice"},
}
CASES = [
    pytest.param(case, id=f"{path.stem}: {case['rule'][:60]!a}")
    for path in sorted((Path(__file__).parent / "cases").glob("*.toml"))
    for case in tomllib.loads(path.read_text(encoding="utf-8"))["cases"]
]


@pytest.mark.parametrize("case", CASES)
def test_calls_get_the_verdict_that_the_wording_means(case):
    rules = rules_in(case["rule"])
    expected = [(call, name) for name in EXPECTATIONS for call in case.get(name, [])]
    assert expected
    assert set(case) <= {"rule", "remedy", *EXPECTATIONS}
    verdicts = [(call, name, verdict(rules, call)) for call, name in expected]
    assert [each for each in verdicts if each[2] not in EXPECTATIONS[each[1]]] == []
    if "remedy" in case:
        assert any(case["remedy"] in (rule.remedy or "") for rule in rules)
