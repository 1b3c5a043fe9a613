"""A rule means the same in every language. `twins.toml` gives each rule's wordings and calls."""

import random
import tomllib
from pathlib import Path

import pytest

from arai_mcp.compiler.text import glossing
from arai_mcp.vocabulary.wording import glossary, listed
from tests.support.wording import rules_in, verdict

TWINS = tomllib.loads(Path(__file__).with_name("twins.toml").read_text(encoding="utf-8"))
LANGUAGES = ("zh", "ja", "ko", "es", "pt", "fr", "de", "ru")


@pytest.mark.parametrize("twin", TWINS["rules"], ids=lambda twin: twin["means"])
def test_every_wording_gets_the_same_verdicts(twin):
    expected = {call: name for name in ("deny", "ask", "advice") for call in twin.get(name, [])}
    found = {
        wording: {call: verdict(rules_in(wording), call) for call in expected}
        for wording in twin["wordings"]
    }
    assert {wording: each for wording, each in found.items() if each != expected} == {}


@pytest.mark.parametrize("text", TWINS["descriptions"], ids=ascii)
def test_a_negation_that_forbids_nothing_blocks_nothing(text):
    assert [rule for rule in rules_in(text) if rule.severity == "block" and rule.condition] == []


def test_an_english_file_loads_no_glossary(monkeypatch):
    monkeypatch.setattr(glossing, "_table", lambda language: pytest.fail(f"loaded {language}"))
    rules = rules_in("# Rules\n- No `eval`.\n- Never use `npm`, use `pnpm`.\n- Sizes are in em.\n")
    assert verdict(rules, "npm i") == "deny"


@pytest.mark.parametrize("language", LANGUAGES)
def test_words_in_any_order_compile_to_rules_that_quote_them(language):
    data, chance = glossary(language), random.Random(language)
    sections = (data.words, data.nouns, data.postpositions, data.adjectives)
    words = [listed(phrases)[0].rstrip("*") for each in sections for phrases in each.values()]
    marks = listed(f"{data.particles}, {data.topics}, {data.links}")
    pieces = [*words, *[*marks, "`npm`", "`src/`", ",", "(", ")", ":", "push"] * 8]
    for _ in range(150):
        text = " ".join(chance.choices(pieces, k=chance.randint(1, 12)))
        quotes = [rule.quote.replace(" ", "") for rule in rules_in(text)]
        assert all(quote in text.replace(" ", "") for quote in quotes)


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_glossary_stays_small_once_its_choices_are_spelled_out(language):
    assert len(glossing._table(language).glosses) < 3000
