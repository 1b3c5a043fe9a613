import json
from dataclasses import replace

import pytest

from arai_mcp.model.conditions import Command
from arai_mcp.model.errors import AraiError
from arai_mcp.model.rule import Rule, Source
from arai_mcp.sources.enrichment.acceptance import Acceptance
from arai_mcp.sources.enrichment.answers import read_answer, read_reply
from arai_mcp.sources.enrichment.hints import Intent, enrichment_for

CHECK = Acceptance("/home/dev/repo", "/home/dev")
RULE = Rule(words="Mind the shop", source=Source(path="CLAUDE.md", name="CLAUDE.md"))
COMMIT = {"type": "command", "programs": ["git"], "subcommand": ["commit"]}
UNTESTED = {"type": "prerequisite", "tasks": ["test"]}
ON_MAIN = {"type": "branch", "names": ["main"]}


def command(program, *subcommand, **more):
    return {"type": "command", "programs": [program], "subcommand": list(subcommand), **more}


def both(*conditions):
    return {"type": "all", "conditions": list(conditions)}


def write(path, content=""):
    return {"tool": "Write", "tool_input": {"file_path": path, "content": content}}


def bash(line, **more):
    return {"tool": "Bash", "tool_input": {"command": line}, **more}


def accept(condition, hit, miss="true", rule=RULE):
    answer = {"condition": condition, "must_match": [hit], "must_not_match": [miss]}
    return CHECK.accept(rule, read_answer(answer))


@pytest.mark.parametrize(
    ("condition", "hit", "miss"),
    [
        (command("git", "push", flags=["--force"]), "cd web && git push -f", "git push"),
        ({"type": "path", "globs": ["vendor/"]}, write("vendor/a.go"), write("docs/vendor.md")),
        ({"type": "path", "globs": ["/a.lock"]}, write("/home/dev/repo/a.lock"), "cat a.lock"),
        ({"type": "content", "code": ["eval("]}, write("a.py", "eval(x)"), write("a.py", "x")),
        ({"type": "dependency", "names": ["left-pad"]}, "npm i left-pad", "npm i react"),
        ({"type": "message", "lacks_pattern": "^AB-"}, "git commit -m x", "git commit -m AB-1"),
        (both(COMMIT, ON_MAIN), bash("git commit", branch="main"), "git commit"),
        (both(COMMIT, UNTESTED), "git commit", bash("git commit", history=["pytest"])),
        (
            {"type": "tool_call", "tool": "mcp__chat__post"},
            {"tool": "mcp__chat__post", "tool_input": {}},
            "ls",
        ),
    ],
)
def test_a_narrow_condition_that_passes_its_examples_is_accepted(condition, hit, miss):
    assert accept(condition, hit, miss).type == condition["type"]


@pytest.mark.parametrize(
    ("condition", "hit"),
    [
        ({"type": "command"}, "helm upgrade"),
        (command("git"), "git push -f"),
        (command("git", "push"), "git push -f"),
        (command("rm"), "rm -rf /"),
        ({"type": "not", "condition": command("true")}, "helm upgrade"),
        ({"type": "any", "conditions": [command("helm"), command("ls")]}, "helm upgrade"),
        ({"type": "path"}, write("vendor/a.go")),
        ({"type": "path", "globs": ["*.ts"]}, write("gen/a.ts")),
        ({"type": "path", "operations": ["read"]}, "cat .env"),
        ({"type": "path", "operations": ["create"]}, write("a.md")),
        ({"type": "content", "pattern": "."}, write("a.py", "eval(x)")),
        ({"type": "message"}, "git commit -m wip"),
        ({"type": "tool_call", "tool": "Bash"}, "helm upgrade"),
        (ON_MAIN, bash("git commit", branch="main")),
        (both({"type": "command"}, UNTESTED), "git commit"),
    ],
)
def test_a_condition_that_meets_everyday_work_is_turned_down(condition, hit):
    with pytest.raises(AraiError, match="matches the everyday call"):
        accept(condition, hit)


@pytest.mark.parametrize(
    ("remedy", "condition", "hit"),
    [
        ("use `helm diff` instead", command("helm"), "helm upgrade"),
        ("Run helm diff.", command("helm"), "helm upgrade"),
        ("pass `--atomic`", command("helm", "upgrade"), "helm upgrade"),
        ("edit `api/spec.yml`", {"type": "path", "globs": ["api/"]}, write("api/gen.go")),
        ("call `safe_eval(x)`", {"type": "content", "pattern": "eval"}, write("a.py", "eval(x)")),
    ],
)
def test_a_condition_that_meets_the_remedy_is_turned_down(remedy, condition, hit):
    accept(condition, hit)
    with pytest.raises(AraiError, match="remedy"):
        accept(condition, hit, rule=replace(RULE, remedy=remedy))


@pytest.mark.parametrize(
    ("condition", "hit", "miss", "cause"),
    [
        (command("helm"), "kubectl drain", "true", "does not match its own example"),
        (command("helm"), "helm upgrade", "helm list", "counter-example"),
        (command("helm"), {"tool": "Bash", "tool_input": {}}, "true", "cannot be read"),
        (command("helm"), 7, "true", "must_match"),
        (command("helm", flag=["-f"]), "helm -f", "true", "unknown key"),
        ({"type": "content", "pattern": "(?<=a)b"}, "true", "true", "pattern"),
        ({"type": "rego", "module": ""}, "true", "true", "unknown type"),
        ({"type": "request_tokens", "gt": 1}, "true", "true", "policy files"),
        (command("helm" * 1100), "true", "true", "4,096 bytes"),
        (command("helm"), "helm " * 7000, "true", "32,768 bytes"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_faulty_answer_is_turned_down_with_its_cause(condition, hit, miss, cause):
    with pytest.raises(AraiError, match=cause):
        accept(condition, hit, miss)


def test_what_the_grammar_settled_is_never_replaced():
    with pytest.raises(AraiError, match="already has"):
        accept(command("helm"), "helm", rule=replace(RULE, condition=Command(programs=("x",))))
    with pytest.raises(AraiError, match="end of work"):
        accept(command("helm"), "helm", rule=replace(RULE, timing="stop"))


@pytest.mark.parametrize(
    "shape",
    [
        "%s",
        "[%s]",
        'Sure [1], {"so"}:\n```json\n{"answers": [%s]}\n```\nAnything else?',
        '<think>[{"id": 2}]</think>[%s]',
    ],
)
def test_answers_are_found_amid_chatter(shape):
    entry = {"id": 1, "condition": None}
    assert read_reply(shape % json.dumps(entry)) == [entry]


@pytest.mark.parametrize(
    "reply", ["", "I cannot.", '[{"id": 1', '{"a": 1}', '[{"a":' * 5000], ids=len
)
def test_a_reply_without_answers_is_an_error(reply):
    with pytest.raises(AraiError, match="no answer"):
        read_reply(reply)


def test_a_cut_reply_keeps_its_whole_answers_and_a_broken_file_is_refused():
    cut = '{"answers": [{"id": 1}, {"id": 2},\n{"id": 3, "condition": {"type": "any"}, "must'
    assert read_reply(cut) == [{"id": 1}, {"id": 2}]
    with pytest.raises(AraiError, match="line 2"):
        read_reply(cut, salvage=False)


@pytest.mark.parametrize(
    ("words", "action", "guessed"),
    [
        ("Stay away from `terraform destroy`", "execute", True),
        ("Stay away from `terraform destroy`", "general", False),
        ("Stay away from `git`", "execute", False),
        ("Stay away from `proto/gen/`", "modify", True),
        ("Stay away from `src/`", "modify", False),
    ],
)
def test_a_classified_rule_gains_at_most_a_narrow_guess(words, action, guessed):
    rule = replace(RULE, words=words, predicate="never", severity="block")
    enrichment = enrichment_for(rule, Intent(action, "principle"), CHECK)
    assert enrichment.condition is None
    assert (enrichment.guess is not None) == guessed
