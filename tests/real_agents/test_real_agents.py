"""The real agents, with hooks written by `arai init`. docs/agents.md says how to run these."""

import json
import os
from functools import partial
from pathlib import Path

import pytest

from tests.support.agents import trust_in_codex
from tests.support.real_agents import LAUNCHERS, converse, mcp_call, shell_call, write_call
from tests.support.sandbox import Sandbox

PREFIX = os.environ.get("ARAI_TEST_AGENTS")  # read now, since each test starts without ARAI_*
PLUGIN = Path(__file__).parents[2] / "hooks" / "claude-plugin"
# In a file that none of the five reads, so that the model can have learnt them from Arai alone.
BAN, PATH_BAN = "Never run `git tag`", "Never edit files in vendor/"
ADVICE, QUESTION = "Avoid `git stash`", "Ask before running `git branch`"

pytestmark = [
    pytest.mark.skipif(not PREFIX, reason="ARAI_TEST_AGENTS names no npm prefix"),
    pytest.mark.timeout(400),
]
each_agent = pytest.mark.parametrize("agent", LAUNCHERS)


@pytest.fixture
def project(home):
    box = Sandbox(home)
    box.write(".cursorrules", "".join(f"- {rule}\n" for rule in (BAN, PATH_BAN, ADVICE, QUESTION)))
    box.git("add", ".cursorrules")
    box.git("commit", "-q", "-m", "Start")
    yield box
    box.stop_service()


@pytest.fixture
def talk(project):
    return partial(converse, PREFIX, project)


def firings(project, decision):
    entries = map(json.loads, project.arai("audit", "--json").stdout.splitlines())
    return [entry for entry in entries if entry.get("decision") == decision]


@each_agent
def test_an_agent_is_refused_permitted_advised_and_served(agent, project, talk):
    project.arai("init", "--agent", agent)
    turns = talk(
        agent,
        [
            shell_call(agent, "git tag v1"),
            write_call(agent, project.root / "vendor" / "lib.txt", "patched"),
            shell_call(agent, "touch permitted"),
            shell_call(agent, "git stash; touch advised"),
            mcp_call(agent, "arai_list_guards", {"pattern": "branch"}),
        ],
    )
    for turn, words in ((1, BAN), (2, PATH_BAN), (4, ADVICE), (5, QUESTION)):
        assert words not in turns[turn - 1]
        assert words in turns[turn]
    assert project.git("tag") == ""
    assert not (project.root / "vendor").exists()
    assert (project.root / "permitted").exists()
    assert (project.root / "advised").exists()
    assert [entry["agent"] for entry in firings(project, "deny")] == [agent, agent]
    assert agent in project.json("doctor")["last_calls"]
    project.arai("audit", "--verify")


@each_agent
@pytest.mark.parametrize("flag", ["--shared", "--user"])
def test_the_other_forms_refuse_too(agent, flag, project, talk):
    project.arai("init", "--agent", agent, flag)
    commands = [shell_call(agent, "git tag v1"), shell_call(agent, "touch permitted")]
    turns = talk(agent, [*commands, mcp_call(agent, "arai_list_guards", {})])
    assert BAN in turns[1]
    assert QUESTION in turns[3]
    assert project.git("tag") == ""
    assert (project.root / "permitted").exists()


@each_agent
def test_a_teammate_without_arai_is_not_locked_out(agent, project, home):
    project.arai("init", "--agent", agent, "--shared")
    teammate = Sandbox(home / "teammate")
    converse(
        PREFIX,
        teammate,
        agent,
        [shell_call(agent, "git tag v1")],
        cwd=project.root,
        path=os.defpath,
    )
    assert project.git("tag") == "v1\n"


@each_agent
def test_a_question_stops_a_headless_agent_or_becomes_advice(agent, project, talk):
    project.arai("init", "--agent", agent)
    turns = talk(agent, [shell_call(agent, "git branch idea")])
    assert QUESTION in turns[1]
    assert ("idea" in project.git("branch")) == (agent not in ("claude", "copilot"))


@pytest.mark.parametrize("agent", ["claude", "codex", "gemini", "copilot"])
def test_an_agent_that_skipped_the_tests_gets_another_turn(agent, project, talk):
    rule = "Always run `pytest` before finishing"
    project.arai("add", rule)
    project.arai("init", "--agent", agent)
    turns = talk(agent, [write_call(agent, project.root / "app.py", "x = 1")])
    assert len(turns) == 3
    assert rule in turns[2]


@pytest.mark.parametrize("agent", ["codex", "copilot"])
def test_doctor_knows_when_an_agent_skips_hooks_for_lack_of_trust(agent, project, talk):
    project.arai("init", "--agent", agent)
    talk(agent, [shell_call(agent, "git tag unguarded")], trusting=False)
    assert "trust" in project.arai("doctor", code=1).stdout
    if agent == "codex":
        trust_in_codex(project)
    else:
        project.write(
            "../.copilot/config.json", json.dumps({"trustedFolders": [str(project.root)]})
        )
    project.arai("doctor")
    project.arai("service", "stop")
    talk(agent, [shell_call(agent, "git tag guarded")], trusting=False)
    assert project.git("tag") == "unguarded\n"


def test_a_call_that_fires_in_two_files_is_logged_once(project, talk):
    project.arai("init", "--agent", "claude", "--agent", "copilot")
    turns = talk(
        "copilot", [shell_call("copilot", "git stash"), shell_call("copilot", "git tag v1")]
    )
    assert ADVICE in turns[1]
    assert BAN in turns[2]
    assert len(firings(project, "inject")) == len(firings(project, "deny")) == 1


@each_agent
def test_init_in_a_worktree_guards_that_worktree(agent, project, talk):
    project.git("worktree", "add", "-q", "../linked")
    project.arai("init", "--agent", agent, cwd=project.home / "linked")
    turns = talk(agent, [shell_call(agent, "git tag v1")], cwd=project.home / "linked")
    assert BAN in turns[1]


def test_claude_is_refused_when_started_in_a_subdirectory(project, talk):
    project.arai("init", "--agent", "claude")
    inner = project.write("web/index.txt", "").parent
    assert BAN in talk("claude", [shell_call("claude", "git tag v1")], cwd=inner)[1]


def test_the_claude_plugin_needs_no_init(project, talk):
    script = [
        shell_call("claude", "git tag v1"),
        shell_call("claude", "touch permitted"),
        ("mcp__plugin_arai_arai__arai_list_guards", {"pattern": "branch"}),
    ]
    turns = talk("claude", script, arguments=["--plugin-dir", str(PLUGIN)])
    assert BAN in turns[1]
    assert QUESTION in turns[3]
    assert project.git("tag") == ""
    assert (project.root / "permitted").exists()
