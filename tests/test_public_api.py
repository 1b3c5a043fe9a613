"""What programs may rely on. Nothing here is ever removed or renamed."""

import dataclasses
import inspect
import sys
from pathlib import Path

import pytest

import arai_mcp
from arai_mcp import Arai, AraiError

METHODS = {
    "open": ["directory", "state_dir"],
    "rules": [],
    "check": ["tool", "tool_input"],
    "add_rule": ["text", "reason"],
    "remove_rule": ["rule_id"],
    "disable_rule": ["subject", "predicate", "object"],
    "enable_rule": ["subject", "predicate", "object"],
    "recent_decisions": ["limit"],
    "verify_log": [],
}
FIELDS = {
    "CheckResult": "verdict message rules",
    "RuleInfo": "id words source line severity standing effect subject predicate object",
}


def test_the_public_names():
    assert arai_mcp.__all__ == ["Arai", "AraiError", "CheckResult", "RuleInfo", "__version__"]
    found = {
        name: [it for it in inspect.signature(getattr(Arai, name)).parameters if it != "self"]
        for name in vars(Arai)
        if not name.startswith("_")
    }
    assert found == METHODS
    for name, fields in FIELDS.items():
        assert [it.name for it in dataclasses.fields(getattr(arai_mcp, name))] == fields.split()


async def test_a_program_can_check_add_and_disable(sandbox):
    sandbox.write("CLAUDE.md", "- Never run `git stash`.\n")
    async with Arai.open(sandbox.root) as arai:
        refused = await arai.check("Bash", {"command": "git stash"})
        assert (refused.verdict, list(refused.rules)) == ("deny", await arai.rules())
        triple = [getattr(refused.rules[0], it) for it in ("subject", "predicate", "object")]
        await arai.disable_rule(*triple)
        assert (await arai.check("Bash", {"command": "git stash"})).verdict == "silence"
        await arai.enable_rule(*triple)
        (added,) = await arai.add_rule("Never run `git clean`")
        assert sandbox.bash("git clean -fd").verdict == "deny"
        await arai.remove_rule(added.id)
        assert [entry["decision"] for entry in await arai.recent_decisions()] == ["deny"]
        assert await arai.verify_log()
        with pytest.raises(AraiError, match="no rule has the triple"):
            await arai.disable_rule("a", "never", "b")


def test_the_readmes_demo_runs_the_main_job(sandbox):
    done = sandbox.run(sys.executable, Path(__file__).parents[1] / "examples" / "demo.py")
    assert done.returncode == 0, done.stderr
    for shown in ("deny: ", "CLAUDE.md:7", "permitted", "Bash deny", "the log is whole"):
        assert shown in done.stdout
