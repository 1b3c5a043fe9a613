import asyncio
import json

import pytest

from arai_mcp.model.events import Event, ToolCall
from arai_mcp.server.limits import MAX_LIST_CHARACTERS
from arai_mcp.services import guards
from arai_mcp.services.container import open_services
from tests.support.mcp import DRAIN, UNREADABLE_RULE, call, connected, refusal, verdict

pytestmark = pytest.mark.usefixtures("sandbox")


async def log_of(sandbox):
    async with open_services() as services:
        return await services.audit.entries(services.rules.project_at(sandbox.root))


async def test_the_tools_their_arguments_and_their_annotations_are_fixed():
    async with connected() as client:
        tools = {tool.name: tool for tool in (await client.list_tools()).tools}
        assert all(name in client.instructions for name in tools)
    assert {name: set(tool.input_schema["properties"]) for name, tool in tools.items()} == {
        "arai_add_guard": {"project", "rule", "reason", *DRAIN},
        "arai_list_guards": {"project", "pattern", "offset"},
        "arai_check_action": {"project", "tool", "tool_input", "event"},
        "arai_recent_decisions": {"project", "session_id", "limit", "since"},
    }
    for name, tool in tools.items():
        assert tool.annotations.read_only_hint == (name != "arai_add_guard")
        assert tool.annotations.destructive_hint is False
        assert tool.output_schema["type"] == "object"
        assert "null" not in json.dumps(tool.input_schema)


async def test_the_reply_says_what_is_blocked_and_how_to_lift_it_and_the_log_says_why(sandbox):
    async with connected() as client:
        added = await call(client, "add_guard", rule="Never force-push.", reason="Lost a commit")
        await call(client, "add_guard", rule="Never force-push.")
        assert (await call(client, "list_guards"))["total"] == 1
    [guard] = added["guards"]
    assert "blocks a call that runs `git push` with `--force`" in added["text"]
    assert f"`arai remove {guard['triple_id']}`" in added["text"]
    assert guard["source"].startswith("manual://arai-mcp/")
    [entry] = await log_of(sandbox)
    assert entry["payload"]["reason"] == "Lost a commit"


async def test_a_rule_that_cannot_be_enforced_is_called_that():
    async with connected() as client:
        added = await call(client, "add_guard", rule=UNREADABLE_RULE)
        assert not added["enforced"]
        assert "cannot be enforced as worded" in added["text"]
        assert "not enforced" in (await call(client, "list_guards"))["text"].splitlines()[1]
        assert "no rule found" in await refusal(client, "add_guard", rule="Lovely weather.")
        expired = "Never force-push (expires 2020-01-01)"
        assert "expired" in await refusal(client, "add_guard", rule=expired)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"rule": "Never run " + "é" * 508}, "1024 bytes"),
        ({"rule": "Never force-push.", "reason": "é" * 2049}, "4096 bytes"),
        ({"rule": UNREADABLE_RULE, "reason": "é" * 2049, **DRAIN}, "4096 bytes"),
        ({"rule": " "}, "empty"),
        ({}, "`rule`"),
        ({"rule": "Never force-push.", "severity": "inform"}, "`severity`"),
        ({"rule": "Never force-push.", "must_match": ["git push -f"]}, "`condition`"),
        ({"rule": "Never force-push. Never rebase.", **DRAIN}, "one rule"),
        ({"rule": UNREADABLE_RULE, "condition": DRAIN["condition"]}, "must_match"),
    ],
)
async def test_a_refusal_names_its_cause_and_stores_nothing(arguments, cause):
    async with connected() as client:
        assert cause in await refusal(client, "add_guard", **arguments)
        assert (await call(client, "list_guards"))["total"] == 0


async def test_the_cap_on_rules_holds_under_concurrent_adds(monkeypatch):
    monkeypatch.setattr(guards, "MAX_MCP_RULES", 5)
    async with connected() as first, connected() as second:
        adds = [
            client.call_tool("arai_add_guard", {"rule": f"Never run `make wipe{n}`."})
            for n, client in enumerate([first, second] * 6)
        ]
        refused = [it.content[0].text for it in await asyncio.gather(*adds) if it.is_error]
        assert (await call(first, "list_guards"))["total"] == 5
    assert len(refused) == 7
    assert all("cap of 5" in text for text in refused)


async def test_a_long_list_comes_in_bounded_pages(sandbox):
    sandbox.write("CLAUDE.md", "".join(f"- Never run `make wipe{n}`.\n" for n in range(130)))
    async with connected() as client:
        first = await call(client, "list_guards")
        rest = await call(client, "list_guards", offset=first["next_offset"])
        found = await call(client, "list_guards", pattern="WIPE12")
    assert len(json.dumps(first["guards"], separators=(",", ":"))) < MAX_LIST_CHARACTERS + 200
    assert [guard["line"] for guard in first["guards"] + rest["guards"]] == list(range(1, 131))
    assert rest["next_offset"] is None
    assert found["total"] == 11


async def test_a_dry_run_has_the_originals_keys_and_is_not_logged(sandbox):
    sandbox.write("CLAUDE.md", "- Never force-push.\n- Never edit files in `dist/`.\n")
    write = {"file_path": "dist/app.js", "content": ""}
    async with connected() as client:
        checked = await call(client, "check_action", tool="write_file", tool_input=write)
        after = await call(
            client, "check_action", tool="Write", tool_input=write, event="PostToolUse"
        )
        assert await verdict(client, "git commit -m 'no force push'") == "silence"
        assert (await call(client, "recent_decisions"))["decisions"] == []
    assert (checked["verdict"], after["verdict"]) == ("deny", "advice")
    assert {"tool", "event", "terms", "skipped", "matched"} <= set(checked)
    [match] = checked["matched"]
    assert {"triple_id", "subject", "predicate", "object", "source"} <= set(match)
    assert (match["line"], match["severity"], match["match_pct"]) == (2, "block", 100)
    assert await log_of(sandbox) == []


async def test_recent_decisions_are_filtered_and_bounded(sandbox):
    sandbox.write("CLAUDE.md", "Never force-push.")
    async with open_services() as services:
        for n in range(55):
            push = ToolCall(
                tool="Bash", input={"command": f"git push -f r{n}"}, cwd=str(sandbox.root)
            )
            event = Event(
                kind="PreToolUse", agent="claude", cwd=push.cwd, session=f"s{n}", calls=(push,)
            )
            await services.decisions.handle(event)
    async with connected() as client:

        async def previews(**arguments):
            found = await call(client, "recent_decisions", **arguments)
            return [decision["prompt_preview"] for decision in found["decisions"]]

        assert len(await previews()) == 10
        assert len(await previews(limit=999, since="7d")) == 50
        assert await previews(limit=0, session_id=None) == ["git push -f r54"]
        assert await previews(session_id="s3") == ["git push -f r3"]
        assert "yesterday" in await refusal(client, "recent_decisions", since="yesterday")


async def test_an_agent_gives_a_written_rule_its_condition_once(sandbox):
    sandbox.write("CLAUDE.md", f"- {UNREADABLE_RULE}\n- Never force-push.\n")
    cordon = {"type": "command", "programs": ["kubectl"], "subcommand": ["cordon"]}
    weaker = DRAIN | {"condition": cordon, "must_match": ["kubectl cordon node-1"]}
    async with connected() as client:
        prompt = (await client.get_prompt("arai_compile_rules")).messages[0].content.text
        assert UNREADABLE_RULE in prompt
        assert "force-push" not in prompt
        added = await call(client, "add_guard", rule=UNREADABLE_RULE[:-1], reason="Asked", **DRAIN)
        for rule in (UNREADABLE_RULE, f"- {UNREADABLE_RULE}", "Never force-push."):
            assert "already has" in await refusal(client, "add_guard", rule=rule, **weaker)
        assert await verdict(client, "sudo kubectl drain node-2") == "deny"
        assert (await call(client, "list_guards"))["total"] == 2
        assert (
            "no further" in (await client.get_prompt("arai_compile_rules")).messages[0].content.text
        )
    assert added["guards"][0]["place"] == "CLAUDE.md:1"
    assert "model-written" in added["text"]
    assert "arai enrichments --forget" in added["to_lift"]
    assert (await log_of(sandbox))[0]["payload"]["reason"] == "Asked"


@pytest.mark.parametrize(
    ("rule", "expected"),
    [(UNREADABLE_RULE, "deny"), ("Avoid upsetting the shared cluster.", "advice")],
)
async def test_a_new_guards_condition_is_as_strong_as_its_wording(rule, expected):
    async with connected() as client:
        await call(client, "add_guard", rule=rule, **DRAIN)
        assert await verdict(client, "kubectl drain node-2") == expected


async def test_noenrich_words_are_in_neither_the_prompt_nor_the_list(sandbox):
    secret = "Never mention the Kestrel deal"
    sandbox.write("CLAUDE.md", f"- {secret} (noenrich)\n- {UNREADABLE_RULE}\n")
    sandbox.write("AGENTS.md", f"- {secret}.\n")
    async with connected() as client:
        prompt = await client.get_prompt("arai_compile_rules")
        listed = await call(client, "list_guards")
        assert (await call(client, "list_guards", pattern="kestrel"))["total"] == 0
        assert "noenrich" in await refusal(client, "add_guard", rule=secret, **DRAIN)
    assert listed["total"] == 3
    assert "kestrel" not in f"{prompt} {listed}".lower()
