"""Runs a registered hook command as its agent would."""

from __future__ import annotations

import json
import os
import subprocess

from arai_mcp.agents.protocol import Agent, Reply
from arai_mcp.agents.registration import Scope
from arai_mcp.model.decision import Decision
from arai_mcp.model.display import one_line
from arai_mcp.services.decisions import DOCTOR_COMMAND, DOCTOR_SESSION

PROBE_SECONDS = 20
_NOT_PASSED_ON = ("ARAI_DISABLED", "ARAI_DENY_MODE")  # reported on their own


def pre_tool_fault(agent: Agent, command: str, scope: Scope) -> str:
    """What is wrong with the command's answer to a call that Arai always refuses, or ""."""
    payload = agent.shell_payload(DOCTOR_COMMAND, DOCTOR_SESSION, scope.root)
    # Only the service's own refusal quotes the command. A broken hook refuses too, with its cause.
    refusal = Decision(verdict="deny", reason=DOCTOR_COMMAND)
    expected = agent.reply(agent.envelope(payload, {}, ""), refusal)
    answer = _run(command, json.dumps(payload), scope)
    if _shape(answer) == _shape(expected):
        return ""
    said = one_line(f"{answer.stderr} {answer.stdout}", 400)
    if not said and answer.code == 0:
        return "let a forbidden call pass"
    return f"did not judge a call (exit {answer.code}): {said}"


def other_event_fault(agent: Agent, command: str, scope: Scope) -> str:
    payload = agent.shell_payload(DOCTOR_COMMAND, DOCTOR_SESSION, scope.root)
    answer = _run(command, json.dumps(payload), scope)
    return f"failed (exit {answer.code}): {one_line(answer.stderr)}" if answer.code else ""


def _run(command: str, stdin: str, scope: Scope) -> Reply:
    argv = _through_shell(command)
    env = {name: value for name, value in scope.env.items() if name not in _NOT_PASSED_ON}
    try:
        done = subprocess.run(
            argv,
            input=stdin,
            cwd=scope.root,
            env=env,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=PROBE_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return Reply(stderr=f"no answer in {PROBE_SECONDS} s", code=124)
    except OSError as error:
        return Reply(stderr=str(error), code=127)
    return Reply(done.stdout, done.stderr, done.returncode)


def _through_shell(command: str) -> list[str] | str:
    if command.startswith(("& ", "if (")):
        return ["powershell", "-NoProfile", "-Command", command]
    # Windows starts a plain command line itself.
    return command if os.name == "nt" and not command.startswith("if ") else ["sh", "-c", command]


def _shape(reply: Reply) -> object:
    """A reply with the wording of its reason left out."""
    try:
        body = json.loads(reply.stdout) if reply.stdout.strip() else reply.stderr
    except ValueError:
        return None
    return reply.code, _unworded(body)


def _unworded(value: object) -> object:
    if isinstance(value, dict):
        return {key: _unworded(inner) for key, inner in value.items() if key != "systemMessage"}
    return DOCTOR_COMMAND if isinstance(value, str) and DOCTOR_COMMAND in value else value
