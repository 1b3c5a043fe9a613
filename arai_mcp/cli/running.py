"""What the commands share."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from arai_mcp.cli.output import warn

if TYPE_CHECKING:
    from arai_mcp.model.project import Project
    from arai_mcp.services.container import Services

Result = TypeVar("Result")
JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def in_project(work: Callable[[Services, Project], Awaitable[Result]]) -> Result:
    """Run `work` with the services and the project of the working directory."""
    import asyncio

    from arai_mcp.services.container import open_services

    async def run() -> Result:
        async with open_services() as services:
            result = await work(services, services.rules.project_at(Path.cwd()))
            if services.rules.log_warning:
                warn(services.rules.log_warning)
            return result

    return asyncio.run(run())
