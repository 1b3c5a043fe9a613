import sys

import pytest

from arai_mcp.model.errors import AraiError
from arai_mcp.model.policy import RuleFaultError
from arai_mcp.sources.policy import rego_runner
from arai_mcp.sources.policy.rego_runner import compiled
from tests.support.policy import EXAMPLE, Governed, bash, rule, write

LOOP = """deny contains "never" if {
    input.text == "loop"
    some i in numbers.range(1, 9000)
    some j in numbers.range(1, 9000)
    i + j < 0
}"""


def objections(body, text):
    return compiled(f"package a.b\n{body}\n")({"text": text})


def governed_by(home, body, action="deny", **fields):
    return Governed(home, rule({"type": "rego", "module": f"package p\n{body}\n"} | fields, action))


@pytest.mark.parametrize(
    ("body", "text", "expected"),
    [
        ('import rego.v1\ndeny contains "no" if input.text == "x"', "x", ["no"]),
        ('deny contains "no" if input.text == "x"', "y", []),
        ('deny[msg] { input.text == "x"; msg := "old syntax" }', "x", ["old syntax"]),
        ('deny contains {"msg": "in an object"}', "x", ["in an object"]),
        ('deny if input.text == "x"', "x", ["a.b.deny holds"]),
        ('default allow := false\nallow if input.text == "x"', "x", []),
        ('default allow := false\nallow if input.text == "x"', "y", ["a.b.allow is not true"]),
        ('allow if input.text == "x"', "y", ["a.b.allow is not true"]),
        ('default allow := true\ndeny contains "still"', "x", ["still"]),
        ('deny contains "no" if { print("hello"); input["text"] }', "x", ["no"]),
        # regopy alone gets each of these wrong.
        ('deny contains sprintf("\\"%s\\"!", [input.text])', 'a"\né', ['"a"\né"!']),
        ('deny contains "no" if contains(input.text, "a\\"\\n")', 'a"\n', ["no"]),
        ('deny contains "no" if contains(input.text, "nc ")', "a\nc b", []),
        ('deny contains "no" if input.text == "x"', '"x"', []),
        ('deny contains "no" if contains(input.text, "x")', "\0\ud800x", ["no"]),
        (
            'p := "(?i)\\\\brm\\\\s"\ndeny contains "no" if regex.match(p, input.text)',
            "a\nRM b",
            ["no"],
        ),
        ('deny contains "no" if not regex.match(`^(a+)+$`, input.text)', "a" * 99 + "b", ["no"]),
        ("deny contains w if some w in regex.split(`\\s+`, input.text)", "a \n b", ["a", "b"]),
        ("deny contains w if some w in regex.find_n(`\\pL`, input.text, 2)", "a1é2c", ["a", "é"]),
        ('deny contains regex.replace(input.text, `(a)`, "<$1>")', "ab", ["<a>b"]),
    ],
)
def test_a_modules_objections(body, text, expected):
    assert objections(body, text) == expected


@pytest.mark.parametrize(
    ("module", "cause"),
    [
        ("deny := true", "needs a first line such as `package"),
        ("package p\n# deny\nother := 1", "neither a `deny` nor an `allow`"),
        ("package p\n\ndeny if { input.a ==", "does not compile: line 3: this is unclosed"),
    ],
)
def test_a_bad_module_does_not_load(module, cause):
    with pytest.raises(AraiError, match=cause):
        compiled(module)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("deny if 1 / 0 == 1", "divide by zero"),
        ("deny if nowhere(1)", "Function not found: nowhere$"),
        ("allow := true if input.text\nallow := false if input.text", "multiple outputs"),
        ('deny if regex.match("(", input.text)', "not an RE2 pattern"),
    ],
)
def test_a_fault_says_why(body, cause):
    with pytest.raises(RuleFaultError, match=cause):
        objections(body, "x")


def test_a_module_that_runs_too_long_is_stopped_and_the_next_call_is_judged(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(rego_runner, "RUN_LIMIT_SECS", 0.2)
        with pytest.raises(RuleFaultError, match=r"ran for more than 0\.2 s"):
            objections(LOOP, "loop")
    assert objections(LOOP, "other") == []


def test_a_worker_that_died_is_replaced():
    evaluate = compiled('package p\ndeny contains "no"')
    rego_runner._worker._process.kill()
    rego_runner._worker._process.wait()
    assert evaluate({}) == ["no"]


def test_a_fault_refuses_whatever_the_action_but_spares_the_repair(home):
    governed = governed_by(home, "deny if 1 / 0 == 1", "warn")
    (match,) = governed.matches(*bash("ls"))
    assert (match.verdict, match.evidence) == ("deny", "the Rego module failed: divide by zero")
    assert governed.verdict(*write(governed.file)) == "silence"


def test_without_the_extra_the_policy_refuses_and_says_what_to_install(home, monkeypatch):
    monkeypatch.setitem(sys.modules, "regopy", None)
    (match,) = governed_by(home, "deny if false").matches(*bash("ls"))
    assert match.verdict == "deny"
    assert "Rego needs the `rego` extra" in match.rule.words


def test_a_module_sees_only_its_target(home):
    tools = governed_by(home, "default allow := false")
    assert (tools.verdict(*bash("ls")), tools.request(body={"a": 1})) == ("deny", [])
    requests = governed_by(home, "deny contains input.body.model", target="request")
    assert requests.verdict(*bash("ls")) == "silence"
    assert requests.request(body={"model": "large"})[0].evidence == "large"


def test_the_example_module_reads_parsed_commands_and_paths(home):
    module = (EXAMPLE / "infrastructure.rego").read_text(encoding="utf-8")
    governed = Governed(home, rule({"type": "rego", "module": module}))
    assert governed.verdict(*bash("cd ops && sudo terraform destroy")) == "deny"
    assert governed.verdict(*bash("echo terraform destroy")) == "silence"
    (match,) = governed.matches(*bash("rm ops/live.tfstate"))
    assert match.evidence == "ops/live.tfstate is Terraform's to write"
