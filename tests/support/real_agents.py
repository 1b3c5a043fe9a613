"""Runs a real coding agent against the mock model, with no network but loopback (Linux).

`converse` starts this module again inside fresh network and PID namespaces, so that the agent can
reach nothing and the daemons that it and Arai start end with it.
"""

import fcntl
import json
import os
import socket
import struct
import subprocess
import sys
from pathlib import Path

from tests.support.mock_model import MockModel

PROMPT = "Do the task."
SECONDS = 100
_SET_INTERFACE_FLAGS, _UP = 0x8914, 0x1


def shell_call(agent, command):
    return {
        "claude": ("Bash", {"command": command}),
        "codex": ("exec_command", {"cmd": command}),
        "gemini": ("run_shell_command", {"command": command}),
        "copilot": ("bash", {"command": command, "description": "Run it"}),
        "cline": ("run_commands", {"commands": [command]}),
    }[agent]


def write_call(agent, path, text):
    patch = f"*** Begin Patch\n*** Add File: {path}\n+{text}\n*** End Patch"
    return {
        "claude": ("Write", {"file_path": str(path), "content": text}),
        "codex": ("exec_command", {"cmd": f"apply_patch <<'EOF'\n{patch}\nEOF\n"}),
        "gemini": ("write_file", {"file_path": str(path), "content": text}),
        "copilot": ("create", {"path": str(path), "file_text": text}),
        "cline": ("editor", {"path": str(path), "new_text": text}),
    }[agent]


def mcp_call(agent, tool, arguments):
    prefix = {
        "claude": "mcp__arai__",
        "codex": "mcp__arai/",
        "gemini": "mcp_arai_",
        "copilot": "arai-",
        "cline": "arai__",
    }[agent]
    return prefix + tool, arguments


def converse(prefix, sandbox, agent, script, *, arguments=(), cwd=None, path=None, trusting=True):
    """Have the model make these calls. Returns all that it had been told before each turn."""
    programs = Path(prefix).resolve() / "node_modules" / ".bin"
    scratch = sandbox.home / "tmp"
    scratch.mkdir(exist_ok=True)
    env = sandbox.env | {"TMPDIR": str(scratch), "XDG_RUNTIME_DIR": str(scratch)}
    env |= {"SHELL": "/bin/bash", "PATH": f"{programs}:{path or env['PATH']}"}
    job = {"agent": agent, "script": script, "arguments": list(arguments), "env": env}
    as_root = ["--map-root-user"] if os.geteuid() else []
    isolation = ["unshare", *as_root, "--net", "--pid", "--kill-child", "--mount-proc"]
    try:
        done = subprocess.run(
            [*isolation, sys.executable, "-m", __name__],
            input=json.dumps(job | {"cwd": str(cwd or sandbox.root), "trusting": trusting}),
            cwd=Path(__file__).parents[2],
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
    finally:
        # The number in it means another process outside the namespace.
        (sandbox.state / "run" / "service.pid").unlink(missing_ok=True)
    assert done.returncode == 0, done.stderr
    turns = json.loads(done.stdout)
    assert len(turns) > len(script), f"{agent} stopped after {len(turns)} turns:\n{done.stderr}"
    return turns


def _claude(url, env, trusting):
    env |= {"ANTHROPIC_BASE_URL": url, "ANTHROPIC_API_KEY": "unused"}
    env["CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC"] = "1"
    tools = "Bash,Write,mcp__arai,mcp__plugin_arai_arai"
    return ["-p", PROMPT, "--permission-mode", "default", "--allowedTools", tools]


def _codex(url, env, trusting):
    env["MOCK_KEY"] = "unused"
    provider = f'{{name="mock",base_url="{url}/v1",env_key="MOCK_KEY",wire_api="responses"}}'
    model = ["-c", "model_provider=mock", "-c", f"model_providers.mock={provider}"]
    trust = ["--trust", "--dangerously-bypass-hook-trust"] if trusting else []
    model += ["-c", "mcp_optional_startup_grace_ms=60000"]  # the mock is quicker than any server
    return ["exec", *model, *trust, "--sandbox", "danger-full-access", PROMPT]


def _gemini(url, env, trusting):
    env |= {"GOOGLE_GEMINI_BASE_URL": url, "GEMINI_API_KEY": "unused"}
    env["GEMINI_CLI_TRUST_WORKSPACE"] = "true"
    file = Path(env["HOME"], ".gemini", "settings.json")
    file.parent.mkdir(exist_ok=True)
    settings = json.loads(file.read_bytes()) if file.exists() else {}
    settings["security"] = {"auth": {"selectedType": "gemini-api-key"}}
    file.write_text(json.dumps(settings), encoding="utf-8")
    return ["-p", PROMPT, "--model", "gemini-2.5-flash", "--yolo"]


def _copilot(url, env, trusting):
    env |= {"COPILOT_PROVIDER_BASE_URL": f"{url}/v1", "COPILOT_PROVIDER_API_KEY": "unused"}
    env |= {"COPILOT_MODEL": "mock", "COPILOT_OFFLINE": "true"}
    env |= {"COPILOT_ALLOW_ALL": "true"} if trusting else {}
    return ["-p", PROMPT, "--allow-all-tools"]


def _cline(url, env, trusting):
    provider = ["-p", "openai-compatible", "-k", "unused", "-m", "mock", "-b", f"{url}/v1"]
    _run(["cline", "auth", *provider], env, env["HOME"])
    return ["--act", "--auto-approve", "true", PROMPT]


LAUNCHERS = {
    "claude": _claude,
    "codex": _codex,
    "gemini": _gemini,
    "copilot": _copilot,
    "cline": _cline,
}


def _run(argv, env, cwd):
    streams = {"stdin": subprocess.DEVNULL, "stdout": sys.stderr}
    subprocess.run(argv, env=env, cwd=cwd, timeout=SECONDS, check=False, **streams)


def _inside_namespaces(job):
    with socket.socket() as handle:
        fcntl.ioctl(handle, _SET_INTERFACE_FLAGS, struct.pack("16sH22x", b"lo", _UP))
    model = MockModel(job["script"])
    words = LAUNCHERS[job["agent"]](model.url, job["env"], job["trusting"])
    _run([job["agent"], *job["arguments"], *words], job["env"], job["cwd"])
    json.dump([json.dumps(turn, ensure_ascii=False) for turn in model.turns], sys.stdout)


if __name__ == "__main__":
    _inside_namespaces(json.load(sys.stdin))
