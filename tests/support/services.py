"""The services in this process, driven as an agent would drive them."""

import itertools

import pytest

from arai_mcp.model.events import Event, ToolCall
from arai_mcp.services.container import open_services
from arai_mcp.settings import Switches


class Agent:
    def __init__(self, sandbox, services):
        self.box, self.services, self.write = sandbox, services, sandbox.write
        self.project = services.rules.project_at(sandbox.root)
        self._ids = itertools.count()

    def call(self, command, cwd=None, **fields):
        """A shell command, or a (tool, input) pair."""
        tool, given = ("Bash", {"command": command}) if isinstance(command, str) else command
        fields.setdefault("id", f"call-{next(self._ids)}")
        return ToolCall(tool=tool, input=given, cwd=str(cwd or self.box.root), **fields)

    def writing(self, path, content="x\n"):
        return "Write", {"file_path": str(self.box.root / path), "content": content}

    async def send(self, kind, *calls, switches=None, **fields):
        cwd = calls[0].cwd if calls else str(self.box.root)
        fields = {"agent": "claude", "session": "s", "can_ask": True} | fields
        event = Event(kind=kind, cwd=cwd, calls=calls, **fields)
        return await self.services.decisions.handle(event, switches or Switches())

    async def tries(self, command, cwd=None, **fields):
        return await self.send("PreToolUse", self.call(command, cwd), **fields)

    async def verdict(self, command, cwd=None, **fields):
        return (await self.tries(command, cwd, **fields)).verdict

    async def ran(self, command, outcome="succeeded", **fields):
        return await self.send("PostToolUse", self.call(command, outcome=outcome), **fields)

    async def active(self):
        return await self.services.rules.inspect(self.project)

    async def log(self, **filters):
        return await self.services.audit.entries(self.project, **filters)


@pytest.fixture
async def agent(sandbox):
    async with open_services() as services:
        yield Agent(sandbox, services)
