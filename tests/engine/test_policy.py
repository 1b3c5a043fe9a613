import json

import pytest

from arai_mcp.engine.policy import match_policy
from arai_mcp.engine.policy_schema import first_failure, validator_of
from arai_mcp.model.action import Action, Exchange
from arai_mcp.model.errors import AraiError
from arai_mcp.model.policy import RuleFaultError
from arai_mcp.model.serial import condition_from_json
from arai_mcp.model.session import Session
from tests.support.policy import Governed, bash, rule, write
from tests.support.workspace import FakeWorkspace

PATCH = "*** Begin Patch\n*** Add File: /etc/motd\n+Hello\n*** End Patch\n"
EDIT = {"file_path": "/etc/motd", "old_string": "secret", "new_string": "plain"}


@pytest.mark.parametrize(
    ("fields", "call", "met"),
    [
        ({"tool": "Bash", "pattern": "mkfs"}, bash("sudo mkfs.ext4 x"), True),
        ({"tool": "Bash", "pattern": "mkfs"}, bash("MKFS x"), False),
        ({"tool": "Bash", "pattern": "(?i)mkfs"}, bash("MKFS x"), True),
        ({"tool": "bash", "pattern": "^ls$"}, bash("ls"), True),
        ({"tool": "Bash", "pattern": "mkfs"}, bash("echo \ud800 && mkfs"), True),
        ({"tool": "Bash", "pattern": "mkfs"}, ("PowerShell", {"command": "mkfs"}), True),
        ({"tool": "Bash", "pattern": "x"}, ("Bash", {"command": "ls", "description": "x"}), False),
        ({"tool": "Bash", "pattern": "mkfs"}, write("a", "mkfs"), False),
        ({"tool": "Bash", "pattern": "(a+)+$"}, bash("a" * 5000 + "b"), False),
        ({"tool": "Write"}, ("Edit", EDIT), True),
        ({"tool": "Write"}, ("Read", {"file_path": "a"}), False),
        ({"tool": "Edit"}, write("a"), False),
        ({"tool": "Edit", "pattern": "secret"}, ("Edit", EDIT), False),
        ({"tool": "Write", "path_pattern": "/etc/.*"}, ("ApplyPatch", {"patch": PATCH}), True),
        ({"tool": "Write", "path_pattern": "^/etc/"}, write("/tmp/../etc/motd"), True),
        ({"tool": "Write", "path_pattern": "^/etc/"}, bash("echo a > /etc/motd"), True),
        ({"tool": "Write", "path_pattern": "^/etc/"}, bash("cat /etc/motd > copy"), False),
        ({"tool": "Write", "path_pattern": "^src/"}, write("src/a.py"), True),
        ({"tool": "Write", "path_pattern": "^src/", "pattern": "x"}, write("src/a", "y"), False),
        ({"tool": "Read", "path_pattern": r"\.env$"}, bash("cat .env"), True),
        ({"tool": "Read|WebFetch"}, ("WebFetch", {"url": "https://example.com"}), True),
        (
            {"tool": "mcp__db__*", "pattern": "^DROP"},
            ("mcp__db__run", {"a": [{"q": "DROP"}]}),
            True,
        ),
        ({"tool": "mcp__db__*"}, ("mcp__docs__run", {}), False),
        ({"tool": "*"}, ("TodoWrite", {}), True),
    ],
)
def test_tool_call(home, fields, call, met):
    governed = Governed(home, rule({"type": "tool_call"} | fields))
    assert governed.verdict(*call) == ("deny" if met else "silence")


TOO_WARM = {"type": "request_param", "field": "temperature", "gt": 1}
SECRET = {"type": "request_text", "pattern": "hunter2"}
NEEDS_MODEL = {"type": "schema", "target": "request", "schema": {"required": ["model"]}}


@pytest.mark.parametrize(
    ("condition", "side", "fields", "met"),
    [
        (SECRET, "request", {"text": "it is hunter2"}, True),
        (SECRET, "reply", {"text": "it is hunter2"}, False),
        (SECRET | {"type": "stream_text"}, "reply", {"text": "it is hunter2"}, True),
        (SECRET | {"type": "stream_text"}, "request", {"text": "it is hunter2"}, False),
        ({"type": "request_tokens", "gt": 10}, "request", {"request_tokens": 11}, True),
        ({"type": "request_tokens", "gt": 10}, "request", {"request_tokens": 10}, False),
        ({"type": "session_tokens", "gt": 10}, "request", {"session_tokens": 11}, True),
        (TOO_WARM, "request", {"params": {"temperature": 1.5}}, True),
        (TOO_WARM, "request", {"params": {"temperature": 1}}, False),
        (TOO_WARM, "request", {"params": {"temperature": "hot"}}, False),
        (TOO_WARM | {"field": "a.b"}, "request", {"body": {"a": {"b": 2}}}, True),
        ({"type": "tool_call", "tool": "*"}, "request", {}, False),
        (NEEDS_MODEL, "request", {"body": {"prompt": "hunter2"}}, True),
        (NEEDS_MODEL, "request", {"body": {"model": "m"}}, False),
        (NEEDS_MODEL, "reply", {"body": {"id": "1"}}, False),
        (NEEDS_MODEL | {"target": "reply"}, "reply", {"body": {"id": "1"}}, True),
    ],
)
def test_requests_and_replies(condition, side, fields, met):
    leaf = condition_from_json(condition, programs=True)
    action = Action(exchange=Exchange(side=side, **fields))
    evidence = match_policy(leaf, action, None, Session(), FakeWorkspace())
    assert bool(evidence) == met
    assert "hunter2" not in str(evidence)


def test_a_negated_condition_keeps_to_its_own_kind_of_action(home):
    no_ticket = {"type": "not", "condition": {"type": "request_text", "pattern": "TICKET"}}
    no_read = {"type": "not", "condition": {"type": "tool_call", "tool": "Read"}}
    governed = Governed(home, rule(no_ticket, name="ticket") + rule(no_read, name="read"))
    assert [match.rule.key for match in governed.matches(*bash("ls"))] == ["read"]
    assert [match.rule.key for match in governed.request(text="hi")] == ["ticket"]
    assert not governed.request(text="TICKET")


@pytest.mark.parametrize(
    ("schema", "value", "failure"),
    [
        ({"required": ["a", "b"]}, {"a": 1}, "$ lacks `b`"),
        (
            {"properties": {"a": {"items": {"maxLength": 2}}}},
            {"a": ["ok", "hunter2"]},
            "$.a[1] fails maxLength: 2",
        ),
        ({"additionalProperties": False}, {"stray": 1}, "$.stray is not allowed"),
        ({"patternProperties": {r"^\pL": {"type": "string"}}}, {"é": 1}, 'fails type: "string"'),
        ({"patternProperties": {"^x": {}}, "additionalProperties": False}, {"x1": 1}, None),
        ({"propertyNames": {"pattern": "^(a+)+$"}}, {"a" * 200 + "b": 1}, "fails pattern"),
        (
            {
                "$schema": "http://json-schema.org/draft-07/schema#",
                "pattern": "^(a+)+$",
                "additionalProperties": {"$ref": "#"},
            },
            {"inner": "a" * 200 + "b"},
            "$.inner fails pattern",
        ),
    ],
)
def test_a_schema_names_the_failing_path_and_never_backtracks(schema, value, failure):
    found = first_failure(json.dumps(schema), value)
    assert found is None if failure is None else failure in found


@pytest.mark.parametrize(
    ("schema", "cause"),
    [
        ({"items": {"$ref": "https://schemas.invalid/a.json"}}, "none is ever fetched"),
        ({"$ref": "#/x", "x": {"$ref": "other.json"}}, "none is ever fetched"),
        ({"$ref": "#/$defs/gone"}, "points at nothing"),
        ({"properties": {"a": {"pattern": "(?=x)"}}}, "is not an RE2 pattern"),
        ({"type": "text"}, "not a JSON Schema: $.type"),
        ({"patternProperties": {"a": {}}, "unevaluatedProperties": False}, "cannot be used with"),
        ([], "must be an object"),
    ],
)
def test_a_schema_that_cannot_be_run_does_not_load(schema, cause):
    with pytest.raises(AraiError) as raised:
        validator_of(json.dumps(schema))
    assert cause in str(raised.value)


def test_references_that_never_end_are_a_fault():
    doubling = {str(n): {"allOf": [{"$ref": f"#/$defs/{n + 1}"}] * 2} for n in range(40)}
    for schema in ({"$ref": "#"}, {"$ref": "#/$defs/0", "$defs": doubling | {"40": {}}}):
        with pytest.raises(RuleFaultError):
            first_failure(json.dumps(schema), {})
