"""What no rule changes goes through as it came, and what cannot be judged does not go through."""

import asyncio
import gzip
import json
import socket
import zlib

import pytest
import zstandard

from arai_mcp.proxy.client import MAX_BODY_BYTES
from tests.support.model_replies import Says, frames, whole_bytes
from tests.support.model_server import CUT, HANG, Raw
from tests.support.proxy import APIS, HIDE_TOKENS, KEY, SECRET, request_for, running_proxy

AS_JSON = {"content-type": "application/json"}


async def test_both_directions_are_byte_for_byte_in_every_api(sandbox):
    says = Says(("Héllo ", "😀 there."), [("Bash", {"command": "ls"})])
    async with running_proxy(sandbox, HIDE_TOKENS, instructions="Never run `git tag`.") as proxy:
        for api in APIS:
            for stream in (False, True):
                path, body = request_for(api, stream=stream)
                sent = json.dumps(body | {"x_new": 1.50}, indent=3).encode()
                proxy.upstream.script = [says]
                reply = await proxy.http.post(path, content=sent, headers={"x-beta": "on"})
                expected = b"".join(frames(api, says)) if stream else whole_bytes(api, says)
                assert reply.content == expected, (api, stream)
                seen = proxy.upstream.requests[-1]
                assert (seen.target, seen.body) == (path, sent)
                assert (seen.headers["x-beta"], seen.headers["x-api-key"]) == ("on", KEY)
                assert seen.headers["accept-encoding"] == "identity"
                assert seen.headers["host"] in proxy.upstream.url


async def test_errors_keep_their_status_and_retry_headers_and_only_faults_count(sandbox):
    headers = AS_JSON | {"retry-after": "7", "x-should-retry": "true", "request-id": "r1"}
    async with running_proxy(sandbox) as proxy:
        for status in (429, 529, 500, 401):
            proxy.upstream.script = [Raw([b'{"error": "no"}'], status, headers)]
            reply = await proxy.post(stream=True)
            assert (reply.status_code, reply.content) == (status, b'{"error": "no"}')
            assert headers.items() <= dict(reply.headers).items()
        outcomes = [entry["outcome"] for entry in await proxy.logged(4)]
        assert outcomes == ["busy", "busy", "failed", "failed"]
        assert (await proxy.sessions())["s1"].failures == 2


async def test_other_paths_pass_through(sandbox):
    async with running_proxy(sandbox, HIDE_TOKENS) as proxy:
        for method in ("HEAD", "GET", "DELETE", "POST"):
            reply = await proxy.http.request(method, "/v1/files/a%20b?limit=2", content=b"\xff\0")
            assert reply.content == (b"" if method == "HEAD" else b'{"other": true}')
            seen = proxy.upstream.requests[-1]
            assert (seen.method, seen.target) == (method, "/v1/files/a%20b?limit=2")
            assert seen.body == b"\xff\0"
        assert {entry["path"] for entry in await proxy.logged(4)} == {"/v1/files/a b"}


@pytest.mark.parametrize(
    "path",
    ["/v1/messages/count_tokens", "/v1//messages/", "/v1/%6dessages", "/gateway/v1/messages"],
)
async def test_no_path_that_carries_a_prompt_escapes_a_rewrite(sandbox, path):
    async with running_proxy(sandbox, HIDE_TOKENS) as proxy:
        await proxy.http.post(path, json=request_for("anthropic", SECRET)[1])
        assert proxy.upstream.requests[0].json["messages"][0]["content"] == "[REDACTED]"


async def test_a_reply_is_judged_when_it_comes_by_way_of_an_outbound_proxy(sandbox, monkeypatch):
    async with running_proxy(sandbox, HIDE_TOKENS) as proxy:
        monkeypatch.setattr("arai_mcp.proxy.upstream.way_out", lambda url: proxy.upstream.url)
        proxy.upstream.script = [Says((SECRET,))]
        assert "[REDACTED]" in (await proxy.post(stream=True)).text
        assert proxy.upstream.requests[0].target == f"{proxy.upstream.url}/v1/messages"


async def test_compressed_bodies_are_judged_both_ways(sandbox):
    packers = {"gzip": gzip.compress, "deflate": zlib.compress, "zstd": zstandard.compress}
    async with running_proxy(sandbox, HIDE_TOKENS) as proxy:

        async def send(text, name):
            path, body = request_for("responses", text, stream=True)
            packed = packers[name](json.dumps(body).encode())
            reply = await proxy.http.post(path, content=packed, headers={"content-encoding": name})
            return packed, reply, proxy.upstream.requests[-1]

        for name, pack in packers.items():
            packed, _, seen = await send("plain", name)
            assert (seen.body, seen.headers["content-encoding"]) == (packed, name)
            stream = pack(b"".join(frames("responses", Says((SECRET,)))))
            proxy.upstream.script = [Raw([stream], headers={"content-encoding": name})]
            _, reply, seen = await send(SECRET, name)
            assert seen.json["input"][0]["content"] == "[REDACTED]"
            assert "content-encoding" not in seen.headers
            assert "[REDACTED]" in reply.text
            assert SECRET not in reply.text


async def test_what_cannot_be_judged_is_refused_and_never_sent(sandbox):
    bomb = zstandard.compress(bytes(MAX_BODY_BYTES * 2))
    cases = [
        (400, b"{not json", {}),
        (400, b"[]", {}),
        (400, b'{"a":' * 100_000, {}),
        (400, b"junk", {"content-encoding": "gzip"}),
        (415, b"{}", {"content-encoding": "br"}),
        (413, bomb, {"content-encoding": "zstd"}),
        (403, b"{}", {"origin": "https://site.example"}),
        (403, b"{}", {"origin": "null"}),
        (403, b"{}", {"sec-fetch-site": "cross-site"}),
        (403, b"{}", {"host": "rebound.example:4554"}),
        (403, b"{}", {"host": "localhost.rebound.example"}),
    ]
    async with running_proxy(sandbox) as proxy:
        for status, body, headers in cases:
            reply = await proxy.http.post("/v1/messages", content=body, headers=headers)
            assert (reply.status_code, reply.headers["x-should-retry"]) == (status, "false")
            assert "Arai" in reply.json()["error"]["message"]
        upgrade = {"connection": "Upgrade", "upgrade": "websocket"}
        assert (await proxy.http.get("/v1/responses", headers=upgrade)).status_code == 426
        assert proxy.upstream.requests == []
        assert len(await proxy.logged(len(cases) + 1)) == len(cases) + 1


async def test_a_body_over_the_limit_is_refused_before_it_is_sent(sandbox):
    async with running_proxy(sandbox) as proxy:
        reader, writer = await asyncio.open_connection(*proxy.url[7:].split(":"))
        head = "POST /v1/messages HTTP/1.1\r\nhost: localhost\r\ncontent-length: {}\r\n\r\n"
        writer.write(head.format(MAX_BODY_BYTES + 1).encode())
        assert b" 413 " in await reader.readline()
        writer.close()


async def test_odd_but_valid_json_is_read(sandbox):
    odd = [
        {"messages": "text"},
        {"messages": [None, 3, {"content": [{"type": []}, {"type": "tool_result"}]}]},
        {"contents": {"parts": {"text": "one"}}, "generationConfig": 4},
        {"input": [{"type": {}}], "model": 7, "metadata": {"user_id": "{broken"}},
        {"messages": [{"role": "user", "content": "half \ud83d"}], "temperature": float("nan")},
    ]
    async with running_proxy(sandbox, HIDE_TOKENS) as proxy:
        for api in APIS:
            for body in odd:
                reply = await proxy.http.post(request_for(api)[0], content=json.dumps(body))
                assert reply.status_code == 200, (api, body)


async def test_an_upstream_that_is_down_is_named_and_counted(sandbox):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unheard.getsockname()[1]}"
        async with running_proxy(sandbox, upstream=f"http://{address}") as proxy:
            reply = await proxy.post()
            assert reply.status_code == 502
            assert f"could not reach the upstream {address}" in reply.text
            await proxy.logged()
            assert (await proxy.sessions())["s1"].failures == 1


async def test_a_silent_broken_or_unreadable_upstream_gives_an_error(sandbox):
    begun = frames("anthropic", Says(("Token: ", SECRET[:20], SECRET[20:])))[:9]
    cases = [
        (Raw([HANG], status=None), 504, "silent for 0.1 s"),
        (Raw([CUT], status=None), 502, "cut off"),
        (Raw([b'{"content": [', CUT], headers=AS_JSON), 502, "cut off"),
        (Raw([b"<html>"], headers=AS_JSON), 502, "not JSON"),
        (Raw([b"x"], headers={"content-encoding": "br"}), 502, "cannot decompress"),
        (Raw([*begun, HANG]), 200, "silent for 0.1 s"),
        (Raw([*begun, b"data: {broken\n\n"]), 200, "not valid JSON"),
    ]
    limits = "[circuit_breaker]\nsilence_secs = 0.1\nerror_threshold = 99\n"
    async with running_proxy(sandbox, HIDE_TOKENS + limits) as proxy:
        for script, status, cause in cases:
            proxy.upstream.script = [script]
            reply = await proxy.post(stream=True)
            assert (reply.status_code, cause in reply.text) == (status, True), reply.text
            assert "ghp_" not in reply.text
        assert {entry["outcome"] for entry in await proxy.logged(len(cases))} == {"failed"}


@pytest.mark.parametrize("begun", [False, True])
async def test_a_client_that_hangs_up_cancels_its_upstream_request(sandbox, begun):
    async with running_proxy(sandbox) as proxy:
        first = frames("chat", Says())[:2]
        proxy.upstream.script = [Raw([*first, HANG]) if begun else Raw([HANG], status=None)]
        asking = asyncio.create_task(proxy.post("chat", stream=True))
        await proxy.upstream.hanging.wait()
        asking.cancel()
        await proxy.upstream.abandoned.wait()
        assert (await proxy.logged())[0]["outcome"] == "cancelled"
        assert (await proxy.sessions())["s1"].failures == 0


async def test_text_arrives_before_the_reply_ends(sandbox):
    async with running_proxy(sandbox, HIDE_TOKENS) as proxy:
        for api in APIS:
            parts, go_on = frames(api, Says((f"Early {SECRET[:8]}", SECRET[8:]))), asyncio.Event()
            cut = 1 + next(at for at, part in enumerate(parts) if b"Early" in part)
            proxy.upstream.script = [Raw([*parts[:cut], go_on, *parts[cut:]])]
            path, body = request_for(api, stream=True)
            seen = ""
            async with proxy.http.stream("POST", path, json=body) as reply:
                async for text in reply.aiter_text():
                    if '"Early "' in (seen := seen + text):
                        go_on.set()
            assert "[REDACTED]" in seen
            assert "ghp_" not in seen


async def test_concurrent_streams_are_neither_lost_nor_mixed(sandbox):
    count, everyone = 40, asyncio.Event()

    def choose(request):
        name = request.json["messages"][0]["content"]
        parts = frames("chat", Says((f"<{name}>{SECRET[:9]}", f"{SECRET[9:]}</{name}>")))
        if len(proxy.upstream.requests) == count:
            everyone.set()
        return Raw([*parts[:2], everyone, *parts[2:]])

    async with running_proxy(sandbox, HIDE_TOKENS) as proxy:
        proxy.upstream.choose = choose
        asking = [proxy.post("chat", str(name), stream=True, session="") for name in range(count)]
        for name, reply in enumerate(await asyncio.gather(*asking)):
            assert f'"<{name}>"' in reply.text
            assert f'"[REDACTED]</{name}>"' in reply.text


async def test_the_log_verifies_and_no_key_or_body_is_kept(sandbox):
    async with running_proxy(sandbox, HIDE_TOKENS) as proxy:
        proxy.upstream.script = [Says(("private reply ", SECRET)), Raw([CUT], status=None)]
        path, body = request_for("gemini", f"private prompt {SECRET}")
        replies = [await proxy.http.post(f"{path}?key={KEY}", json=body) for _ in range(2)]
        first, second = await proxy.logged(2)
        assert (first["api"], first["model"], first["status"]) == ("gemini", "mock", 200)
        assert [each["name"] for each in first["rules"]] == [
            "hide-request_text",
            "hide-stream_text",
        ]
        assert second["outcome"] == "failed"
    sandbox.arai("audit", "--verify")
    kept = b"".join(file.read_bytes() for file in sandbox.state.rglob("*") if file.is_file())
    for private in (KEY, SECRET, "private prompt", "private reply"):
        assert private.encode() not in kept + str(proxy.told).encode() + replies[1].content
