"""`arai proxy`, `health`, `breaker` and `budget`, as real processes."""

import asyncio
import json
import signal
import socket
import sys

import httpx

from tests.support.model_server import ModelServer
from tests.support.proxy import request_for
from tests.support.sandbox import BIN

AGENT = """
import os, sys, urllib.request
url = os.environ["ANTHROPIC_BASE_URL"] + "/v1/messages"
opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
print(opener.open(url, b'{"messages": []}').status, *sys.argv[1:])
sys.exit(7)
"""


async def test_the_proxy_says_where_it_is_obeys_the_other_commands_and_stops_cleanly(sandbox):
    async with ModelServer() as model, httpx.AsyncClient(trust_env=False) as http:
        process = await asyncio.create_subprocess_exec(
            *(BIN / "arai", "proxy", "--port", "0", "--upstream", model.url, "--json"),
            cwd=sandbox.root,
            env=sandbox.env,
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.PIPE,
        )
        try:
            started = json.loads(await process.stdout.readline())
            path, body = request_for("chat")
            request = http.build_request("POST", started["url"] + path, json=body)
            request.headers["session-id"] = "abc123"
            assert started["env"]["OPENAI_BASE_URL"] == started["url"] + "/v1"
            assert (await http.send(request)).status_code == 200
            sandbox.arai("breaker", "trip", "--session", "abc123")
            assert (await http.send(request)).status_code == 403
        finally:
            process.send_signal(signal.SIGTERM)
            _, errors = await process.communicate()
    assert (process.returncode, errors) == (0, b"")
    (session,) = sandbox.json("health")["sessions"]
    assert list(session) == [
        *("kind", "name", "agent", "grade", "requests", "failures", "failure_rate", "tokens"),
        *("budget", "breaker", "cause", "cooldown_secs", "last_seen", "activity"),
    ]
    assert (session["grade"], session["tokens"]) == ("A", 42)
    assert "open: a person tripped it" in sandbox.arai("breaker", "status").stdout
    assert sandbox.arai("budget", "reset", "abc").stdout == "session abc123: 0 tokens\n"
    assert "no session or agent is named" in sandbox.arai("breaker", "reset", "z", code=1).stderr


async def test_run_points_a_command_at_the_proxy_and_exits_as_it_does(sandbox):
    async with ModelServer() as model:
        command = ("proxy", "run", "--upstream", model.url, "--", sys.executable, "-c", AGENT)
        done = await asyncio.to_thread(sandbox.arai, *command, "--port", code=7)
    assert (done.stdout, done.stderr) == ("200 --port\n", "")
    assert sandbox.json("health")["agents"][0]["requests"] == 1


def test_a_port_that_is_taken_is_named(sandbox):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = sandbox.arai(
            "proxy", "--port", port, "--upstream", f"http://127.0.0.1:{port}", code=1
        )
    assert f"cannot listen on 127.0.0.1:{port}" in done.stderr
