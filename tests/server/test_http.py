import asyncio
import contextlib
import json
import signal
import subprocess

import httpx
import pytest
from mcp import Client, types
from mcp.types.version import HANDSHAKE_PROTOCOL_VERSIONS

from arai_mcp.model.errors import AraiError
from arai_mcp.server.http import check_binding, listen
from tests.support.mcp import call, initialize, request, verdict
from tests.support.sandbox import BIN, Sandbox

ACCEPT = {"Accept": "application/json, text/event-stream"}


@contextlib.asynccontextmanager
async def served(sandbox, *flags, env=None):
    process = await asyncio.create_subprocess_exec(
        *(BIN / "arai", "mcp", "--http", "--port", "0", *flags),
        cwd=sandbox.home,
        env=sandbox.env | (env or {}),
        stderr=subprocess.PIPE,
    )
    try:
        yield json.loads(await process.stderr.readline())["url"]
    finally:
        process.send_signal(signal.SIGINT)
        _, log = await process.communicate()
    assert b"Traceback" not in log


async def test_both_protocols_are_served_and_each_client_gets_its_own_project(sandbox):
    async with served(sandbox) as url:
        assert url.startswith("http://127.0.0.1:")
        for mode in ("auto", "legacy"):
            project = Sandbox(sandbox.home, mode)

            async def roots(context, project=project):
                return types.ListRootsResult(roots=[types.Root(uri=project.root.as_uri())])

            async with Client(url, mode=mode, list_roots_callback=roots) as client:
                assert (client.protocol_version == "2026-07-28") == (mode == "auto")
                assert await verdict(client, "git push -f") == "silence"
                added = await call(client, "add_guard", rule="Never force-push.")
                assert added["project"] == str(project.root)
                assert await verdict(client, "git push -f") == "deny"


async def test_the_door_wants_the_token_and_its_own_name(sandbox):
    bearer = {"Authorization": "Bearer sesame"}
    async with (
        served(sandbox, "--allow-host", "arai.test", env={"ARAI_MCP_AUTH_TOKEN": "sesame"}) as url,
        httpx.AsyncClient(headers=ACCEPT, trust_env=False) as client,
    ):

        async def status(headers):
            return (await client.post(url, json=initialize(1), headers=headers)).status_code

        for version in HANDSHAKE_PROTOCOL_VERSIONS:
            opened = await client.post(url, json=initialize(1, version), headers=bearer)
            assert f'"protocolVersion":"{version}"' in opened.text
        session = {"Mcp-Session-Id": opened.headers["Mcp-Session-Id"]}
        listing = request(2, "tools/list")
        assert (
            "arai_add_guard"
            in (await client.post(url, json=listing, headers=session | bearer)).text
        )
        refused = await client.post(url, json=listing, headers=session)
        assert (refused.status_code, refused.json()["error"]["code"]) == (401, -32001)
        assert (await client.get(url, headers=session)).status_code == 401
        assert (await client.post(url, json=request(3, "ping"))).json()["result"] == {}
        assert await status({"Authorization": "Bearer sesam"}) == 401
        assert await status({"Authorization": "Basic sesame"}) == 401

        assert await status(bearer | {"Origin": "http://localhost:6274"}) == 200
        assert await status(bearer | {"Host": "arai.test"}) == 200
        for origin in ("https://elsewhere.test", "http://localhost.elsewhere.test", "null"):
            assert await status(bearer | {"Origin": origin}) == 403
        assert await status(bearer | {"Host": "elsewhere.test:4555"}) == 421
        garbled = await client.post(
            url, content="{", headers=bearer | {"Content-Type": "application/json"}
        )
        assert garbled.json()["error"]["code"] == -32700


@pytest.mark.parametrize("address", ["0.0.0.0", "::", "192.0.2.7"])
def test_binding_beyond_loopback_needs_a_token(address):
    with pytest.raises(AraiError, match="ARAI_MCP_AUTH_TOKEN"):
        check_binding(address, None)
    check_binding(address, "sesame")


def test_a_port_in_use_is_named():
    with listen("127.0.0.1", 0, None) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(AraiError, match=rf"cannot listen on 127\.0\.0\.1:{port}"):
            listen("127.0.0.1", port, None)
