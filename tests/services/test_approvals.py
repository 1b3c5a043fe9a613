import asyncio

import pytest

from arai_mcp.model.errors import AraiError


@pytest.fixture
def approvals(agent):
    agent.write("CLAUDE.md", "- Never run `git push --force`.\n")
    return agent.services.approvals


async def hold(agent, seconds=30, call=None):
    about = dict.fromkeys(("summary", "detail", "rule", "session", "agent"), "x")
    return await agent.services.approvals.hold(
        agent.project, timeout_secs=seconds, call=call, **about
    )


async def test_an_approval_lets_that_exact_call_through_once(agent, approvals):
    refusal = await agent.tries("git push -f")
    assert [it.id for it in await approvals.pending(agent.project)] == [refusal.approval_id]
    await approvals.approve(agent.project, refusal.approval_id)
    assert await approvals.pending(agent.project) == []
    assert await agent.verdict("git push -f origin") == "deny"
    assert await agent.verdict("git push -f", cwd=agent.write("sub/a", "").parent) == "deny"
    reworded = ("Bash", {"command": "git push -f", "description": "Push again"})
    assert await agent.verdict(reworded) == "silence"
    assert await agent.verdict("git push -f") == "deny"
    with pytest.raises(AraiError, match="already used"):
        await approvals.approve(agent.project, refusal.approval_id)
    states = [entry["payload"]["state"] for entry in await agent.log(event="Approval")]
    assert states == ["used", "approved"]


async def test_a_call_that_reaches_two_projects_has_one_refusal_and_one_id(agent, approvals):
    agent.box.git("init", "-q", "../other")
    agent.write("../other/CLAUDE.md", "- Never run `git gc`.\n")
    agent.write("../.claude/CLAUDE.md", "- Never run `git stash`.\n")
    command = "cd ../other && git stash && git gc"
    refusal = await agent.tries(command)
    assert refusal.reason.count("Rule:") == 2
    assert str(agent.box.home / "other") in refusal.reason
    await approvals.approve(agent.project, refusal.approval_id)
    assert [await agent.verdict(command) for _ in range(2)] == ["silence", "deny"]


async def test_parallel_retries_share_one_approval(agent, approvals):
    await approvals.approve(agent.project, (await agent.tries("git push -f")).approval_id)
    verdicts = await asyncio.gather(*(agent.verdict("git push -f") for _ in range(5)))
    assert sorted(verdicts) == ["deny"] * 4 + ["silence"]


async def test_an_approved_call_that_fires_twice_passes_both_times(agent, approvals):
    await approvals.approve(agent.project, (await agent.tries("git push -f")).approval_id)
    call = agent.call("git push -f")
    twins = await asyncio.gather(*(agent.send("PreToolUse", call) for _ in range(2)))
    assert [decision.verdict for decision in twins] == ["silence"] * 2


async def test_an_approval_lapses(agent, approvals):
    await approvals.approve(agent.project, (await agent.tries("git push -f")).approval_id, 0)
    assert await agent.verdict("git push -f") == "deny"


async def test_an_unknown_id_is_an_error(agent, approvals):
    with pytest.raises(AraiError, match="has the id feedface"):
        await approvals.approve(agent.project, "feedface")


@pytest.mark.parametrize(("answer", "result"), [("approve", "approved"), ("reject", "rejected")])
async def test_a_held_call_waits_for_its_answer(agent, approvals, answer, result):
    held = await hold(agent, call=agent.call("git push -f"))
    waiting = asyncio.create_task(approvals.wait(agent.project, held.id))
    await getattr(approvals, answer)(agent.project, held.id)
    assert await waiting == result
    assert await agent.verdict("git push -f") == ("silence" if answer == "approve" else "deny")


async def test_a_held_call_that_times_out_cannot_be_approved_late(agent, approvals):
    held = await hold(agent, seconds=0.01)
    assert await approvals.wait(agent.project, held.id) == "expired"
    with pytest.raises(AraiError, match="expired"):
        await approvals.approve(agent.project, held.id)
