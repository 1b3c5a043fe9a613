"""A scratch git repository, and the real processes that a user and an agent would start in it."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import uuid
from dataclasses import dataclass
from pathlib import Path

from arai_mcp.resident import rundir

BIN = Path(sys.executable).parent


@dataclass
class Answer:
    verdict: str  # deny, ask, advice or silence
    text: str
    output: dict


class Sandbox:
    def __init__(self, home, name="repo"):
        self.home, self.root = home, home / name
        self.state = home / ".taniwha" / "arai"
        self.env = {"HOME": str(home), "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
        self.env["LANG"] = "C.UTF-8"
        self.root.mkdir(parents=True)
        self.git("init", "-q", "-b", "work")

    def write(self, name, content):
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def run(self, *argv, stdin="", cwd=None, env=None):
        return subprocess.run(
            [str(word) for word in argv],
            input=stdin,
            cwd=cwd or self.root,
            env=self.env | (env or {}),
            capture_output=True,
            encoding="utf-8",
            errors="surrogateescape",
            timeout=100,
            check=False,
        )

    def git(self, *args, **options):
        done = self.run("git", *args, **options)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def arai(self, *args, code=0, **options):
        """Run the installed command, and check its exit code unless `code` is None."""
        done = self.run(BIN / "arai", *args, **options)
        assert code in (None, done.returncode), done.stdout + done.stderr
        return done

    def json(self, *args, **options):
        return json.loads(self.arai(*args, "--json", **options).stdout)

    def hook_command(self):
        """What `init` registered for Claude Code, or else the entry point that needs no `init`."""
        settings = self.root / ".claude" / "settings.local.json"
        with contextlib.suppress(OSError, KeyError, ValueError):
            groups = json.loads(settings.read_bytes())["hooks"]["PreToolUse"]
            return groups[-1]["hooks"][0]["command"]
        return "arai guardrails --match-stdin"

    def send(self, payload, **options):
        text = payload if isinstance(payload, str) else json.dumps(payload)
        return self.run("sh", "-c", self.hook_command(), stdin=text, **options)

    def payload(self, event="PreToolUse", session="s1", cwd=None, **fields):
        return {
            "session_id": session,
            "transcript_path": str(self.home / "transcript.jsonl"),
            "cwd": str(cwd or self.root),
            "permission_mode": "default",
            "hook_event_name": event,
        } | fields

    def hook(self, tool, tool_input, env=None, **fields):
        """Send a call to the hook process as Claude Code would."""
        fields.setdefault("tool_use_id", f"toolu_{uuid.uuid4().hex}")
        payload = self.payload(tool_name=tool, tool_input=tool_input, **fields)
        return read_answer(self.send(payload, env=env))

    def bash(self, command, **options):
        return self.hook("Bash", {"command": command}, **options)

    def service_pid(self):
        return rundir.running_pid(self.state / "run")

    def stop_service(self):
        if pid := self.service_pid():
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)


def read_answer(done):
    assert done.returncode == 0, done.stderr
    output = json.loads(done.stdout or "{}")
    inner = output.get("hookSpecificOutput", {})
    if "permissionDecision" in inner:
        return Answer(inner["permissionDecision"], inner["permissionDecisionReason"], output)
    context = inner.get("additionalContext", "")
    return Answer("advice" if context else "silence", context, output)
