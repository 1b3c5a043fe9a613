"""A rule may say when it expires, and that it is to be kept out of enrichment."""

from datetime import date
from itertools import permutations

import pytest

from arai_mcp.compiler.pipeline import compile_rules
from tests.support.wording import SOURCE, rules_in, verdict

BAN = "Never run `make nuke`"
LAST_DAY = date(2031, 3, 14)


@pytest.mark.parametrize("form", ["(expires {})", "(until {})", "until {}", "(Expires on: {})."])
@pytest.mark.parametrize(
    "day",
    ["2031-03-14", "2031/3/14", "14.03.2031", "03/14/2031", "14th March 2031", "Mar 14, 2031"],
)
def test_an_expiry_is_read_and_leaves_the_ban_whole(form, day):
    (rule,) = rules_in(f"{BAN} {form.format(day)}")
    assert (rule.expires, rule.noenrich) == (LAST_DAY, False)
    assert "2031" not in rule.words
    assert verdict([rule], "make nuke") == "deny"


@pytest.mark.parametrize("expiry", ["(expires 2031-03-14)", "until 2031-03-14"])
def test_annotations_come_in_any_order(expiry):
    for order in permutations([expiry, "(noenrich)"]):
        (rule,) = rules_in(f"{BAN} {' '.join(order)}")
        assert (rule.words, rule.expires, rule.noenrich) == (BAN, LAST_DAY, True)


def test_an_annotation_belongs_to_its_own_sentence():
    first, second = rules_in(f"{BAN} (expires 2031-03-14). Never force-push (noenrich).")
    assert (first.expires, first.noenrich) == (LAST_DAY, False)
    assert (second.expires, second.noenrich) == (None, True)


@pytest.mark.parametrize(
    ("day", "cause"),
    [("01/02/2031", "could be 2031-01-02 or 2031-02-01"), ("2031-02-30", "not a full, valid date")],
)
def test_a_doubtful_date_gets_a_notice_and_the_rule_stays(day, cause):
    compiled = compile_rules(f"# Rules\n\n{BAN} (expires {day})", SOURCE)
    (rule,), (notice,) = compiled.rules, compiled.notices
    assert rule.expires is None
    assert notice.line == 3
    assert cause in notice.text


@pytest.mark.parametrize(
    "text", ["Never push (until the tests pass)", "Never write `(expires 2031-03-14) (noenrich)`"]
)
def test_other_parentheses_and_quoted_code_are_not_annotations(text):
    compiled = compile_rules(text, SOURCE)
    assert [(rule.expires, rule.noenrich) for rule in compiled.rules] == [(None, False)]
    assert not compiled.notices
