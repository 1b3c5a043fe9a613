"""Arai from end to end, on a copy of the example project under a scratch home."""

from __future__ import annotations

import asyncio
import json
import os
import shutil
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

from mcp import Client, StdioServerParameters

ARAI = str(Path(sys.executable).with_name("arai"))


class Demo:
    def __init__(self, home: Path) -> None:
        self.project = home / "lantern"
        self.env = {"HOME": str(home), "PATH": os.environ["PATH"], "LANG": "C.UTF-8"}
        shutil.copytree(Path(__file__).with_name("project"), self.project)
        # Under its real name, the file would also bind agents that work on Arai itself.
        (self.project / "instructions.md").rename(self.project / "CLAUDE.md")
        self.run("git", "init", "-q")

    def run(self, *argv: str, stdin: str = "") -> str:
        done = subprocess.run(
            argv, cwd=self.project, env=self.env, input=stdin, capture_output=True, encoding="utf-8"
        )
        if done.returncode:
            sys.exit(f"{' '.join(argv)} failed:\n{done.stdout}{done.stderr}")
        return done.stdout

    def attempt(self, command: str) -> str:
        """Send a call to the hook that `init` registered, as Claude Code would."""
        settings = json.loads((self.project / ".claude/settings.local.json").read_bytes())
        hook = settings["hooks"]["PreToolUse"][0]["hooks"][0]["command"]
        payload = {
            "hook_event_name": "PreToolUse",
            "session_id": "demo",
            "cwd": str(self.project),
            "tool_name": "Bash",
            "tool_input": {"command": command},
        }
        reply = self.run("sh", "-c", hook, stdin=json.dumps(payload))
        if not reply:
            return "permitted: the hook says nothing"
        output = json.loads(reply)["hookSpecificOutput"]
        if "permissionDecision" not in output:
            return f"advice: {output['additionalContext']}"
        return f"{output['permissionDecision']}: {output['permissionDecisionReason']}"

    async def look_up(self) -> str:
        server = StdioServerParameters(command=ARAI, args=["mcp"], cwd=self.project, env=self.env)
        async with Client(server) as client:
            result = await client.call_tool("arai_recent_decisions", {})
        return "\n".join(block.text for block in result.content if block.type == "text")


def show(step: str, output: str) -> None:
    print(f"\n{step}\n{textwrap.indent(output.rstrip(), '    ')}", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory(prefix="arai-") as home:
        demo = Demo(Path(home).resolve())
        try:
            show("1. arai init", demo.run(ARAI, "init", "--agent", "claude"))
            banned, near_miss = "cd src && git push -f", 'git commit -m "no force push"'
            show(f"2. The agent tries: {banned}", demo.attempt(banned))
            show(f"3. The agent tries: {near_miss}", demo.attempt(near_miss))
            show("4. It looks the refusal up over MCP", asyncio.run(demo.look_up()))
            show("5. arai audit --verify", demo.run(ARAI, "audit", "--verify"))
        finally:
            demo.run(ARAI, "service", "stop")


if __name__ == "__main__":
    main()
