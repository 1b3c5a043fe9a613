"""`arai policy`, in this process where that is enough, and through the real hook at the end."""

import json
import subprocess
import sys
import tomllib

import jsonschema
import pytest

from arai_mcp.cli.app import run
from arai_mcp.cli.running import in_project
from arai_mcp.model.events import ToolCall
from arai_mcp.services.policy import PolicyService
from arai_mcp.sources.policy.loader import PROJECT_POLICY
from tests.support.policy import EXAMPLE, SCENARIOS, bash, rule, write

EXPECTED = {each["name"]: each["expect"]["decision"] for each in SCENARIOS}
CALLS = {
    each["name"]: (each["hook"]["tool_name"], each["hook"]["tool_input"]) for each in SCENARIOS
}
MKFS = {"type": "tool_call", "tool": "Bash", "pattern": "mkfs"}


@pytest.fixture
def arai(sandbox, capsys):
    def command(*arguments, code=0):
        status, printed = run([str(word) for word in arguments]), capsys.readouterr()
        assert status == code, printed
        return printed

    return command


@pytest.fixture
def example(sandbox):
    sandbox.write(PROJECT_POLICY, (EXAMPLE / "rules.toml").read_bytes())
    sandbox.write("CLAUDE.md", (EXAMPLE / "instructions.md").read_bytes())
    return sandbox


def for_each(calls, ask):
    async def work(services, project):
        cwd = project.root.as_posix()
        made = {name: ToolCall(tool=t, input=i, cwd=cwd) for name, (t, i) in calls.items()}
        return {name: await ask(services, project, call) for name, call in made.items()}

    return in_project(work)


def verdicts(calls=CALLS):
    async def ask(services, project, call):
        return (await services.decisions.check(project, call)).verdict

    return for_each(calls, ask)


# regopy as it comes, with none of Arai's preparation. It cannot share a process with RE2.
PLAIN_REGOPY = """
import json, sys, regopy
module, documents = json.load(sys.stdin)
rego = regopy.Interpreter()
rego.strict_built_in_errors = True
rego.add_module("exported.rego", module)
bundle = rego.build(None, ["arai/verdict"])
for document in documents:
    rego.set_input(document)
    print(rego.query_bundle_entrypoint(bundle, "arai/verdict")[0].expressions[0])
"""


def evaluated(module, documents):
    given = json.dumps([module, documents])
    done = subprocess.run(
        [sys.executable, "-c", PLAIN_REGOPY],
        input=given,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.split()


def rego_verdicts(module, calls=CALLS):
    async def ask(services, project, call):
        return PolicyService(services, project).rego_input(call)

    return dict(zip(calls, evaluated(module, list(for_each(calls, ask).values())), strict=True))


def test_the_example_passes_its_scenarios(example, arai):
    results = json.loads(arai("test", EXAMPLE / "scenarios.json", "--json").out)
    assert [each["name"] for each in results if each["passed"]] == list(EXPECTED)


def test_toml_to_yaml_to_toml_keeps_every_verdict(example, arai):
    exported = arai("policy", "export", "--format", "yaml")
    assert 'CLAUDE.md:6: "Always think of the next reader.": it has no condition' in exported.err
    first = tomllib.loads(arai("policy", "export").out)
    (example.root / PROJECT_POLICY).unlink()
    (example.root / "CLAUDE.md").unlink()
    arai("policy", "import", example.write("all.yaml", exported.out))
    assert verdicts() == EXPECTED
    assert tomllib.loads((example.root / PROJECT_POLICY).read_text(encoding="utf-8")) == first


def test_exported_rego_agrees_with_the_engine(example, arai):
    exported = arai("policy", "export", "--format", "rego")
    assert rego_verdicts(exported.out) == verdicts() == EXPECTED
    for left_out in (
        "hide-tokens",
        "cap-temperature",
        "budgets",
        "Always think of the next reader",
    ):
        assert left_out in exported.err
        assert left_out in exported.out.partition("# Not expressed here:")[2]
    by_hand = [
        {"kind": "request", "request_tokens": 150_001},
        {"tool_name": "Bash", "tool_input": {"command": "mkfs x"}},
        {"tool_name": "Edit", "tool_input": {"file_path": "/etc/motd"}},
    ]
    assert evaluated(exported.out, by_hand) == ["ask", "deny", "ask"]


def command(program, *subcommand, **more):
    return {"type": "command", "programs": [program], "subcommand": list(subcommand)} | more


PAIRS = [
    (command("git", "commit", flags=["-n"]), "git commit --no-verify", "git commit -m x"),
    (command("git", "clean", flags=["-fd"]), "git clean -df", "git clean -dfn"),
    (command("git", "pull", without_flags=["--rebase"]), "git pull", "git pull -r"),
    (command("rm", flags=["-r"], operands=["data*"]), "rm -rf ./data1/", "rm -r logs"),
    (command("pip", "install"), "pip3 install x", "pip3 install --help"),
    (command("pytest", not_via=["uv run"]), "pytest -q", "uv run pytest -q"),
    (command("make", "deploy"), "make all deploy", "make all"),
    (command("cargo", "test", bare=True), "cargo test -q", "cargo test parser"),
    (command("frob", flags=["--env=prod*"]), "frob --env production", "frob --env dev"),
    (command("node", flags=["DEBUG=1"]), "DEBUG=1 node a.js", "node a.js"),
    (command("scripts/wipe.sh"), "./scripts/wipe.sh", "./other/wipe.sh"),
    ({"type": "path", "globs": ["gen/**", "!*.md"]}, "touch gen/a/b.py", "touch gen/README.md"),
    ({"type": "path", "globs": ["*.{lock,sum}"]}, "touch a/Go.SUM", "touch a.summary"),
    ({"type": "path", "globs": ["~/.ssh/"]}, "touch ~/.ssh/config", "touch .ssh/config"),
    ({"type": "path", "name_pattern": "(?i)^[b-d]opy"}, "touch x/COPY.txt", "touch copy/a.txt"),
    ({"type": "dependency", "names": ["left_pad"]}, "pnpm add left-pad", "pnpm add left-pads"),
    ({"type": "branch", "role": "pushed", "names": ["ma*"]}, "git push o HEAD:main", "git push o"),
    ({"type": "message", "pattern": "^wip"}, "git commit -m 'wip: a'", "git commit -m 'no wip'"),
    ({"type": "network", "first": True}, "ssh build uptime", "curl --version"),
]


def test_exported_rego_agrees_on_each_kind_of_condition_and_scope(sandbox, arai):
    rules = [rule(condition, name=f"n{index}") for index, (condition, *_) in enumerate(PAIRS)]
    rules.append(rule(command("yarn"), name="scoped", folder="web", expires="2999-01-01"))
    rules.append(rule({"type": "content", "words": ["TODO"]}, name="content"))
    sandbox.write(PROJECT_POLICY, "".join(rules))
    sandbox.write("web/index.html", "")
    expected = {"cd web && yarn": "deny", "yarn": "silence"}
    for _, refused, passed in PAIRS:
        expected |= {refused: "deny", passed: "silence"}
    calls = {line: bash(line) for line in expected}
    exported = arai("policy", "export", "--format", "rego")
    assert verdicts(calls) == expected
    assert rego_verdicts(exported.out, calls) == expected
    assert '"content": it needs the syntax of the text being added' in exported.err


def test_a_corrected_export_takes_over_from_the_prose_until_its_words_change(sandbox, arai):
    sandbox.write("web/CLAUDE.md", "- Never edit files in `dist/`.\n")
    exported = arai("policy", "export").out
    sandbox.write(PROJECT_POLICY, exported.replace('["dist/"]', '["dist/*.js"]'))
    calls = {path: write(path) for path in ("web/dist/a.js", "web/dist/a.map", "dist/a.js")}
    assert list(verdicts(calls).values()) == ["deny", "silence", "silence"]
    assert not arai("policy", "check").err
    sandbox.write("web/CLAUDE.md", "- Never edit files in `build/`.\n")
    assert "replaces words that have since changed" in arai("policy", "check").err
    assert "replaces words that have since changed" in "".join(arai("status"))


def test_the_editors_schema_takes_what_the_loader_takes(example, arai):
    schema = json.loads(arai("policy", "export", "--format", "json-schema").out)
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    arai("policy", "import", EXAMPLE / "infrastructure.rego")
    validator.validate(tomllib.loads(arai("policy", "export").out))
    for wrong in (rule(MKFS, "block"), rule(MKFS | {"patern": "x"}), "governance.profile = 'a'"):
        assert not validator.is_valid(tomllib.loads(wrong))


def test_init_check_and_rules(sandbox, arai):
    assert "no policy file" in arai("policy", "check").out
    assert "did you mean `strict`" in arai("policy", "init", "--profile", "strikt", code=1).err
    assert "50,000 tokens a session" in arai("policy", "init", "--profile", "strict").out
    assert "exists already" in arai("policy", "init", code=1).err
    listed = json.loads(arai("policy", "rules", "--json").out)
    assert (listed[0]["name"], listed[0]["when"]) == ("profile-network", "makes a network call")

    broken = sandbox.write(PROJECT_POLICY, rule(MKFS, "block"))
    report = json.loads(arai("policy", "check", "--json", code=1).out)
    assert (report["ok"], report["rules"], report["errors"][0]["line"]) == (False, len(listed), 1)
    assert f'{broken}:1: rule "only"' in arai("policy", "check", broken, code=1).err
    for refused in (("export",), ("import", EXAMPLE / "infrastructure.rego")):
        assert 'rule "only"' in arai("policy", *refused, code=1).err
    assert broken.read_text() == rule(MKFS, "block")


def test_an_import_keeps_line_ends_and_is_audited(sandbox, arai):
    before = f"# Ours\n{rule(MKFS)}".replace("\n", "\r\n").encode()
    policy = sandbox.write(PROJECT_POLICY, before)
    arai("policy", "import", EXAMPLE / "infrastructure.rego", "--action", "warn")
    assert policy.read_bytes().startswith(before)
    assert verdicts({"call": bash("terraform destroy")}) == {"call": "advice"}
    (entry,) = map(json.loads, arai("audit", "--json").out.splitlines())
    assert entry["payload"]["names"] == ["infrastructure"]


def test_imported_rules_and_later_edits_hold_through_the_real_hook(sandbox, arai):
    arai("policy", "import", EXAMPLE / "infrastructure.rego")
    schema = f"{EXAMPLE}/tracker.openapi.yaml#/components/schemas/NewIssue"
    arai("policy", "import", schema, "--for", "tool:mcp__tracker__create_issue")
    answer = sandbox.bash("cd ops && terraform destroy")
    assert answer.verdict == "deny"
    assert "Infrastructure is destroyed from the pipeline only" in answer.text
    assert sandbox.bash("terraform plan").verdict == "silence"
    answer = sandbox.hook("mcp__tracker__create_issue", {"title": "t", "labels": ["ok", "Not"]})
    assert (answer.verdict, "$.labels[1] fails pattern" in answer.text) == ("deny", True)

    sandbox.write(PROJECT_POLICY, rule(MKFS))
    assert sandbox.bash("mkfs x").verdict == "deny"
    sandbox.write(PROJECT_POLICY, rule(MKFS, "block"))
    answer = sandbox.bash("mkfs x")
    assert answer.verdict == "deny"
    assert "The last good version stays in force" in json.dumps(answer.output)


def test_a_policy_that_never_loaded_can_be_repaired_through_the_real_hook(sandbox):
    policy = sandbox.write(PROJECT_POLICY, rule(MKFS, "block"))
    answer = sandbox.bash("ls")
    assert answer.verdict == "deny"
    assert f'{PROJECT_POLICY}:1: rule "only": `action` should be' in answer.text
    edit = {"file_path": str(policy), "old_string": "block", "new_string": "deny"}
    assert sandbox.hook("Edit", edit).verdict == "silence"
    sandbox.write(PROJECT_POLICY, rule(MKFS))
    assert sandbox.bash("ls").verdict == "silence"
