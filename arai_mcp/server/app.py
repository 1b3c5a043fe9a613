"""The MCP server: four tools and a prompt, over the services."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import anyio
import structlog
from mcp import MCPError, types
from mcp.server import Server, ServerRequestContext
from pydantic import ValidationError

from arai_mcp.model.display import one_line, printable
from arai_mcp.model.errors import AraiError
from arai_mcp.model.faults import describe_faults
from arai_mcp.server.projects import ProjectFinder
from arai_mcp.server.tools import add_guard, check_action, list_guards, recent_decisions
from arai_mcp.server.tools.base import Arguments, Tool
from arai_mcp.services.container import Services
from arai_mcp.services.enrichment import EnrichmentService
from arai_mcp.version import __version__

INSTRUCTIONS = """\
Arai enforces this project's written rules (CLAUDE.md, AGENTS.md and the like) on your tool calls.
- Call arai_check_action before a command or an edit that may break a rule. It is a dry run.
- Call arai_recent_decisions after a call is denied, to see which rule did it. Follow the rule's \
remedy; do not look for another way to do the same thing.
- Call arai_add_guard when the user states a lasting rule ("from now on, never ..."). Only a \
person can lift it, so add none on a whim.
- Call arai_list_guards to see what is enforced and what is not."""

TOOLS: dict[str, Tool[Any]] = {
    tool.name: tool
    for tool in (add_guard.TOOL, list_guards.TOOL, check_action.TOOL, recent_decisions.TOOL)
}
PROMPT = types.Prompt(
    name="arai_compile_rules",
    title="Compile the remaining rules",
    description="Give exact conditions to the rules of this project that Arai cannot enforce yet.",
    arguments=[
        types.PromptArgument(name="project", description="The project's folder", required=False),
        types.PromptArgument(name="offset", description="How many rules to skip", required=False),
    ],
)

log = structlog.get_logger(__name__)


def build_server(services: Services, pinned: Path | None = None) -> Server[Any]:
    handlers = _Handlers(services, ProjectFinder(services, pinned))
    return Server(
        "arai",
        version=__version__,
        instructions=INSTRUCTIONS,
        on_list_tools=handlers.list_tools,
        on_call_tool=handlers.call_tool,
        on_list_prompts=handlers.list_prompts,
        on_get_prompt=handlers.get_prompt,
        # Some clients list resources unasked, and give up on a server that answers with an error.
        on_list_resources=handlers.list_resources,
        on_list_resource_templates=handlers.list_templates,
    )


class _Handlers:
    def __init__(self, services: Services, finder: ProjectFinder) -> None:
        self._services, self._finder = services, finder

    async def list_tools(self, *_: object) -> types.ListToolsResult:
        return types.ListToolsResult(tools=[tool.listing() for tool in TOOLS.values()])

    async def list_prompts(self, *_: object) -> types.ListPromptsResult:
        return types.ListPromptsResult(prompts=[PROMPT])

    async def list_resources(self, *_: object) -> types.ListResourcesResult:
        return types.ListResourcesResult(resources=[])

    async def list_templates(self, *_: object) -> types.ListResourceTemplatesResult:
        return types.ListResourceTemplatesResult(resource_templates=[])

    async def call_tool(
        self, ctx: ServerRequestContext[Any], params: types.CallToolRequestParams
    ) -> types.CallToolResult | types.InputRequiredResult:
        if (tool := TOOLS.get(params.name)) is None:
            raise MCPError(types.INVALID_PARAMS, f"Unknown tool: {one_line(params.name)}")
        try:
            given = _read_arguments(tool, params.arguments or {})
            project = await self._finder.find(ctx, given.project, params.input_responses)
            if isinstance(project, types.InputRequiredResult):
                return project
            # A cancelled request must not leave a guard that is stored but not audited.
            with anyio.CancelScope(shield=not tool.read_only):
                result = await tool.run(self._services, project, given)
        except (AraiError, OSError) as error:
            log.info("tool refused", tool=tool.name)
            return types.CallToolResult(content=[_text(str(error))], is_error=True)
        text = result.text()
        if self._finder.is_elsewhere(given.project, project):
            text += f"\n`project` was ignored: this server is pinned to {project.root}."
        return types.CallToolResult(content=[_text(text)], structured_content=result.model_dump())

    async def get_prompt(
        self, ctx: ServerRequestContext[Any], params: types.GetPromptRequestParams
    ) -> types.GetPromptResult | types.InputRequiredResult:
        if params.name != PROMPT.name:
            raise MCPError(types.INVALID_PARAMS, f"Unknown prompt: {one_line(params.name)}")
        given = params.arguments or {}
        offset = given.get("offset") or "0"
        if not offset.isdecimal() or len(offset) > 9:
            raise MCPError(types.INVALID_PARAMS, "offset must be a whole number")
        try:
            project = await self._finder.find(ctx, given.get("project"), params.input_responses)
            if isinstance(project, types.InputRequiredResult):
                return project
            text = await EnrichmentService(self._services).prompt_for_agent(project, int(offset))
        except AraiError as error:
            raise MCPError(types.INVALID_PARAMS, printable(str(error))) from error
        message = types.PromptMessage(role="user", content=_text(text))
        return types.GetPromptResult(description=PROMPT.description, messages=[message])


def _read_arguments(tool: Tool[Any], arguments: dict[str, Any]) -> Arguments:
    given = {name: value for name, value in arguments.items() if value is not None}
    try:
        read: Arguments = tool.arguments.model_validate(given)
    except ValidationError as error:
        raise AraiError(f"{tool.name}: {describe_faults(error)}") from error
    return read


def _text(text: str) -> types.TextContent:
    return types.TextContent(type="text", text=printable(text))
