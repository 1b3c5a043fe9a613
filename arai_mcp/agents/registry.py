"""The agents that Arai knows, and which of them is calling."""

from __future__ import annotations

import re

from arai_mcp.agents.claude import Claude
from arai_mcp.agents.protocol import Agent, Environment, Payload, Reply
from arai_mcp.agents.tools import read_tool
from arai_mcp.model.decision import Decision
from arai_mcp.model.events import Event

__all__ = ["AGENTS", "read_tool", "recognise", "refuse_unreadable"]

AGENTS: dict[str, Agent] = {agent.name: agent for agent in (Claude(),)}


def recognise(payload: Payload, env: Environment) -> Agent:
    return AGENTS["claude"]


def refuse_unreadable(raw: bytes, env: Environment, reason: str) -> Reply:
    if re.search(rb'"hook_event_name"\s*:\s*"(?!PreToolUse)\w+"', raw):
        return Reply()
    event = Event(kind="PreToolUse", agent="claude", cwd="")
    return AGENTS["claude"].reply(event, Decision(verdict="deny", reason=reason))
