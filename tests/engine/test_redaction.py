import pytest
import re2
from hypothesis import given, settings
from hypothesis import strategies as st

from arai_mcp.engine import redaction
from arai_mcp.engine.redaction import Redactor, Sieve, Watch

TOKEN = "ghp_[A-Za-z0-9]{36,}"


def shown(pieces):
    return "".join(piece for piece in pieces if isinstance(piece, str))


def streamed(patterns, pieces):
    sieve = Sieve([Watch(pattern, "#", None) for pattern in patterns])
    return "".join(shown(sieve.feed(p)) for p in pieces) + shown(sieve.feed("", final=True))


def by_re2(patterns, text):
    for pattern in patterns:
        text = re2.sub(pattern, lambda match: "#" if match[0] else "", text)
    return text


ATOMS = st.sampled_from(
    [*"abé.^$", "[ab]", "[^a]", r"\b", r"\w", r"\s", r"\z", r"\A", r"\pL", r"\x61", r"\Qa.\E"]
)
REPEATS = st.sampled_from(["*", "+", "?", "*?", "+?", "??", "{2}", "{1,3}", "{2,}", "{0,2}?"])
PATTERNS = st.recursive(
    ATOMS,
    lambda inner: st.one_of(
        st.lists(inner, min_size=2, max_size=4).map("".join),
        st.builds("({}|{})".format, inner, inner),
        st.builds("(?:{}){}".format, inner, REPEATS),
        st.builds("(?{}:{})".format, st.sampled_from("ismU"), inner),
    ),
    max_leaves=7,
)


@settings(max_examples=300)
@given(st.lists(PATTERNS, min_size=1, max_size=2), st.text("aabbAé .\n\0", max_size=12))
def test_every_cut_gives_what_re2_gives_for_the_whole(patterns, text):
    expected = by_re2(patterns, text)
    assert streamed(patterns, text) == expected
    for cut in range(len(text) + 1):
        assert streamed(patterns, [text[:cut], text[cut:]]) == expected


@pytest.mark.parametrize(
    ("pattern", "text"),
    [
        (r"[]a]+", "x]a]y"),
        (r"[^]a]+", "a]xy]"),
        (r"[[:digit:]\]]{2}", "a1]b"),
        (r"(?P<key>a)(?<other>b)", "cab"),
        (r"(?i)secret", "a SeCrEt."),
        (r"a{,2}", "a{,2} aa"),
        (r"a{b", "a{b"),
        (r"\x{1F600}\141", "😀a!"),
        (r"\p{Greek}+\PL", "a βγ!"),
        (r"\Q(a", "b(a"),
        (r"\(\|\)", "(|)"),
        (r"(?m)^key$", "key\nkeys\nkey"),
        ("a\nb", "a\nb"),
    ],
)
def test_all_of_re2s_syntax_streams(pattern, text):
    assert "#" in streamed([pattern], text) == by_re2([pattern], text)
    assert Redactor([Watch(pattern, "#", None)] * 2)(text) == by_re2([pattern] * 2, text)


@pytest.mark.parametrize(
    ("pattern", "text", "passed"),
    [
        (TOKEN, "plain words", "plain words"),
        (TOKEN, "use gh", "use "),
        (TOKEN, "ghp_short one", "ghp_short one"),
        (TOKEN, "a ghp_" + "x" * 40, "a "),
        (TOKEN, "a ghp_" + "x" * 40 + ".", "a #."),
        ("AKIA[A-Z]{4}", "AKIAABCD", "#"),
        (r"BEGIN(?s:.*?)END", "a BEGIN\nkey\nEND and on", "a # and on"),
        (r"\bkey\b", "a key", "a "),
    ],
)
def test_only_what_a_match_could_need_is_held(pattern, text, passed):
    assert shown(Sieve([Watch(pattern, "#", None)]).feed(text)) == passed


def test_a_character_cut_between_its_surrogates_is_joined():
    assert streamed(["a😀b"], ["x a\ud83d", "\ude00b \ud83d"]) == "x # \ud83d"


def test_a_watch_stands_before_the_text_that_it_matched():
    watch = Watch("stop", None, "tag")
    assert Sieve([watch]).feed("go stop on") == ["go ", watch, "stop", " on"]


def test_a_long_undecided_text_is_searched_a_bounded_number_of_times(monkeypatch):
    searched, compile_partial = [], redaction.partial_pattern

    class Counting:
        def __init__(self, pattern):
            self.pattern = compile_partial(pattern)

        def finditer(self, text, start):
            searched.append(len(text))
            return self.pattern.finditer(text, start)

    monkeypatch.setattr(redaction, "partial_pattern", Counting)
    pieces = ["BEGIN", *["0123456789"] * 20_000, "END."]
    assert streamed([r"BEGIN(?s:.*?)END"], pieces) == "#."
    assert sum(searched) < 12 * 200_000
