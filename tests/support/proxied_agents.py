"""Runs a real coding agent under `arai proxy run`, with no hooks and no network but loopback."""

import asyncio
import json
import os
import subprocess
import sys
from pathlib import Path

from arai_mcp.proxy.pointing import variables
from tests.support import real_agents
from tests.support.model_replies import Says
from tests.support.model_server import ModelServer

PORT = "4554"  # always free in a new network namespace


def run_proxied(prefix, sandbox, agent, calls):
    """The model makes one call a turn. Returns the agent's `output` and the model's `requests`."""
    (scratch := sandbox.home / "tmp").mkdir(exist_ok=True)
    path = f"{Path(prefix).resolve()}/node_modules/.bin:{sandbox.env['PATH']}"
    env = sandbox.env | dict.fromkeys(("TMPDIR", "XDG_RUNTIME_DIR"), str(scratch))
    job = {"agent": agent, "calls": calls, "env": env | {"PATH": path, "SHELL": "/bin/bash"}}
    unshare = ["unshare", *["-r"] * bool(os.geteuid()), "-np", "--kill-child", "--mount-proc"]
    with_loopback = ["sh", "-c", 'PATH="$PATH:/usr/sbin" ip link set lo up && exec "$@"', "sh"]
    printed = subprocess.check_output(
        [*unshare, *with_loopback, sys.executable, "-m", __name__],
        input=json.dumps(job | {"cwd": str(sandbox.root)}).encode(),
        cwd=Path(__file__).parents[2],
    )
    return json.loads(printed)


class _Model(ModelServer):
    def choose(self, request):
        offers_tools = b'"tools":[{' in request.body or b"additional_tools" in request.body
        return super().choose(request) if offers_tools else Says()


def _arguments(agent, env):
    words = real_agents.LAUNCHERS[agent](f"http://127.0.0.1:{PORT}", env, True)
    for name in variables(""):  # These are for `arai proxy run` to set.
        env.pop(name, None)
    if agent == "codex":
        env["CODEX_API_KEY"] = "unused"
        return ["exec", "--trust", "--sandbox", "danger-full-access", real_agents.PROMPT]
    return words


async def _inside_namespaces(job):
    async with _Model() as model:
        model.script = [Says(("Running it.",), [call]) for call in job["calls"]]
        proxy = ["arai", "proxy", "run", "--port", PORT, "--upstream", model.url, "--"]
        process = await asyncio.create_subprocess_exec(
            *[*proxy, job["agent"], *_arguments(job["agent"], job["env"])],
            env=job["env"],
            cwd=job["cwd"],
            stdin=asyncio.subprocess.DEVNULL,
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.STDOUT,
        )
        output, _ = await asyncio.wait_for(process.communicate(), real_agents.SECONDS)
    requests = [request.body.decode() for request in model.requests if request.api]
    json.dump({"output": output.decode(errors="replace"), "requests": requests}, sys.stdout)


if __name__ == "__main__":
    asyncio.run(_inside_namespaces(json.load(sys.stdin)))
