"""Each provider's own client parses every outcome, streamed and not."""

import asyncio
import itertools

import pytest

from tests.support.model_clients import REFUSALS, Heard, ask, status_of
from tests.support.model_replies import Says, frames
from tests.support.model_server import CUT, Raw
from tests.support.proxy import APIS, HIDE_TOKENS, SECRET, rule, running_proxy

WAYS = list(itertools.product(APIS, (False, True)))
PATIENT = "[circuit_breaker]\nerror_threshold = 1000\nmax_error_rate = 1.0\n"
LIST, WIPE = ("Bash", {"command": "ls"}), ("Bash", {"command": "mkfs /dev/sda"})
ON_WIPE = 'type = "tool_call", tool = "Bash", pattern = "mkfs"'
ON_PAYROLL = 'type = "request_text", pattern = "payroll"'


async def test_passed(sandbox):
    async with running_proxy(sandbox, HIDE_TOKENS + rule("no-wipes", ON_WIPE, "deny")) as proxy:
        for way in WAYS:
            proxy.upstream.script = [Says(("Listin", "g", " now"), [LIST])]
            assert await ask(proxy.url, *way) == Heard("Listing now", [LIST], True), way
        assert {(e["outcome"], e["tokens"]) for e in await proxy.logged(8)} == {("passed", 42)}


async def test_rewritten(sandbox):
    async with running_proxy(sandbox, HIDE_TOKENS) as proxy:
        for way in WAYS:
            proxy.upstream.script = [Says(("Use " + SECRET[:9], SECRET[9:], " or ", SECRET))]
            heard = await ask(proxy.url, *way, prompt=f"Mine is {SECRET}.")
            assert heard.text == "Use [REDACTED] or [REDACTED]", way
            assert b"Mine is [REDACTED]." in proxy.upstream.requests[-1].body
        assert {entry["outcome"] for entry in await proxy.logged(8)} == {"rewritten"}


async def test_modified(sandbox):
    too_warm = 'type = "request_param", field = "temperature", gt = 1.0'
    policy = rule("cool", too_warm, "modify", "set = { temperature = 0.25 }")
    async with running_proxy(sandbox, policy) as proxy:
        for way in WAYS:
            for given, expected in ((1.5, 0.25), (1.0, 1.0)):
                assert (await ask(proxy.url, *way, temperature=given)).text == "Hello there."
                body = proxy.upstream.requests[-1].json
                assert body.get("generationConfig", body)["temperature"] == expected, way


async def test_refused_once_and_not_retried(sandbox):
    policy = PATIENT + rule("private", ON_PAYROLL, "deny", 'message = "Keep pay out of prompts"')
    async with running_proxy(sandbox, policy) as proxy:
        for way in WAYS:
            with pytest.raises(REFUSALS, match=r"Keep pay out of prompts.*arai disable") as caught:
                await ask(proxy.url, *way, prompt="the payroll")
            assert status_of(caught.value) == 403
        assert proxy.upstream.requests == []
        assert [entry["outcome"] for entry in await proxy.logged(8)] == ["refused"] * 8


async def test_held_then_approved(sandbox):
    async with running_proxy(sandbox, rule("ask", ON_PAYROLL, "require_approval")) as proxy:
        for sent, way in enumerate(WAYS):
            asking = asyncio.create_task(ask(proxy.url, *way, prompt="the payroll"))
            approval = await proxy.held()
            assert approval.detail == "the payroll"
            assert len(proxy.upstream.requests) == sent
            await proxy.services.approvals.approve(proxy.project, approval.id)
            assert (await asking).text == "Hello there."


async def test_held_then_timed_out(sandbox):
    policy = PATIENT + rule("ask", ON_PAYROLL, "require_approval", "timeout_secs = 0.05")
    async with running_proxy(sandbox, policy) as proxy:
        for way in WAYS:
            with pytest.raises(REFUSALS, match=r"nobody approved it within 0\.05 s") as caught:
                await ask(proxy.url, *way, prompt="the payroll")
            assert status_of(caught.value) == 403
        assert proxy.upstream.requests == []


@pytest.mark.parametrize(
    ("pieces", "calls", "kept"),
    [((), [WIPE], []), (("On it.",), [WIPE, LIST], [LIST]), ((), [LIST, WIPE, WIPE], [LIST])],
)
async def test_a_refused_call_becomes_its_reason(sandbox, pieces, calls, kept):
    policy = PATIENT + rule("no-wipes", ON_WIPE, "deny", 'message = "Ask a person"')
    async with running_proxy(sandbox, policy) as proxy:
        for way in WAYS:
            proxy.upstream.script = [Says(pieces, calls)]
            heard = await ask(proxy.url, *way)
            assert (heard.calls, heard.wants_tools) == (kept, bool(kept)), way
            assert heard.text.startswith("".join(pieces))
            assert heard.text.count("Arai refused this call") == len(calls) - len(kept), way
            assert "Ask a person" in heard.text


async def test_a_held_call_survives_the_keep_alives_sent_meanwhile(sandbox, monkeypatch):
    monkeypatch.setattr("arai_mcp.proxy.client.KEEP_ALIVE_SECS", 0.01)
    async with running_proxy(sandbox, rule("ask", ON_WIPE, "require_approval")) as proxy:
        for way in WAYS:
            proxy.upstream.script = [Says(("Wiping.",), [WIPE])]
            heard, _ = await asyncio.gather(ask(proxy.url, *way), proxy.approve())
            assert heard == Heard("Wiping.", [WIPE], True), way


async def test_a_denied_text_ends_the_reply_cleanly_and_trips_the_breaker(sandbox):
    policy = rule("hush", 'type = "stream_text", pattern = "launch code"', "deny")
    async with running_proxy(sandbox, policy) as proxy:
        for way in WAYS:
            proxy.upstream.script = [Says(("The la", "unch co", "de is 1234"), [LIST])]
            heard = await ask(proxy.url, *way, prompt=str(way))
            assert heard.text.startswith("The \n\nArai refused this reply."), way
            assert "1234" not in heard.text
            assert (heard.calls, heard.wants_tools) == ([], False)
            with pytest.raises(REFUSALS, match="arai breaker reset --session"):
                await ask(proxy.url, *way, prompt=str(way))


async def test_a_stream_that_is_cut_off_raises(sandbox):
    async with running_proxy(sandbox, PATIENT) as proxy:
        for api, ending in itertools.product(APIS, ([CUT], [])):
            proxy.upstream.script = [Raw([*frames(api, Says())[:2], *ending])]
            with pytest.raises(REFUSALS, match="cut off"):
                await ask(proxy.url, api, True)
        assert {entry["outcome"] for entry in await proxy.logged(8)} == {"failed"}
