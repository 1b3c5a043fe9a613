"""The installed server, as a process."""

import json
import sys

from mcp.types.version import HANDSHAKE_PROTOCOL_VERSIONS

from arai_mcp.server.limits import MAX_MESSAGE_BYTES
from tests.support.mcp import (
    ANY_KUBECTL,
    DRAIN,
    UNREADABLE_RULE,
    as_lines,
    call,
    initialize,
    installed,
    refusal,
    request,
    stateless,
)


def exchange(sandbox, *messages, env=None):
    """Pipe the messages in and close stdin. Every line of stdout must be a JSON-RPC reply."""
    done = sandbox.run(sys.executable, "-m", "arai_mcp", stdin=as_lines(messages), env=env)
    assert done.returncode == 0, done.stderr
    replies = [json.loads(line) for line in done.stdout.splitlines()]
    assert {reply["jsonrpc"] for reply in replies} == {"2.0"}
    nameless = [reply["error"]["code"] for reply in replies if reply["id"] is None]
    return {reply["id"]: reply for reply in replies}, nameless, done.stderr


async def test_a_guard_is_added_denies_through_the_hook_is_looked_up_and_verifies(sandbox):
    sandbox.write("CLAUDE.md", f"- {UNREADABLE_RULE}\n")
    sandbox.arai("init")
    assert sandbox.bash("git push --force").verdict == "silence"
    async with installed(sandbox) as client:
        added = await call(client, "add_guard", rule="Never force-push.", reason="Lost a commit")
        assert added["enforced"]
        assert sandbox.bash("git push --force").verdict == "deny"
        assert sandbox.bash("git push").verdict == "silence"
        [decision] = (await call(client, "recent_decisions"))["decisions"]
        assert (decision["decision"], decision["prompt_preview"]) == ("deny", "git push --force")
        assert decision["rules"][0]["triple_id"] == added["guards"][0]["triple_id"]

        assert "too broad" in await refusal(
            client, "add_guard", rule=UNREADABLE_RULE, **ANY_KUBECTL
        )
        assert sandbox.bash("kubectl drain node-7").verdict == "silence"
        await call(client, "add_guard", rule=UNREADABLE_RULE, **DRAIN)
        denial = sandbox.bash("kubectl drain node-7")
        assert denial.verdict == "deny"
        assert "CLAUDE.md:1" in denial.text
        assert "model-written" in denial.text
    assert sandbox.json("audit", "--verify")["ok"]


def test_a_careless_client_gets_an_answer_to_everything(sandbox):
    add = {"name": "arai_add_guard", "arguments": {"rule": "Never force-push."}}
    replies, nameless, log = exchange(
        sandbox,
        "{not json",
        "",
        "[]",
        '"' + "x" * MAX_MESSAGE_BYTES + '"',
        {"id": 9},
        stateless("probe", "server/discover"),
        *(initialize(version, version) for version in (*HANDSHAKE_PROTOCOL_VERSIONS, "1999-01-01")),
        # It never sends notifications/initialized.
        request(0, "resources/list"),
        request(1, "resources/templates/list"),
        request(2, "no/such/method"),
        request(3, "tools/call", name="arai_remove_guard"),
        request(4, "tools/call", **add),
        request(5, "tools/call", name="arai_list_guards"),
        request(6, "tools/call", name="arai_add_guard", arguments={"rule": 5}),
        request(7, "tools/call", name="arai_add_guard", arguments={"rule": "\ud800"}),
    )
    assert nameless == [-32700, -32600, -32600]
    assert "2026-07-28" in replies["probe"]["result"]["supportedVersions"]
    for version in HANDSHAKE_PROTOCOL_VERSIONS:
        assert replies[version]["result"]["protocolVersion"] == version
    assert replies["1999-01-01"]["result"]["protocolVersion"] == HANDSHAKE_PROTOCOL_VERSIONS[-1]
    assert replies[0]["result"] == {"resources": []}
    assert replies[1]["result"] == {"resourceTemplates": []}
    assert [replies[n]["error"]["code"] for n in (2, 3, 7, 9)] == [-32601, -32602, -32700, -32600]
    assert replies[5]["result"]["structuredContent"]["total"] == 1
    assert replies[6]["result"]["isError"]
    assert "tool refused" in [json.loads(line)["event"] for line in log.splitlines()]


def test_with_a_token_set_nothing_but_ping_succeeds_without_it(sandbox):
    add = {"name": "arai_add_guard", "arguments": {"rule": "Never force-push."}}
    wrong = [{}, {"auth_token": "sesam"}, {"auth_token": ""}, {"auth_token": ["sésame"]}]
    replies, _, log = exchange(
        sandbox,
        request("ping", "ping"),
        stateless(1, "server/discover"),
        stateless(2, "tools/call", {"arai/auth_token": "sesame"}, **add),
        *(initialize(3 + index, **offer) for index, offer in enumerate(wrong)),
        request(7, "tools/call", **add),
        request(8, "no/such/method"),
        stateless("stateless", "tools/list", {"arai/auth_token": "sésame"}),
        request(9, "tools/list"),
        initialize("handshake", auth_token="sésame"),
        request("listed", "tools/call", name="arai_list_guards"),
        stateless(10, "tools/list"),
        env={"ARAI_MCP_AUTH_TOKEN": "sésame"},
    )
    for number in range(1, 11):
        assert replies[number]["error"]["code"] == -32001
        assert replies[number]["error"]["message"].startswith("unauthorized")
    assert replies["ping"]["result"] == {}
    assert len(replies["stateless"]["result"]["tools"]) == 4
    assert replies["listed"]["result"]["structuredContent"]["total"] == 0
    assert "same" not in log
