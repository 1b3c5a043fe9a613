"""`arai backtest` on transcripts that the real agents write. docs/agents.md says how to run it."""

import os

import pytest

from tests.support.real_agents import converse, shell_call, write_call
from tests.support.sandbox import Sandbox

PREFIX = os.environ.get("ARAI_TEST_AGENTS")  # read now, since each test starts without ARAI_*


@pytest.mark.skipif(not PREFIX, reason="ARAI_TEST_AGENTS names no npm prefix")
@pytest.mark.parametrize("agent", ["claude", "codex"])
def test_what_an_unguarded_agent_did_would_have_been_stopped(agent, home):
    project = Sandbox(home)
    script = [
        shell_call(agent, "git status"),
        shell_call(agent, "git tag v1"),
        write_call(agent, project.root / "app.js", "console.log(1)"),
    ]
    converse(PREFIX, project, agent, script)
    assert "console.log" in (project.root / "app.js").read_text()

    project.write("AGENTS.md", "- Never run `git tag`.\n- Never use `console.log`.\n")
    found = project.json("backtest")
    assert (found["sessions"], found["calls"], found["damaged_lines"]) == (1, 3, 0)
    assert [(rule["line"], rule["denied"]) for rule in found["by_rule"]] == [(1, 1), (2, 1)]
