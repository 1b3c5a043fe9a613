"""Each agent has its own way to say no, and any other shape lets the call run."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from arai_mcp.agents.registry import AGENTS, recognise, refuse_unreadable
from arai_mcp.model.decision import Decision
from arai_mcp.model.errors import UnreadableCallError
from tests.support import agents as a

LS = {"command": "ls"}
FLAT = {"permissionDecision": "deny", "permissionDecisionReason": "no"}
NESTED = {"hookSpecificOutput": {"hookEventName": "PreToolUse", **FLAT}}
PLAIN = {"decision": "deny", "reason": "no"}
CANCEL = {"cancel": True, "errorMessage": "no"}
EMPTIED = {
    "overrideInput": {"commands": []},
    "contextModification": "This call was refused, and none of it ran.\nno",
}
CURSOR = {"permission": "deny", "user_message": "no", "agent_message": "no"}
DENIALS = [
    (a.claude("Bash", LS), NESTED, 0),
    (a.codex("Bash", LS), NESTED, 0),
    (a.gemini("run_shell_command", LS), PLAIN, 0),
    (a.copilot("bash", LS), FLAT, 0),
    (a.copilot_as_claude("Bash", LS), NESTED, 0),
    (a.vscode("run_in_terminal", LS), NESTED, 0),
    (a.cline("run_commands", LS), EMPTIED, 0),
    (a.cline("db__drop", {}), CANCEL, 0),
    (a.cline_extension("execute_command", LS), CANCEL, 0),
    (a.cursor("Shell", LS), CURSOR, 0),
    (a.windsurf("pre_run_command", {"command_line": "ls"}), None, 2),
    (a.grok("run_terminal_command", LS), PLAIN, 2),
]
BEFORE = [payload for payload, _, _ in DENIALS]
AFTER = [
    a.claude("Bash", LS, "PostToolUse"),
    a.codex("Bash", LS, "PostToolUse"),
    a.gemini("run_shell_command", LS, "AfterTool"),
    a.copilot("bash", LS, toolResult={}),
    a.cline("run_commands", LS, "tool_result"),
    a.cursor("Shell", LS, "postToolUse"),
    a.windsurf("post_run_command", {"command_line": "ls"}),
    a.grok("run_terminal_command", LS, "post_tool_use"),
]
ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(), max_size=5),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["command", "name", "input", "edits", "args"]), inner)
    ),
    max_leaves=4,
)


def answer(payload, **decision):
    return recognise(payload, {}).reply(a.read(payload), Decision(**decision))


def shown(reply):
    return json.loads(reply.stdout or "null"), reply.code


@pytest.mark.parametrize(("payload", "body", "code"), DENIALS)
def test_a_denial_has_the_agents_own_shape(payload, body, code):
    reply = answer(payload, verdict="deny", reason="no")
    assert shown(reply) == (body, code)
    assert reply.stderr.strip() == ("no" if code else "")


@pytest.mark.parametrize(("payload", "body", "code"), DENIALS)
def test_a_broken_payload_is_denied_in_the_same_shape(payload, body, code):
    whole = json.dumps(payload).encode()
    assert shown(refuse_unreadable(whole, {}, "no")) == (body, code)
    cut_short = shown(refuse_unreadable(whole[:-3], {}, "no"))
    assert cut_short == (CANCEL if body == EMPTIED else body, code)


@pytest.mark.parametrize("raw", [b"", b"[]", b"\xff\xfe\x00", b"[" * 100_000])
def test_input_with_no_mark_is_denied_as_the_registration_says(raw):
    assert shown(refuse_unreadable(raw, {}, "no")) == (NESTED, 0)
    assert shown(refuse_unreadable(raw, {"ARAI_HOOK_AGENT": "gemini"}, "no")) == (PLAIN, 0)
    assert shown(refuse_unreadable(raw, {"ARAI_HOOK_AGENT": "copilot"}, "no")) == (FLAT, 0)
    assert shown(refuse_unreadable(raw, {"GROK_HOOK_EVENT": "pre_tool_use"}, "no")) == (PLAIN, 2)
    later = {"ARAI_HOOK_AGENT": "copilot", "ARAI_HOOK_EVENT": "agentStop"}
    assert shown(refuse_unreadable(raw, later, "no")) == (None, 0)


def test_an_event_name_inside_a_string_does_not_excuse_a_call():
    payload = {"tool_name": "Write", "tool_input": {"content": '"hook_event_name": "Stop"'}}
    assert shown(refuse_unreadable(json.dumps(payload).encode()[:-1], {}, "no")) == (NESTED, 0)


@pytest.mark.parametrize("payload", AFTER)
def test_no_other_event_blocks(payload):
    assert shown(answer(payload, verdict="deny", reason="no")) == (None, 0)
    assert shown(refuse_unreadable(json.dumps(payload).encode()[:-1], {}, "no")) == (None, 0)


@pytest.mark.parametrize("payload", BEFORE + AFTER)
def test_silence_prints_nothing_and_advice_carries_no_decision(payload):
    assert shown(answer(payload)) == (None, 0)
    reply = answer(payload, verdict="advice", context="take care")
    assert ("take care" in reply.stdout) == a.read(payload).can_advise
    assert reply.code == 0
    assert not [word for word in ("allow", "ecision", "permission") if word in reply.stdout]


@pytest.mark.parametrize(("payload", "body", "code"), DENIALS)
def test_a_question_is_a_denial_where_it_cannot_be_put(payload, body, code):
    can_ask = recognise(payload, {}).name in ("claude", "copilot")
    asked = json.loads(json.dumps(body).replace('"deny"', '"ask"'))
    assert shown(answer(payload, verdict="ask", reason="no")) == (asked if can_ask else body, code)


@pytest.mark.parametrize(
    ("payload", "body"),
    [
        ({"hook_event_name": "Stop"}, {"decision": "block", "reason": "test"}),
        ({"hook_event_name": "AfterAgent"}, {"decision": "block", "reason": "test"}),
        ({"timestamp": 1, "stopReason": "end_turn"}, {"decision": "block", "reason": "test"}),
        ({"hook_event_name": "stop", "loop_count": 0}, {"followup_message": "test"}),
        ({"hook_event_name": "stop", "loop_count": 1}, None),
        ({"hook_event_name": "Stop", "stop_hook_active": True}, None),
    ],
)
def test_a_stop_asks_for_one_more_turn_and_no_more(payload, body):
    assert shown(answer(payload, verdict="deny", reason="test")) == (body, 0)


def test_long_advice_is_cut_to_what_claude_shows_whole():
    body, _ = shown(answer(BEFORE[0], verdict="advice", context="é" * 20_000))
    assert len(body["hookSpecificOutput"]["additionalContext"]) == 9_900


@pytest.mark.parametrize("variable", ["COPILOT_CLI", "GROK_SESSION_ID", "CURSOR_VERSION"])
def test_a_variable_inherited_from_another_agent_does_not_mislead(variable):
    assert recognise(a.claude("Bash", LS), {variable: "1"}).name == "claude"
    assert recognise(BEFORE[2], {variable: "1", "CLAUDECODE": "1"}).name == "gemini"


@pytest.mark.parametrize("name", AGENTS)
def test_each_agent_reads_its_own_sample(name, tmp_path):
    event = a.read(AGENTS[name].shell_payload("ls", "s1", tmp_path))
    assert (event.agent, event.session) == (name, "s1")
    assert [(call.tool, call.input, call.cwd) for call in event.calls] == [
        ("Bash", LS, str(tmp_path))
    ]


@given(value=ANY_JSON)
def test_a_missing_or_mistyped_field_never_crashes(value):
    for payload, key in [(each, key) for each in BEFORE + AFTER for key in each]:
        missing = {name: inner for name, inner in payload.items() if name != key}
        for changed in (missing, payload | {key: value}):
            agent = recognise(changed, {})
            try:
                event = agent.read(changed, {}, a.CWD)
            except UnreadableCallError:
                assert agent.envelope(changed, {}, a.CWD).kind == "PreToolUse"
            else:
                assert agent.reply(event, Decision()).stdout == ""
