"""Policy rules on requests and replies."""

import asyncio
import json

import pytest

from tests.support.model_replies import FORMATS, Says
from tests.support.model_server import Raw
from tests.support.proxy import APIS, HIDE_TOKENS, POLICY, SECRET, request_for, rule, running_proxy

ON_SECRET = 'type = "request_text", pattern = "ghp_"'
HOT = 'type = "request_param", field = "temperature", gt = 1.0'


def history(api, old, result):
    """A first message, a call by the model, and its result."""
    call = {"name": "Read", "arguments": "{}"}
    return {
        "anthropic": {
            "messages": [
                {"role": "user", "content": old},
                {"role": "assistant", "content": [{"type": "tool_use", "id": "c", "input": {}}]},
                {"role": "user", "content": [{"type": "tool_result", "content": result}]},
                {"role": "system", "content": "A reminder"},
            ]
        },
        "chat": {
            "messages": [
                {"role": "user", "content": old},
                {"role": "assistant", "tool_calls": [{"id": "c", "function": call}]},
                {"role": "tool", "tool_call_id": "c", "content": result},
            ]
        },
        "responses": {
            "input": [
                {"role": "user", "content": [{"type": "input_text", "text": old}]},
                {"type": "function_call", "call_id": "c"} | call,
                {"type": "function_call_output", "call_id": "c", "output": result},
            ]
        },
        "gemini": {
            "contents": [
                {"role": "user", "parts": [{"text": old}]},
                {"role": "model", "parts": [{"functionCall": {"name": "Read"}}]},
                {"role": "user", "parts": [{"functionResponse": {"response": {"data": result}}}]},
            ]
        },
    }[api]


async def test_a_deny_sees_only_the_newest_turn_and_a_rewrite_all_of_them(sandbox):
    async with running_proxy(sandbox, rule("no-tokens", ON_SECRET, "deny") + HIDE_TOKENS) as proxy:
        for api in APIS:
            assert (await proxy.post(api, **history(api, "fine", SECRET))).status_code == 403
            assert (await proxy.post(api, **history(api, SECRET, "fine"))).status_code == 200
            assert b"[REDACTED]" in proxy.upstream.requests[-1].body
            await proxy.health.reset()


async def test_a_prefill_does_not_hide_the_prompt_before_it(sandbox):
    turns = [{"role": "user", "content": SECRET}, {"role": "assistant", "content": "{"}]
    async with running_proxy(sandbox, rule("no-tokens", ON_SECRET, "deny")) as proxy:
        assert (await proxy.post(messages=turns)).status_code == 403
        assert (await proxy.post(system=SECRET)).status_code == 403


async def test_rules_act_in_order_within_a_file_and_another_files_deny_still_wins(sandbox):
    denials = rule("no-tokens", ON_SECRET, "deny") + rule("no-heat", HOT, "deny")
    denials += rule("no-echo", 'type = "stream_text", pattern = "ghp_"', "deny")
    cool = rule("cool", HOT, "modify", "set = { temperature = 1.0, max_tokens = 5 }")
    async with running_proxy(sandbox, HIDE_TOKENS + cool + denials) as proxy:
        proxy.upstream.script = [Says((SECRET,)), Says((SECRET,))]
        reply = await proxy.post("responses", SECRET, temperature=2)
        assert (reply.status_code, "Arai" in reply.text) == (200, False)
        assert proxy.upstream.requests[0].json["max_output_tokens"] == 5
        (sandbox.state / "rules.toml").write_text(denials.replace("no-", "never-"))
        assert "never-tokens" in (await proxy.post(text=SECRET)).text
        assert "never-heat" in (await proxy.post(temperature=2)).text
        assert "never-echo" in (await proxy.post()).text


async def test_an_approved_request_is_still_rewritten_and_a_rejected_one_is_not_sent(sandbox):
    policy = rule("ask", ON_SECRET, "require_approval") + HIDE_TOKENS
    async with running_proxy(sandbox, policy) as proxy:
        await asyncio.gather(proxy.post(text=SECRET), proxy.approve())
        asking = asyncio.create_task(proxy.post(text=SECRET))
        await asyncio.to_thread(sandbox.arai, "reject", (await proxy.held()).id)
        assert "a person rejected it" in (await asking).json()["error"]["message"]
        assert [r.json["messages"][0]["content"] for r in proxy.upstream.requests] == ["[REDACTED]"]


async def test_a_held_request_whose_client_leaves_is_withdrawn(sandbox):
    async with running_proxy(sandbox, rule("ask", ON_SECRET, "require_approval")) as proxy:
        asking = asyncio.create_task(proxy.post(text=SECRET))
        await proxy.held()
        asking.cancel()
        assert (await proxy.logged())[0]["outcome"] == "cancelled"
        assert await proxy.services.approvals.pending(proxy.project) == []


async def test_token_conditions_use_an_estimate_and_then_the_providers_figures(sandbox):
    policy = rule("big", 'type = "request_tokens", gt = 100', "deny")
    policy += rule("long", 'type = "session_tokens", gt = 150', "warn")
    async with running_proxy(sandbox, policy) as proxy:
        assert "about 101 tokens" in (await proxy.post(text="x" * 401)).text
        assert (await proxy.post(text="x" * 400)).status_code == 200
        cached = history("anthropic", "x" * 600, "ok")  # The provider said that 70 were cached.
        for _ in range(4):
            assert (await proxy.post(**cached)).status_code == 200
        assert [len(e.get("rules", ())) for e in await proxy.logged(6)] == [1, 0, 0, 0, 0, 1]
        stats = await asyncio.to_thread(sandbox.arai, "stats", "--json")
        assert "long" in stats.stdout


async def test_edits_apply_at_once_and_a_broken_one_keeps_the_last_good_policy(sandbox):
    async with running_proxy(sandbox, "[[rules") as proxy:
        for _ in range(6):
            assert "rules.toml" in (await proxy.post()).json()["error"]["message"]
        sandbox.write(POLICY, rule("no-tokens", ON_SECRET, "deny"))
        assert (await proxy.post()).status_code == 200
        sandbox.write(POLICY, "[[rules]]\nname = 3")
        proxy.told.clear()
        assert "no-tokens" in (await proxy.post(text=SECRET)).text
        assert "rules.toml" in proxy.told[0]


@pytest.mark.parametrize("stream", [False, True])
async def test_a_reply_schema_sees_the_whole_reply_before_any_of_it_is_sent(sandbox, stream):
    schema = json.dumps(json.dumps({"properties": {"stop_reason": {"const": "end_turn"}}}))
    condition = f'type = "schema", target = "reply", schema = {schema}'
    async with running_proxy(sandbox, rule("talk-only", condition, "deny")) as proxy:
        proxy.upstream.script = [Says(), Says(calls=[("Read", {"file_path": "a"})])]
        assert "there." in (await proxy.post(stream=stream)).text
        refused = await proxy.post(stream=stream)
        assert (refused.status_code, "$.stop_reason" in refused.text) == (403, True)


async def test_one_condition_may_span_the_request_the_reply_and_a_call(sandbox):
    def both(second):
        return f'type = "all", conditions = [{{ {HOT} }}, {{ {second} }}]'

    policy = rule("hot-calls", both('type = "tool_call", tool = "Bash"'), "deny")
    policy += rule("hot-words", both('type = "stream_text", pattern = "there"'), "rewrite")
    async with running_proxy(sandbox, policy) as proxy:
        for temperature in (0.5, 1.5):
            proxy.upstream.script = [Says(calls=[("Bash", {"command": "ls"})])]
            text = (await proxy.post(temperature=temperature)).text
            assert ("hot-calls" in text, "[REDACTED]" in text) == (temperature > 1,) * 2


async def test_a_stream_waits_at_a_match_that_needs_approval(sandbox):
    on_word = 'type = "stream_text", pattern = "there"'
    async with running_proxy(sandbox, rule("ask", on_word, "require_approval")) as proxy:
        reply, _ = await asyncio.gather(proxy.post("responses", stream=True), proxy.approve())
        assert "Hello there." in reply.text
        asking = asyncio.create_task(proxy.post("responses", stream=True))
        await proxy.services.approvals.reject(proxy.project, (await proxy.held()).id)
        assert "there" not in (await asking).text


async def test_geminis_stream_as_one_array_is_filtered(sandbox):
    chunks = list(FORMATS["gemini"][1](Says((SECRET[:9], SECRET[9:]))))
    async with running_proxy(sandbox, HIDE_TOKENS) as proxy:
        proxy.upstream.script = [
            Raw([json.dumps(chunks).encode()], headers={"content-type": "application/json"})
        ]
        path, body = request_for("gemini", stream=True)
        (only,) = (await proxy.http.post(path.removesuffix("?alt=sse"), json=body)).json()
        assert only["candidates"][0]["content"]["parts"] == [{"text": "[REDACTED]"}]
