"""Payloads as each agent sends them, and `arai` run in this process."""

import json
from dataclasses import dataclass

from arai_mcp.agents.codex import review_hash
from arai_mcp.agents.registry import recognise
from arai_mcp.cli.app import run

CWD = "/srv/shop"
_STAMP, _STAMP_MS = "2026-03-04T05:06:07.089Z", 1772600767089


def claude(tool, given, event="PreToolUse", **fields):
    common = {"session_id": "s1", "transcript_path": "/t/s1.jsonl", "cwd": CWD, "tool_use_id": "c1"}
    return common | {"hook_event_name": event, "tool_name": tool, "tool_input": given} | fields


def codex(tool, given, event="PreToolUse", **fields):
    return claude(tool, given, event, turn_id="t1", **fields)


def gemini(tool, given, event="BeforeTool", **fields):
    return _without(claude(tool, given, event, timestamp=_STAMP, **fields), "tool_use_id")


def copilot(tool, given, **fields):
    common = {"sessionId": "s1", "timestamp": _STAMP_MS, "cwd": CWD}
    return common | {"toolName": tool, "toolArgs": given} | fields


def copilot_as_claude(tool, given, event="PreToolUse", **fields):
    return _without(gemini(tool, given, event, **fields), "transcript_path")


def vscode(tool, given, event="PreToolUse", **fields):
    return claude(tool, given, event, timestamp=_STAMP, **fields)


def cline(tool, given, event="tool_call", **fields):
    common = {"clineVersion": "", "timestamp": _STAMP, "taskId": "s1", "workspaceRoots": [CWD]}
    return common | {"hookName": event, event: {"id": "c1", "name": tool, "input": given, **fields}}


def cline_extension(tool, given):
    common = {"clineVersion": "3.40.0", "timestamp": "1", "taskId": "s1", "workspaceRoots": [CWD]}
    return common | {
        "hookName": "PreToolUse",
        "preToolUse": {"toolName": tool, "parameters": given},
    }


def cursor(tool, given, event="preToolUse", **fields):
    common = {"conversation_id": "s1", "cursor_version": "2.4", "workspace_roots": [CWD]}
    return common | {"hook_event_name": event, "tool_name": tool, "tool_input": given} | fields


def windsurf(action, info):
    return {"agent_action_name": action, "trajectory_id": "s1", "tool_info": info}


def grok(tool, given, event="pre_tool_use", **fields):
    common = {"sessionId": "s1", "cwd": CWD, "workspaceRoot": CWD, "timestamp": _STAMP}
    return common | {"hookEventName": event, "toolName": tool, "toolInput": given} | fields


def read(payload, env=None):
    return recognise(payload, env or {}).read(payload, env or {}, CWD)


def _without(payload, key):
    return {name: value for name, value in payload.items() if name != key}


@dataclass
class Outcome:
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def in_process(capsys):
    def arai(*words, code=0):
        capsys.readouterr()
        status = run(list(words))
        out, err = capsys.readouterr()
        assert status == code, out + err
        return Outcome(out, err)

    return arai


def snapshot(folder):
    """Every file and folder, with the files' bytes. Of git's own, only the exclude file."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None
        for path in folder.rglob("*")
        if ".taniwha" not in path.parts and (".git" not in path.parts or path.name == "exclude")
    }


def trust_in_codex(sandbox):
    """Store what Codex would once its user had trusted the project and the pre-tool hook."""
    hooks = sandbox.root / ".codex" / "hooks.json"
    handler = json.loads(hooks.read_bytes())["hooks"]["PreToolUse"][0]["hooks"][0]
    return sandbox.write(
        "../.codex/config.toml",
        f'[projects."{sandbox.root}"]\ntrust_level = "trusted"\n'
        f'[hooks.state."{hooks}:pre_tool_use:0:0"]\ntrusted_hash = "{review_hash(handler)}"\n',
    )
