import json
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from arai_mcp.engine.policy_schema import first_failure
from arai_mcp.model.errors import AraiError
from arai_mcp.sources.policy.importing import ImportOptions, merge, read_incoming
from arai_mcp.sources.policy.toml_format import table_text
from arai_mcp.sources.policy.yaml_format import read_yaml, write_yaml
from tests.support.policy import EXAMPLE

MINE = """\
# Ours.
[governance]
profile = "minimal"  # for now

[[rules]]
# Since the outage.
name = "wipes"
condition = { type = "tool_call", tool = "Bash", pattern = "mkfs" }
action = "warn"  # perhaps deny

# Tuned by hand.
[circuit_breaker]
window_secs = 30
"""
WIPES = "- {name: wipes, condition: {type: tool_call, tool: Bash, pattern: mkfs}, action: %s}\n"
FETCHES = "- {name: fetches, condition: {type: network}, action: deny}\n"
BOMB = "a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}]\n" for n in range(1, 30))
TRACKER = (EXAMPLE / "tracker.openapi.yaml").read_text(encoding="utf-8")


def incoming(home, name, text, **options):
    (home / name).write_text(text, encoding="utf-8")
    return read_incoming(home / name, ImportOptions(**options))


def comments(text):
    return [line.partition("#")[2] for line in text.splitlines() if "#" in line]


def test_an_import_adds_to_the_file_and_keeps_what_was_written(home):
    new = incoming(home, "a.yaml", "governance: {session_budget: 9}\nrules:\n" + FETCHES)
    text = merge(MINE, new, replace=False).text
    assert text.replace("session_budget = 9\n", "").startswith(MINE)
    assert [rule["name"] for rule in tomllib.loads(text)["rules"]] == ["wipes", "fetches"]
    again = merge(text, new, replace=False)
    assert (again.text, again.unchanged) == (text, ("fetches",))


def test_new_rules_keep_their_place_before_one_that_the_file_has(home):
    rules = (
        FETCHES + FETCHES.replace("fetches", "b") + WIPES % "warn" + FETCHES.replace("fetches", "c")
    )
    text = merge(MINE, incoming(home, "a.yaml", "rules:\n" + rules), replace=False).text
    assert [rule["name"] for rule in tomllib.loads(text)["rules"]] == ["fetches", "b", "wipes", "c"]
    assert comments(text) == comments(MINE)


def test_a_clash_needs_replace(home):
    new = incoming(home, "a.yml", "circuit_breaker: {window_secs: 5}\nrules:\n" + WIPES % "deny")
    with pytest.raises(AraiError, match=r'rule "wipes", circuit_breaker\.window_secs; --replace'):
        merge(MINE, new, replace=False)
    text = merge(MINE, new, replace=True).text
    data = tomllib.loads(text)
    assert (data["rules"][0]["action"], data["circuit_breaker"]) == ("deny", {"window_secs": 5})
    assert comments(text) == comments(MINE)


@pytest.mark.parametrize(
    "text",
    [
        'rules = [{ name = "fetches", action = "warn", condition = { type = "path" } }]  # kept\n',
        '[[rules]]\nname = "fetches"\naction = "warn"\ncondition.type = "path"\n'
        'condition.globs = ["a"]\n# kept\n',
        '[[rules]]\nname = "fetches"\naction = "warn"\n[rules.condition]\ntype = "path"\n# kept\n',
    ],
)
def test_any_spelling_of_the_rules_can_be_changed(home, text):
    new = incoming(home, "a.yaml", "rules:\n" + FETCHES + WIPES % "deny")
    merged = merge(text, new, replace=True).text
    assert tomllib.loads(merged)["rules"] == list(new.rules.values())
    assert comments(merged) == [" kept"]


@pytest.mark.parametrize(
    ("name", "text", "options", "cause"),
    [
        ("a.yaml", BOMB, {}, "aliases expand to over"),
        ("a.yaml", "rules: &a [*a]", {}, "contains itself"),
        ("a.yaml", "[" * 150 + "]" * 150, {}, "nested more than 100 deep"),
        ("a.yaml", "rules: !!python/name:os.getcwd ''", {}, "not valid YAML: line 1"),
        ("a.yaml", "rules: []\nrules: []", {}, "line 2: a key is repeated"),
        ("a.yaml", "rules:\n" + WIPES % "no", {}, 'rule "wipes": `action` should be'),
        ("a.yaml", "", {}, "holds no policy"),
        ("a.yaml", "rules: []", {"target": "reply"}, "is a whole policy"),
        ("a.json", "{", {}, "not valid JSON"),
        ("a.json", "[" * 50_000, {}, "nested too deeply"),
        ("a.json", '{"type": "object"}', {}, "say what it validates with --for"),
        ("a.json", '{"type": "object"}', {"target": "Write"}, "request, reply or tool:NAME"),
        ("a.json", '{"$ref": "https://schemas.invalid/a"}', {"target": "reply"}, "ever fetched"),
        ("a.yaml", TRACKER, {"target": "reply"}, "--schema: NewIssue, Label, Comment"),
        ("a.yaml", TRACKER, {"target": "reply", "schema": "label"}, "did you mean `Label`?"),
        ("a.rego", "package p\ndeny if {", {}, 'rule "a": the Rego module does not compile'),
        ("a.txt", "", {}, "should end in .rego"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_file_is_refused_with_its_cause(home, name, text, options, cause):
    with pytest.raises(AraiError) as raised:
        incoming(home, name, text, **options)
    assert str(raised.value).startswith(f"{home / name}: ")
    assert cause in str(raised.value)


@pytest.mark.parametrize("choice", ["NewIssue", "#/components/schemas/NewIssue"])
def test_an_openapi_schema_comes_with_what_it_refers_to(home, choice):
    new = incoming(home, "a.yaml", TRACKER, target="tool:mcp__t__new", schema=choice)
    schema = new.rules["NewIssue"]["condition"]["schema"]
    assert set(json.loads(schema)["definitions"]) == {"NewIssue", "Label"}
    assert first_failure(schema, {"title": "t", "assignee": None, "labels": ["bug"]}) is None
    assert first_failure(schema, {"title": "t", "labels": ["Bug"]}).startswith("$.labels[0] fails")


def test_yaml_scalars_mean_what_json_would_have():
    text = "a: &a {200: [no, on, 12:30, 2030-01-01, 1e3, 1_000, true, ~]}\nb: {<<: *a}"
    assert read_yaml(text)["b"] == {
        "200": ["no", "on", "12:30", "2030-01-01", 1e3, 1000, True, None]
    }


@given(st.text(st.sampled_from("ab1e.:#'\"\\ \n\t\r\x1b\x7f\x85\u202e\u2028é😀-|"), max_size=12))
def test_any_text_survives_toml_and_yaml(text):
    table = {"text": text, "inner": {text: [text], "long": "x" * 100}}
    assert tomllib.loads(table_text("[t]", table)) == {"t": table}
    assert read_yaml(write_yaml(table)) == table
