"""Budgets and breakers as an agent meets them."""

import asyncio

from arai_mcp.services.health import Subject
from tests.support.model_replies import Says, frames
from tests.support.model_server import Raw
from tests.support.proxy import POLICY, running_proxy


def limits(threshold=2, cooldown=300):
    return f"[circuit_breaker]\nerror_threshold = {threshold}\ncooldown_secs = {cooldown}\n"


async def fail_twice(proxy):
    proxy.upstream.script = [Raw([b"{}"], 500), Raw([b"{}"], 500)]
    assert [(await proxy.post()).status_code for _ in "12"] == [500, 500]


async def test_a_breaker_belongs_to_its_session_and_outlasts_a_restart(sandbox):
    async with running_proxy(sandbox, limits()) as proxy:
        await fail_twice(proxy)
        assert (await proxy.logged(2))[1]["breaker_opened"] == "2 requests failed in a row"
    async with running_proxy(sandbox) as proxy:
        refused = await proxy.post()
        assert (refused.status_code, refused.headers["x-should-retry"]) == (403, "false")
        assert "`arai breaker reset --session s1`" in refused.text
        assert (await proxy.post(session="s2")).status_code == 200
        assert (await proxy.sessions())["s1"].requests == 2
        await asyncio.to_thread(sandbox.arai, "breaker", "reset", "--session", "s1")
        assert (await proxy.post()).status_code == 200


async def test_a_half_open_breaker_lets_one_probe_through(sandbox):
    async with running_proxy(sandbox, limits()) as proxy:
        await fail_twice(proxy)
        sandbox.write(POLICY, limits(cooldown=0.001))
        await proxy.sessions()
        arrived, go_on = asyncio.Event(), asyncio.Event()
        proxy.upstream.choose = lambda _: (
            arrived.set() or Raw([go_on, *frames("anthropic", Says())])
        )
        probe = asyncio.create_task(proxy.post(stream=True))
        await arrived.wait()
        assert "A probe is under way" in (await proxy.post()).text
        go_on.set()
        await probe
        await proxy.logged(4)
        assert (await proxy.sessions())["s1"].breaker == "closed"


async def test_a_spent_budget_holds_until_it_is_reset(sandbox):
    async with running_proxy(sandbox, "[governance]\nsession_budget = 80\n") as proxy:
        replies = [await proxy.post(stream=True) for _ in "123"]
        assert [reply.status_code for reply in replies] == [200, 200, 403]
        assert "used 84 tokens" in replies[2].text
        assert "`arai budget reset --session s1`" in replies[2].text
        session = (await proxy.sessions())["s1"]
        assert (session.grade, session.breaker, session.budget) == ("F", "open", 80)
        await proxy.health.reset()
        assert (await proxy.post()).status_code == 403
        await proxy.health.reset_budget(Subject("agent", "tester"))
        assert (await proxy.post()).status_code == 200


async def test_a_reply_with_no_usage_is_charged_an_estimate(sandbox):
    async with running_proxy(sandbox) as proxy:
        parts = frames("chat", Says(("y" * 40,)))
        proxy.upstream.script = [Raw([*parts[:-2], parts[-1]])]
        await proxy.post("chat", "x" * 400, stream=True)
        assert (await proxy.logged())[0]["tokens"] == 110


async def test_a_person_can_stop_one_agent_or_all(sandbox):
    async with running_proxy(sandbox) as proxy:
        await proxy.health.trip(Subject("agent", "other"))
        assert (await proxy.post()).status_code == 200
        await proxy.health.trip(Subject("agent", "tester"))
        assert "--agent tester" in (await proxy.post(session="new")).text
        await proxy.health.reset()
        await proxy.health.trip(hold=True)
        assert "every agent" in (await proxy.post()).text


async def test_with_no_session_id_the_first_message_names_the_session(sandbox):
    def turns(first, *more):
        roles = ("user", "assistant", "user")
        return [
            {"role": r, "content": text} for r, text in zip(roles, (first, *more), strict=False)
        ]

    async with running_proxy(sandbox) as proxy:
        for messages in (turns("A"), turns("A", "Yes", "More"), turns("B")):
            await proxy.post("chat", session="", messages=messages)
        await proxy.logged(3)
        assert sorted(view.requests for view in (await proxy.sessions()).values()) == [1, 2]


async def test_two_proxies_add_to_one_record(sandbox):
    async with running_proxy(sandbox) as first, running_proxy(sandbox) as second:
        await asyncio.gather(*(proxy.post() for proxy in (first, second) * 3))
        await first.logged(6)
        await first.sessions()
        assert (await second.sessions())["s1"].tokens == 6 * 42


async def test_a_damaged_database_is_kept_aside_and_the_breaker_still_works(sandbox):
    async with running_proxy(sandbox, limits()) as proxy:
        path = sandbox.state / "projects" / proxy.project.slug / "health.db"
    path.write_bytes(b"not a database" * 500)
    async with running_proxy(sandbox) as proxy:
        await fail_twice(proxy)
        assert (await proxy.post()).status_code == 403
        assert "damaged" in proxy.told[0]
        assert len(list(path.parent.glob("health.db.damaged-*"))) == 1
