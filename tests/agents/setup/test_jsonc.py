import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from arai_mcp.agents.setup import jsonc

GAPS = st.sampled_from(["", " ", "\n  ", "\r\n\t", " // a, b]\n", "/* } */", "/* x\n*/ "])
VALUES = st.sampled_from(["1", '"http://x/*"', "[]", "{ }", '{"k": [null, 1e2]}', '"\\"//"'])


@st.composite
def documents(draw):
    names = draw(st.lists(st.sampled_from("abc"), unique=True))
    members = [f'{draw(GAPS)}"{name}":{draw(GAPS)}{draw(VALUES)}{draw(GAPS)}' for name in names]
    trailing = draw(st.sampled_from(["", ","])) if names else ""
    return f"{draw(GAPS)}{{{','.join(members)}{trailing}{draw(GAPS)}}}{draw(GAPS)}"


def comments(text):
    return [text.count(comment) for comment in ("// a, b]", "/* } */", "/* x")]


@given(documents())
def test_adding_and_removing_a_member_keeps_the_rest(text):
    added = jsonc.put(text, ["new", "list", 0], {"x": 1})
    assert jsonc.loads(added) == jsonc.loads(text) | {"new": {"list": [{"x": 1}]}}
    removed = jsonc.delete(added, ["new"])
    assert jsonc.loads(removed) == jsonc.loads(text)
    assert comments(removed) == comments(added) == comments(text)
    assert jsonc.has_trailing_comma(removed) == jsonc.has_trailing_comma(text)


@given(documents(), st.sampled_from("abc"))
def test_any_member_can_be_removed(text, name):
    expected = {key: value for key, value in jsonc.loads(text).items() if key != name}
    assert jsonc.loads(jsonc.delete(text, [name])) == expected


@pytest.mark.parametrize("indent", [2, 4, "\t"])
def test_an_addition_is_laid_out_like_the_file(indent):
    before = json.dumps({"a": [1]}, indent=indent)
    after = jsonc.put(jsonc.put(before, ["a", 1], {"b": 2}), ["c"], [3])
    assert after == json.dumps({"a": [1, {"b": 2}], "c": [3]}, indent=indent)
    assert jsonc.delete(jsonc.delete(after, ["c"]), ["a", 1]) == before


def test_a_comment_stays_on_its_line():
    assert jsonc.put('{\n  "a": 1 // one\n}', ["b"], 2) == '{\n  "a": 1, // one\n  "b": 2\n}'


def test_a_container_that_holds_a_comment_is_not_pruned():
    assert jsonc.prune('{"a": [ ]}', ["a"]) == "{}"
    assert jsonc.prune('{"a": [/* mine */]}', ["a"]) == '{"a": [/* mine */]}'


@pytest.mark.parametrize(
    "text", ["{", "{,}", '{"a" 1}', '{"a": 1 "b": 2}', "{} x", "[" * 5000, "/*"]
)
def test_broken_text_is_refused_with_its_place(text):
    with pytest.raises(ValueError, match="line 1 column"):
        jsonc.loads(text)
