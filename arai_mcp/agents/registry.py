"""The agents that Arai knows, and which of them is calling."""

from __future__ import annotations

import json
import re
from typing import Any

from arai_mcp.agents.claude import Claude
from arai_mcp.agents.cline import Cline
from arai_mcp.agents.codex import Codex
from arai_mcp.agents.copilot import Copilot
from arai_mcp.agents.cursor import Cursor
from arai_mcp.agents.gemini import Gemini
from arai_mcp.agents.grok import Grok
from arai_mcp.agents.protocol import Agent, Environment, Payload, Reply
from arai_mcp.agents.tools import read_tool
from arai_mcp.agents.windsurf import Windsurf
from arai_mcp.model.decision import Decision

__all__ = ["AGENTS", "read_tool", "recognise", "refuse_unreadable"]

# The most distinctive payloads come first: Copilot's mark is a timestamp, and Claude has none.
_BY_DISTINCTION: tuple[Agent, ...] = (
    Cline(),
    Windsurf(),
    Cursor(),
    Gemini(),
    Grok(),
    Codex(),
    Copilot(),
    Claude(),
)
AGENTS: dict[str, Agent] = {
    agent.name: agent for agent in sorted(_BY_DISTINCTION, key=lambda agent: agent.name)
}
# Inherited when one agent starts another, so they count only for a payload with no mark at all.
_VARIABLES = {
    "GROK_HOOK_EVENT": "grok",
    "COPILOT_CLI": "copilot",
    "GEMINI_SESSION_ID": "gemini",
    "CURSOR_VERSION": "cursor",
}
_SALVAGED_BYTES = 1 << 16  # from each end
_FIELD = re.compile(rb'(?<!\\)"(\w{1,40})"\s{0,40}:\s{0,40}(?:"([^"\\]{0,300})")?')


def recognise(payload: Payload, env: Environment) -> Agent:
    """The caller, by its payload first, since several agents also run Claude Code's hooks."""
    for agent in _BY_DISTINCTION:
        if agent.recognises(payload, env):
            return (_hinted(env) or agent) if agent.name == "claude" else agent
    inherited = (name for variable, name in _VARIABLES.items() if variable in env)
    return _hinted(env) or AGENTS["claude" if "CLAUDECODE" in env else next(inherited, "claude")]


def refuse_unreadable(raw: bytes, env: Environment, reason: str) -> Reply:
    """Deny in the caller's own shape, unless what can be read shows that no tool is waiting."""
    payload = _salvage(raw)
    agent = recognise(payload, env)
    event = agent.envelope(payload, env, "")
    if event.kind != "PreToolUse":
        return Reply(stderr=reason + "\n")
    return agent.reply(event, Decision(verdict="deny", reason=reason))


def _hinted(env: Environment) -> Agent | None:
    return AGENTS.get(env.get("ARAI_HOOK_AGENT", ""))


def _salvage(raw: bytes) -> Payload:
    """The payload, or else whichever short fields its broken text still shows."""
    try:
        if isinstance(whole := json.loads(raw.decode("utf-8-sig", errors="replace")), dict):
            return whole
    except (ValueError, RecursionError):
        pass
    fields: dict[str, Any] = {}
    for key, value in _FIELD.findall(raw[:_SALVAGED_BYTES] + b"\n" + raw[-_SALVAGED_BYTES:]):
        fields.setdefault(key.decode(), value.decode(errors="replace"))
    return fields
