"""MCP clients for the server, in this process and as the installed command."""

import contextlib
import json

from mcp import Client, StdioServerParameters

from arai_mcp.server.app import build_server
from arai_mcp.services.container import open_services
from tests.support.sandbox import BIN

# A ban that no grammar can turn into a condition, and what a good model makes of it.
UNREADABLE_RULE = "Never pull the rug from under the shared cluster."
DRAIN = {
    "condition": {"type": "command", "programs": ["kubectl"], "subcommand": ["drain"]},
    "must_match": ["kubectl drain node-1"],
    "must_not_match": ["echo kubectl drain"],
}
ANY_KUBECTL = DRAIN | {"condition": {"type": "command", "programs": ["kubectl"]}}


@contextlib.asynccontextmanager
async def connected(pinned=None, **options):
    async with open_services() as services, Client(build_server(services, pinned), **options) as it:
        yield it


def installed(sandbox, **options):
    command = StdioServerParameters(
        command=str(BIN / "arai"), args=["mcp"], env=sandbox.env, cwd=sandbox.root
    )
    return Client(command, **options)


async def call(client, tool, /, **arguments):
    """The structured result, with the text beside it."""
    result = await client.call_tool(f"arai_{tool}", arguments)
    assert not result.is_error, result.content[0].text
    return result.structured_content | {"text": result.content[0].text}


async def refusal(client, tool, /, **arguments):
    result = await client.call_tool(f"arai_{tool}", arguments)
    assert result.is_error, result.content[0].text
    return result.content[0].text


async def verdict(client, command):
    return (await call(client, "check_action", tool="Bash", tool_input={"command": command}))[
        "verdict"
    ]


def request(number, method, **params):
    return {"jsonrpc": "2.0", "id": number, "method": method, "params": params}


def initialize(number, version="2025-11-25", **more):
    client = {"name": "test", "version": "1"}
    return request(
        number, "initialize", protocolVersion=version, capabilities={}, clientInfo=client, **more
    )


def stateless(number, method, meta=None, **params):
    envelope = {
        "io.modelcontextprotocol/protocolVersion": "2026-07-28",
        "io.modelcontextprotocol/clientCapabilities": {},
    }
    return request(number, method, _meta=envelope | (meta or {}), **params)


def as_lines(messages):
    return "".join(f"{it if isinstance(it, str) else json.dumps(it)}\n" for it in messages)
