"""Each construct is held to the examples that it carries."""

from pathlib import Path

import pytest

from arai_mcp.engine.content.matching import match_message
from arai_mcp.engine.content.patterns import compiled
from arai_mcp.model.action import MessageText
from arai_mcp.model.conditions import Message
from arai_mcp.vocabulary.constructs import Construct, constructs
from arai_mcp.vocabulary.languages import languages
from arai_mcp.vocabulary.loading import load, names_in
from tests.support.content import found


def meets(name, example):
    if example.startswith("message: "):
        message = MessageText(kind="commit", text=example.removeprefix("message: "))
        return match_message(Message(constructs=(name,)), message) is not None
    return found(example, constructs=name) is not None


@pytest.mark.parametrize("name", constructs())
def test_examples(name):
    construct = constructs()[name]
    assert construct.matches
    assert construct.passes
    assert [example for example in construct.matches if not meets(name, example)] == []
    assert [example for example in construct.passes if meets(name, example)] == []


def test_a_rule_can_name_each_construct_and_each_can_be_found():
    for construct in constructs().values():
        assert construct.summary
        assert construct.phrases or construct.demands or construct.code
        assert all(words == words.lower() for words in construct.phrases + construct.demands)
        assert bool(construct.forms) == ("content" in construct.applies_to), construct.name
        in_messages = construct.message_pattern or construct.message_lacks
        assert bool(in_messages) == ("message" in construct.applies_to), construct.name


def test_forms_name_known_languages_and_their_patterns_compile():
    known = {*languages(), *(language.kind for language in languages().values())}
    for form in (form for construct in constructs().values() for form in construct.forms):
        assert set(form.languages) <= known
        assert all(trigger == trigger.lower() for trigger in form.triggers)
        for pattern in (
            form.pattern,
            form.fallback,
            form.unless,
            form.unless_file,
            form.unless_path,
        ):
            assert not pattern or not compiled(pattern).found_in(b""), pattern


def test_no_name_is_given_twice():
    names = [name for file in names_in("constructs") for name in load(file, dict[str, Construct])]
    assert len(names) == len(set(names))


def test_the_manual_lists_every_construct():
    page = (Path(__file__).parents[2] / "docs" / "constructs.md").read_text(encoding="utf-8")
    assert [name for name in constructs() if f"`{name}`" not in page] == []
