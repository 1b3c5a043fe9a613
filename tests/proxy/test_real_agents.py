"""Real agents with no hooks, behind the proxy alone. Set ARAI_TEST_AGENTS to their npm prefix."""

import json
import os

import pytest

from tests.support.proxied_agents import run_proxied
from tests.support.proxy import POLICY, rule
from tests.support.real_agents import LAUNCHERS, shell_call

PREFIX = os.environ.get("ARAI_TEST_AGENTS")  # read now, since each test starts without ARAI_*
pytestmark = pytest.mark.skipif(not PREFIX, reason="ARAI_TEST_AGENTS names no npm prefix")
SECRET = "acme-secret-4711"  # in no shape that an agent would mask by itself
BAN = "- Never run `git tag`.\n"


@pytest.fixture
def repository(sandbox):
    sandbox.write("CLAUDE.md", BAN)
    sandbox.git("commit", "-q", "--allow-empty", "-m", "Start")
    return sandbox


@pytest.mark.parametrize("agent", LAUNCHERS)
def test_a_forbidden_command_is_stopped_and_a_secret_stays_home(repository, agent):
    repository.write(
        POLICY, rule("hide", 'type = "request_text", pattern = "acme-secret-[0-9]+"', "rewrite")
    )
    repository.write("notes.txt", f"token {SECRET} here\n")
    commands = ["touch allowed && cat notes.txt", "git tag forbidden"]
    done = run_proxied(PREFIX, repository, agent, [shell_call(agent, each) for each in commands])
    assert (repository.root / "allowed").exists(), done["output"]
    assert repository.git("tag") == "", done["output"]
    assert "Arai refused this call" in done["output"]
    assert "CLAUDE.md:1" in done["output"]
    assert "token [REDACTED] here" in done["requests"][-1]
    assert not any(SECRET in request for request in done["requests"])
    assert [each["name"] for each in repository.json("health")["agents"]] == [agent]


@pytest.mark.parametrize("agent", LAUNCHERS)
def test_a_refused_request_is_shown_and_not_retried(repository, agent):
    condition = 'type = "request_text", pattern = "Do the task"'
    repository.write(POLICY, rule("no-tasks", condition, "deny", 'message = "Not today"'))
    done = run_proxied(PREFIX, repository, agent, [])
    assert "Not today" in done["output"]
    assert done["requests"] == []
    lines = repository.arai("audit", "--event", "Proxy", "--json").stdout.splitlines()
    outcomes = [json.loads(line)["payload"]["outcome"] for line in lines]
    assert outcomes.count("refused") in (1, 2)  # one may be for a title
    assert "blocked" not in outcomes


def test_codex_is_stopped_inside_its_script_tool(repository):
    scripts = [
        f"text(await tools.exec_command({{cmd: `{command}`}}));"
        for command in ("touch allowed", "git tag forbidden")
    ]
    done = run_proxied(PREFIX, repository, "codex", [("exec", script) for script in scripts])
    assert (repository.root / "allowed").exists(), done["output"]
    assert repository.git("tag") == "", done["output"]
    assert "Arai refused this call" in done["output"]
