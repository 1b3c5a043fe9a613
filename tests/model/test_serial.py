import json

import jsonschema
import pytest

from arai_mcp.model.errors import AraiError
from arai_mcp.model.serial import KINDS, condition_from_json, condition_schema, condition_to_json

EVERY_KIND = [
    {"type": "command", "programs": ["git"], "subcommand": ["push"], "flags": ["--force"]},
    {"type": "path", "globs": ["dist/"], "operations": ["read"]},
    {"type": "content", "pattern": "TODO"},
    {"type": "message", "lacks_pattern": "^fix"},
    {"type": "dependency", "names": ["left-pad"]},
    {"type": "branch", "role": "pushed", "names": ["main"]},
    {"type": "prerequisite", "commands": [{"type": "command", "programs": ["pytest"]}]},
    {"type": "tool_call", "tool": "Bash", "pattern": "(?i)mkfs"},
    {"type": "request_text", "pattern": "x"},
    {"type": "stream_text", "pattern": "x"},
    {"type": "request_tokens", "gt": 5},
    {"type": "session_tokens", "gt": 5},
    {"type": "request_param", "field": "top_p", "gt": 0.5},
    {"type": "network", "first": True},
    {"type": "schema", "target": "tool:Write", "schema": "{}"},
    {"type": "rego", "module": "package p"},
    {"type": "all", "conditions": [{"type": "network"}, {"type": "path"}]},
    {"type": "any", "conditions": [{"type": "network"}]},
    {"type": "not", "condition": {"type": "network"}},
]


def test_every_kind_survives_json_and_fits_the_schema():
    assert {data["type"] for data in EVERY_KIND} == set(KINDS)
    validator = jsonschema.Draft202012Validator(condition_schema(programs=True))
    for data in EVERY_KIND:
        condition = condition_from_json(data, programs=True)
        assert json.loads(json.dumps(condition_to_json(condition))) == data
        assert hash(condition) == hash(condition_from_json(data, programs=True))
        validator.validate(data)
        assert not validator.is_valid(data | {"stray": 1})


def nested(depth):
    return {"type": "not", "condition": nested(depth - 1)} if depth else {"type": "path"}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("git push", "must be a table with a `type`"),
        ({"type": "comand"}, "did you mean `command`?"),
        ({"type": ["path"]}, "unknown type"),
        ({"type": "path", "glob": ["a"]}, "unknown key `glob`; did you mean `globs`?"),
        ({"type": "path", "globs": "a"}, '`globs` should be a list, not "a"'),
        ({"type": "path", "operations": ["move"]}, "`operations` should be 'create'"),
        ({"type": "tool_call"}, "`tool` is missing"),
        ({"type": "tool_call", "tool": " "}, "`tool` is empty"),
        ({"type": "request_tokens", "gt": "5"}, "`gt` should be a whole number"),
        ({"type": "request_param", "field": "t", "gt": float("nan")}, "that JSON cannot"),
        ({"type": "content", "pattern": r"(a)\1"}, "is not an RE2 pattern"),
        ({"type": "all", "conditions": []}, "one or more conditions"),
        ({"type": "any", "conditions": [{"type": "path"}, {}]}, "condition.conditions[1]: "),
        ({"type": "prerequisite", "commands": [{"program": "x"}]}, "did you mean `programs`?"),
        ({"type": "rego", "module": "package p"}, "unknown type `rego`"),
        (nested(40), "nested more than 16 deep"),
        ({"type": "any", "conditions": [{"type": "path"}] * 2000}, "more than 1,000 parts"),
    ],
)
def test_a_fault_names_its_place_and_cause(data, cause):
    with pytest.raises(AraiError) as raised:
        condition_from_json(data)
    assert cause in str(raised.value)
