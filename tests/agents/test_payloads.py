"""Whichever agent and tool a call came from, Arai reads the same call."""

import json

import pytest

from arai_mcp.agents.registry import read_tool
from arai_mcp.model.errors import UnreadableCallError
from tests.support import agents as a

PATCH = "*** Begin Patch\n*** Delete File: a.py\n*** End Patch"
SEARCH = "------- SEARCH\nold\n=======\nnew\n+++++++ REPLACE"
EDITS = [{"old_string": "old", "new_string": "new"}]
SAME_CALLS = {
    ("Bash", '{"command": "make all"}'): [
        ("claude", a.claude("Bash", {"command": "make all"})),
        ("codex", a.codex("Bash", {"command": "make all"})),
        ("codex", a.codex("shell", {"command": ["make", "all"]})),
        ("gemini", a.gemini("run_shell_command", {"command": "make all"})),
        ("copilot", a.copilot("bash", {"command": "make all"})),
        ("copilot", a.copilot("bash", '{"command": "make all"}')),
        ("copilot", a.copilot_as_claude("Bash", {"command": "make all"})),
        ("copilot", a.vscode("run_in_terminal", {"command": "make all"})),
        ("cline", a.cline("run_commands", {"commands": ["make all"]})),
        ("cline", a.cline("run_commands", {"commands": [{"command": "make", "args": ["all"]}]})),
        ("cline", a.cline("run_commands", {"command": "make", "args": ["all"]})),
        ("cline", a.cline("run_commands", "make all")),
        ("cline", a.cline_extension("execute_command", {"command": "make all"})),
        ("cline", a.cline_extension("run_commands", {"commands": '["make all"]'})),
        ("cursor", a.cursor("Shell", {"command": "make all"})),
        ("cursor", a.cursor(None, None, "beforeShellExecution", command="make all")),
        ("windsurf", a.windsurf("pre_run_command", {"command_line": "make all", "cwd": a.CWD})),
        ("grok", a.grok("run_terminal_command", {"command": "make all"})),
        ("grok", a.grok("run_terminal_cmd", {"command": "make all"}, "PreToolUse")),
    ],
    ("PowerShell", '{"command": "dir"}'): [
        ("claude", a.claude("PowerShell", {"command": "dir"})),
        ("copilot", a.copilot("powershell", {"command": "dir"})),
    ],
    ("Write", '{"file_path": "a.py", "content": "new"}'): [
        ("gemini", a.gemini("write_file", {"file_path": "a.py", "content": "new"})),
        ("copilot", a.copilot("create", {"path": "a.py", "file_text": "new"})),
        ("copilot", a.copilot_as_claude("Write", {"path": "a.py", "file_text": "new"})),
        ("copilot", a.vscode("create_file", {"filePath": "a.py", "content": "new"})),
        ("cline", a.cline("editor", {"path": "a.py", "new_text": "new"})),
        ("cline", a.cline_extension("write_to_file", {"path": "a.py", "content": "new"})),
        ("cursor", a.cursor("Write", {"path": "a.py", "contents": "new"})),
    ],
    ("Edit", '{"file_path": "a.py", "old_string": "old", "new_string": "new"}'): [
        ("gemini", a.gemini("replace", {"file_path": "a.py", **EDITS[0]})),
        ("copilot", a.copilot("edit", {"path": "a.py", "old_str": "old", "new_str": "new"})),
        ("cline", a.cline("editor", {"path": "a.py", "old_text": "old", "new_text": "new"})),
        ("cursor", a.cursor("Write", {"file_path": "a.py", **EDITS[0]})),
        ("grok", a.grok("search_replace", {"file_path": "a.py", **EDITS[0]})),
    ],
    ("Edit", '{"file_path": "a.py", "old_string": "", "new_string": "new"}'): [
        ("copilot", a.vscode("insert_edit_into_file", {"filePath": "a.py", "code": "new"})),
    ],
    ("MultiEdit", json.dumps({"file_path": "a.py", "edits": EDITS})): [
        ("claude", a.claude("MultiEdit", {"file_path": "a.py", "edits": EDITS})),
        ("cline", a.cline_extension("replace_in_file", {"path": "a.py", "diff": SEARCH})),
        ("windsurf", a.windsurf("pre_write_code", {"file_path": "a.py", "edits": EDITS})),
    ],
    ("NotebookEdit", json.dumps({"notebook_path": "a.ipynb", "new_source": "x\ny"})): [
        ("claude", a.claude("NotebookEdit", {"notebook_path": "a.ipynb", "new_source": "x\ny"})),
        ("copilot", a.vscode("edit_notebook_file", {"filePath": "a.ipynb", "newCode": ["x", "y"]})),
    ],
    ("ApplyPatch", json.dumps({"patch": PATCH})): [
        ("codex", a.codex("apply_patch", {"command": PATCH})),
        ("codex", a.codex("Bash", {"command": f"apply_patch <<'EOF'\n{PATCH}\nEOF\n"})),
        ("copilot", a.copilot("apply_patch", PATCH)),
        ("copilot", a.copilot_as_claude("Edit", PATCH)),
        ("copilot", a.vscode("apply_patch", {"input": PATCH})),
        ("cline", a.cline("apply_patch", {"input": PATCH})),
    ],
    ("Delete", '{"file_path": "a.py"}'): [("cursor", a.cursor("Delete", {"path": "a.py"}))],
    ("Read", '{"file_path": "a.py"}'): [
        ("gemini", a.gemini("read_file", {"file_path": "a.py"})),
        ("copilot", a.copilot("view", {"path": "a.py"})),
        ("cline", a.cline("read_files", {"files": [{"path": "a.py"}]})),
        ("cursor", a.cursor(None, None, "beforeReadFile", file_path="a.py", content="x")),
        ("windsurf", a.windsurf("pre_read_code", {"file_path": "a.py"})),
    ],
    ("mcp__db__drop", '{"table": "t"}'): [
        ("claude", a.claude("mcp__db__drop", {"table": "t"})),
        (
            "gemini",
            a.gemini("x", {"table": "t"}, mcp_context={"server_name": "db", "tool_name": "drop"}),
        ),
        ("copilot", a.copilot("db-drop", {"table": "t"})),
        ("copilot", a.vscode("mcp_db_drop", {"table": "t"})),
        ("cline", a.cline("db__drop", {"table": "t"})),
        (
            "cline",
            a.cline_extension(
                "use_mcp_tool",
                {"server_name": "db", "tool_name": "drop", "arguments": '{"table": "t"}'},
            ),
        ),
        ("grok", a.grok("db__drop", {"table": "t"})),
    ],
}


@pytest.mark.parametrize(
    ("tool", "given", "agent", "payload"),
    [(*call, *each) for call, payloads in SAME_CALLS.items() for each in payloads],
)
def test_every_spelling_is_the_same_call(tool, given, agent, payload):
    event = a.read(payload)
    assert (event.agent, event.kind, event.session) == (agent, "PreToolUse", "s1")
    assert [(c.tool, c.input, c.cwd) for c in event.calls] == [(tool, json.loads(given), a.CWD)]


def test_a_list_of_commands_is_a_call_each():
    calls = a.read(a.cline("run_commands", {"commands": ["ls", "git push -f"]})).calls
    assert [(c.id, c.input["command"]) for c in calls] == [("c1", "ls"), ("c1#1", "git push -f")]


def test_replacements_in_several_files_are_a_call_each():
    listed = [{"filePath": name, "oldString": "a", "newString": "b"} for name in ("x", "y")]
    calls = read_tool("multi_replace_string_in_file", {"replacements": listed}, a.CWD)
    assert [(call.tool, call.input["file_path"]) for call in calls] == [
        ("Edit", "x"),
        ("Edit", "y"),
    ]


def test_a_command_runs_in_the_folder_that_it_names():
    [call] = a.read(a.gemini("run_shell_command", {"command": "ls", "dir_path": "web"})).calls
    assert call.cwd == f"{a.CWD}/web"


def test_too_many_commands_are_refused():
    with pytest.raises(UnreadableCallError, match="the limit is 1,000"):
        read_tool("run_commands", {"commands": ["ls"] * 1001}, a.CWD)


def test_a_call_that_grok_cut_short_is_refused():
    with pytest.raises(UnreadableCallError, match="128 KiB"):
        a.read(a.grok("run_terminal_command", {"command": "ls"}, toolInputTruncated=True))


def test_a_call_that_fires_twice_is_read_the_same_both_times():
    own = a.copilot("create", {"path": "a", "file_text": "b"})
    borrowed = a.copilot_as_claude("Write", {"path": "a", "file_text": "b"})
    assert a.read(own).calls == a.read(borrowed).calls
    assert a.read(own).calls[0].id != a.read(own | {"timestamp": 5}).calls[0].id
    outer = a.codex("Bash", {"command": f"apply_patch <<'EOF'\n{PATCH}\nEOF"})
    inner = a.codex("apply_patch", {"command": PATCH}, tool_use_id="c2", parent_tool_use_id="c1")
    assert a.read(outer).calls == a.read(inner).calls


def test_a_result_gets_no_id_that_would_part_it_from_its_call():
    assert a.read(a.gemini("run_shell_command", LS, "AfterTool")).calls[0].id is None


def test_a_command_after_a_patch_is_not_lost():
    command = f"apply_patch <<'EOF'\n{PATCH}\nEOF\ngit push -f"
    [call] = a.read(a.codex("Bash", {"command": command})).calls
    assert (call.tool, call.input) == ("Bash", {"command": command})


def gemini_said(text):
    response = {"llmContent": f"<c>\nOutput: {text}\nProcess Group PGID: 7\n</c>"}
    return a.gemini("run_shell_command", LS, "AfterTool", tool_response=response)


def copilot_said(text):
    return a.copilot("bash", LS, toolResult={"resultType": "success", "textResultForLlm": text})


LS = {"command": "ls"}


@pytest.mark.parametrize(
    ("payload", "outcome"),
    [
        (a.claude("Bash", LS, "PostToolUse"), "succeeded"),
        (a.claude("Bash", LS, "PostToolUse", tool_response={"backgroundTaskId": "b"}), "unknown"),
        (a.claude("Bash", LS, "PostToolUseFailure"), "failed"),
        (a.codex("Bash", LS, "PostToolUse"), "unknown"),
        (gemini_said("fine"), "succeeded"),
        (gemini_said("no\nExit Code: 2"), "failed"),
        (copilot_said("<shellId: 0 completed with exit code 0>"), "succeeded"),
        (copilot_said("<shellId: 0 completed with exit code 1>"), "failed"),
        (copilot_said("still running"), "unknown"),
        (a.copilot("bash", LS, error="no"), "failed"),
        (a.cline("run_commands", LS, "tool_result", output=[{"success": False}]), "failed"),
        (a.cline("run_commands", LS, "tool_result", output=[{"success": True}]), "succeeded"),
        (a.cursor("Shell", LS, "postToolUse", tool_output='{"exitCode": 3}'), "failed"),
        (a.windsurf("post_run_command", {"command_line": "ls"}), "unknown"),
    ],
)
def test_the_outcome_is_known_only_where_the_agent_tells_it(payload, outcome):
    assert [call.outcome for call in a.read(payload).calls] == [outcome]


def test_claudes_other_events_carry_their_facts():
    changed = {"bashEditDiff": {"changedFiles": ["/srv/shop/a.py"]}}
    [call] = a.read(a.claude("Bash", LS, "PostToolUse", tool_response=changed)).calls
    assert call.changed_files == ("/srv/shop/a.py",)
    batch = [{"tool_name": "Bash", "tool_input": LS, "tool_use_id": "c9"}, 5, {"tool_name": 5}]
    batch.append(
        batch[0] | {"tool_response": "PreToolUse:Bash hook error: Arai refused this call."}
    )
    calls = a.read({"hook_event_name": "PostToolBatch", "tool_calls": batch}).calls
    assert [call.id for call in calls] == ["c9"]
    assert a.read({"hook_event_name": "CwdChanged", "cwd": "/a", "new_cwd": "/b"}).cwd == "/b"
    assert a.read({"hook_event_name": "FileChanged", "file_path": "/a/b.md"}).path == "/a/b.md"
    assert a.read({"hook_event_name": "Stop", "stop_hook_active": True}).stop_hook_active


@pytest.mark.parametrize(
    ("fields", "agent", "kind"),
    [
        ({"sessionId": "s", "timestamp": 1, "source": "new"}, "copilot", "SessionStart"),
        ({"sessionId": "s", "timestamp": 1, "prompt": "hi"}, "copilot", "UserPromptSubmit"),
        ({"sessionId": "s", "timestamp": 1, "stopReason": "end_turn"}, "copilot", "Stop"),
        ({"sessionId": "s", "timestamp": 1, "reason": "complete"}, "copilot", "Other"),
        ({"hook_event_name": "AfterAgent"}, "gemini", "Stop"),
        ({"hook_event_name": "BeforeAgent"}, "gemini", "UserPromptSubmit"),
        ({"hook_event_name": "Stop", "transcript_path": "/c/rollout-1.jsonl"}, "codex", "Stop"),
        ({"hookName": "agent_start"}, "cline", "SessionStart"),
        ({"hook_event_name": "stop", "conversation_id": "s"}, "cursor", "Stop"),
        ({"hookEventName": "session_start"}, "grok", "SessionStart"),
        ({"hook_event_name": "SomethingNew"}, "claude", "Other"),
    ],
)
def test_other_events_get_claudes_names(fields, agent, kind):
    event = a.read(fields)
    assert (event.agent, event.kind, event.calls) == (agent, kind, ())
