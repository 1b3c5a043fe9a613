"""Tool calls in a reply meet the same rules, memory and approvals as in a hook."""

import asyncio
import json

import pytest

from arai_mcp.model.errors import UnreadableCallError
from arai_mcp.model.events import Event, ToolCall
from arai_mcp.proxy.gate import read_native_call
from arai_mcp.proxy.wires.protocol import NativeCall
from tests.support.model_replies import Says
from tests.support.proxy import rule, running_proxy

NO_FORCE = "- Never run `git push --force`.\n"
ASK_DEPLOY = rule(
    "ask", 'type = "tool_call", tool = "Bash", pattern = "deploy"', "require_approval"
)


def shell_calls(command):
    return [
        ("anthropic", "Bash", {"command": command}),
        ("chat", "bash", {"command": command}),
        ("chat", "run_commands", {"commands": ["ls", command]}),
        ("responses", "exec_command", {"cmd": command}),
        ("responses", "exec", f"await tools.exec_command({{cmd: {json.dumps(command)}}})"),
        ("gemini", "run_shell_command", {"command": command}),
    ]


async def run(proxy, command, **fields):
    proxy.upstream.script = [Says((), [("Bash", {"command": command})])]
    return (await proxy.post(**fields)).json()["content"][-1]


async def test_one_call_gets_one_verdict_in_every_providers_shape(sandbox):
    async with running_proxy(sandbox, instructions=NO_FORCE) as proxy:
        for command, refused in (("git push -f", True), ("git push", False)):
            for api, name, given in shell_calls(command):
                proxy.upstream.script = [Says((), [(name, given)])]
                text = (await proxy.post(api, stream=True, session=name)).text
                assert ("CLAUDE.md:1" in text, f'"{name}"' in text) == (refused, not refused), name
        assert [e["outcome"] for e in await proxy.logged(12)] == ["withheld"] * 6 + ["passed"] * 6


async def test_a_refusal_names_an_id_that_lets_the_call_through_once(sandbox):
    async with running_proxy(sandbox, instructions=NO_FORCE) as proxy:
        reason = (await run(proxy, "git push -f"))["text"]
        await proxy.services.approvals.approve(proxy.project, reason.split("arai approve ")[1][:8])
        assert [(await run(proxy, "git push -f"))["type"] for _ in "12"] == ["tool_use", "text"]


async def test_a_call_seen_by_the_proxy_and_a_hook_is_asked_about_once(sandbox):
    async with running_proxy(sandbox, ASK_DEPLOY) as proxy:
        block, approval = await asyncio.gather(run(proxy, "./deploy"), proxy.approve())
        assert approval.summary == "Bash: ./deploy"
        verdicts = []
        for call_id in (block["id"], "another"):
            call = ToolCall(tool="Bash", input=block["input"], cwd=str(sandbox.root), id=call_id)
            event = Event(
                kind="PreToolUse",
                agent="claude",
                cwd=call.cwd,
                session="s1",
                calls=(call,),
                can_ask=True,
            )
            verdicts.append((await proxy.services.decisions.handle(event)).verdict)
        assert verdicts == ["silence", "ask"]


async def test_with_no_hook_an_approval_does_not_cover_a_repeat(sandbox):
    async with running_proxy(sandbox, ASK_DEPLOY) as proxy:
        await asyncio.gather(run(proxy, "./deploy"), proxy.approve())
        again = asyncio.create_task(run(proxy, "./deploy"))
        await proxy.services.approvals.reject(proxy.project, (await proxy.held()).id)
        assert "a person rejected it" in (await again)["text"]


async def test_tool_results_meet_a_prerequisite_for_an_agent_with_no_hooks(sandbox):
    both = '{ type = "command", programs = ["git"] }, { type = "prerequisite", tasks = ["test"] }'
    policy = rule("test-first", f'type = "all", conditions = [{both}]', "deny")

    async def after(tool, given, *, failed=False):
        proxy.upstream.script = [Says((), [(tool, given)])]
        call_id = (await proxy.post()).json()["content"][-1]["id"]
        result = {"type": "tool_result", "tool_use_id": call_id, "is_error": failed}
        return (await run(proxy, "git commit", messages=[{"role": "user", "content": [result]}]))[
            "type"
        ]

    async with running_proxy(sandbox, policy) as proxy:
        assert await after("Write", {"file_path": "a.py", "content": "x = 1"}) == "text"
        after_failure = asyncio.create_task(after("Bash", {"command": "pytest"}, failed=True))
        await proxy.services.approvals.reject(proxy.project, (await proxy.held()).id)
        assert await after_failure == "text"
        assert await after("Bash", {"command": "pytest"}) == "tool_use"


async def test_a_stored_response_keeps_its_session_and_gets_the_withheld_calls_output(sandbox):
    async with running_proxy(sandbox, instructions=NO_FORCE) as proxy:
        proxy.upstream.script = [says := Says((), [("shell", {"cmd": "git push -f"})])]
        first = (await proxy.post("responses", session="")).json()
        await proxy.post("responses", "Go on", session="", previous_response_id=first["id"])
        owed, asked = proxy.upstream.requests[-1].json["input"]
        assert (owed["type"], owed["call_id"]) == (
            "function_call_output",
            says.numbered_calls[0][0],
        )
        assert asked["content"] == "Go on"
        await proxy.logged(2)
        assert [view.requests for view in (await proxy.sessions()).values()] == [2]


@pytest.mark.parametrize("arguments", ['{"command": "git push -f', "[1]", None])
def test_a_call_that_is_not_a_whole_object_cannot_be_read(arguments):
    with pytest.raises(UnreadableCallError):
        read_native_call(NativeCall("c", "Bash", arguments, encoded=True), "/repo")


def commands_in(script):
    calls = read_native_call(NativeCall("c", "exec", script), "/repo")
    return [call.input["command"] if call.tool == "Bash" else call.tool for call in calls]


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("const r = await tools.exec_command({cmd: 'a\\n\\u0062', max: 5}); text(r)", ["a\nb"]),
        ("const cmd = `git ${'pu' + \"sh\"}`; tools['exec_command']({cmd})", ["git push"]),
        ("for (const c of ['a', 'b']) await tools.exec_command({'cmd': c})", ["a", "b"]),
        ("await Promise.all([{c: 'a'}].map(job => tools.exec_command({cmd: job.c})))", ["a"]),
        ("tools.exec_command({cmd: ['a', 'b'].join(' && ')})", ["a && b"]),
        ("tools.exec_command({cmd: ok ? 'a' : String.raw`b\\n`})", ["a", "b\\n"]),
        ("tools.apply_patch(`*** Begin Patch\\n*** End Patch`)", ["ApplyPatch"]),
        ("tools.mcp__db__drop({table: 't'})", ["mcp__db__drop"]),
        (
            "tools.exec_command({cmd: `git push -f ${branch()}`})",
            ["git push -f ${UNKNOWN}", "exec"],
        ),
        ("tools.exec_command(load())", ["${UNKNOWN}", "exec"]),
        ("// tools.exec_command({cmd: 'a'})\ntext(\"tools.exec_command({cmd: 'b'})\")", ["exec"]),
    ],
)
def test_the_calls_in_codexs_script_are_read_without_running_it(script, expected):
    assert commands_in(script) == expected


@pytest.mark.parametrize(
    "script",
    [
        "const a = 'xx';" + "const a = a + a;" * 60,
        "const a = [1];" + "const a = [a, a];" * 60,
        "const a = q ? 'a' : 'b';" + "const a = a + a;" * 20,
        "(" * 5000 + "1" + ")" * 5000,
        "tools.view();" * 201,
    ],
    ids=["long text", "deep list", "many values", "nesting", "many calls"],
)
def test_a_script_that_would_take_too_long_to_read_is_refused(script):
    with pytest.raises(UnreadableCallError):
        commands_in(script)
