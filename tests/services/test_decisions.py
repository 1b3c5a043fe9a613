import pytest

from arai_mcp.services.container import open_services
from arai_mcp.settings import Switches
from tests.support.services import Agent

RULES = """\
- Never run `git push --force`; use `git push --force-with-lease` instead.
- Do not run `git rebase` unless asked.
- Avoid `git stash`.
- Never run `git tag` without running `pytest` first.
"""


@pytest.fixture(autouse=True)
def _rules(sandbox):
    sandbox.write("CLAUDE.md", RULES)


async def test_a_refusal_gives_the_rule_its_place_the_remedy_and_an_id(agent):
    decision = await agent.tries("git push -f")
    first_line = decision.reason.splitlines()[0]
    for part in ("Never run `git push --force`", "CLAUDE.md:1", "--force-with-lease"):
        assert part in first_line
    assert f"arai approve {decision.approval_id}" in decision.reason


async def test_an_unseen_exception_asks_where_it_can_and_advises_elsewhere(agent):
    assert await agent.verdict("git rebase main") == "ask"
    assert await agent.verdict("git rebase main", can_ask=False) == "advice"


async def test_arais_own_guard_denies_where_it_cannot_ask(agent):
    assert await agent.verdict("arai deinit") == "ask"
    assert await agent.verdict("arai deinit", can_ask=False) == "deny"


async def test_the_switches(agent):
    assert await agent.verdict("git push -f", switches=Switches(deny=False)) == "advice"
    assert await agent.verdict("git push -f", switches=Switches(disabled=True)) == "silence"
    assert [entry["decision"] for entry in await agent.log()] == ["bypassed", "inject"]


async def test_repeated_advice_shrinks_to_one_line_within_a_session(agent):
    first, again, elsewhere = [await agent.tries("git stash", session=it) for it in "aab"]
    assert again.context == "still: Avoid `git stash`. (CLAUDE.md:3)"
    assert elsewhere.context == first.context != again.context


async def test_a_call_that_fires_twice_is_refused_twice_and_logged_once(agent):
    call = agent.call("git push -f")
    first, second = await agent.send("PreToolUse", call), await agent.send("PreToolUse", call)
    assert (second.verdict, second.approval_id) == ("deny", first.approval_id)
    assert len(await agent.log()) == 1


async def test_advice_that_an_agent_would_drop_comes_after_the_tool_once(agent):
    call = agent.call("git stash", id=None)
    await agent.send("PreToolUse", call, can_advise=False)
    assert "Avoid `git stash`" in (await agent.send("PostToolUse", call)).context
    assert (await agent.send("PostToolUse", call)).context == ""


async def test_the_session_is_shared_with_other_processes(agent):
    async with open_services() as services:
        other = Agent(agent.box, services)
        assert await other.verdict("git tag v1") == "deny"
        await agent.ran("pytest -q")
        assert await other.verdict("git tag v1") == "silence"
        assert await other.verdict("git tag v1", session="another") == "deny"
        await agent.ran(agent.writing("app.py", "SECRET_CONTENT = 1\n"))
        assert await other.verdict("git tag v1") == "deny"
    journals = agent.box.state.glob("projects/*/sessions/*")
    assert "SECRET_CONTENT" not in "".join(path.read_text() for path in journals)


async def test_a_batch_does_not_turn_a_failed_run_into_an_unknown_one(agent):
    await agent.send("PostToolUseFailure", agent.call("pytest", id="run"))
    await agent.send("PostToolBatch", agent.call("pytest", id="run"))
    assert await agent.verdict("git tag v1") == "ask"


async def test_start_rules_are_given_once_a_session(agent):
    agent.write("AGENTS.md", "- At the start of each session, always read `docs/plan.md`.\n")
    assert "docs/plan.md" in (await agent.send("SessionStart")).context
    assert (await agent.send("UserPromptSubmit")).verdict == "silence"


async def test_a_rule_for_the_end_of_work_is_raised_once_and_only_after_an_edit(agent):
    agent.write("AGENTS.md", "- Always run `make lint` before finishing.\n")
    assert (await agent.send("Stop")).verdict == "silence"
    await agent.ran(agent.writing("app.py"))
    assert "make lint" in (await agent.send("Stop")).reason
    assert (await agent.send("Stop")).verdict == "silence"


async def test_a_dry_run_leaves_no_trace(agent):
    decision = await agent.services.decisions.check(agent.project, agent.call("git push -f"))
    assert decision.verdict == "deny"
    assert not agent.box.state.exists()


async def outcomes(agent):
    entries = reversed(await agent.log(event="Compliance"))
    return [rule["outcome"] for entry in entries for rule in entry["payload"]["rules"]]


async def test_a_denial_followed_by_the_remedy_is_obeyed_once_and_ls_proves_nothing(agent):
    await agent.tries("git push -f")
    for command in ("ls", "pwd", "git push --force-with-lease", "git push --force-with-lease"):
        await agent.ran(command)
    assert await outcomes(agent) == ["unclear", "obeyed"]


async def test_advice_is_ignored_when_the_call_runs_all_the_same(agent):
    call = agent.call("git stash")
    await agent.send("PreToolUse", call)
    await agent.send("PostToolUse", call)
    await agent.send("PostToolBatch", call)
    assert await outcomes(agent) == ["ignored"]


async def test_a_call_that_the_user_let_through_is_not_held_against_the_agent(agent):
    await agent.tries("git rebase declined")
    accepted = agent.call("git rebase accepted")
    await agent.send("PreToolUse", accepted)
    await agent.send("PostToolUse", accepted)
    assert await outcomes(agent) == ["obeyed"]


async def test_each_call_of_a_batch_is_paired_with_its_own_firing(agent):
    advised, listing = agent.call("git stash"), agent.call("git status")
    await agent.send("PreToolUse", advised)
    await agent.send("PostToolBatch", listing, advised)
    assert [outcome for outcome in await outcomes(agent) if outcome != "unclear"] == ["ignored"]


async def test_another_session_or_a_late_call_gives_no_verdict(agent, monkeypatch):
    await agent.tries("git push -f")
    await agent.ran("git push", session="another")
    monkeypatch.setattr("arai_mcp.services.compliance.WINDOW_SECONDS", -1)
    await agent.ran("git push")
    assert await outcomes(agent) == []
