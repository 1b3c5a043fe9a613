"""`arai scan`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from arai_mcp.cli.output import print_json, progress, warn
from arai_mcp.cli.running import JsonFlag, in_project
from arai_mcp.cli.summary import print_summary, summary_json
from arai_mcp.model.project import Project
from arai_mcp.services.active import ActiveRules
from arai_mcp.services.container import Services
from arai_mcp.services.trust import TrustService


def scan(
    code: Annotated[bool, typer.Option("--code", help="Also read the source's imports.")] = False,
    local: Annotated[
        bool, typer.Option("--enrich", help="Classify rules with a small local model.")
    ] = False,
    llm: Annotated[
        bool, typer.Option("--enrich-llm", help="Ask the model behind ARAI_LLM_CMD for conditions.")
    ] = False,
    api: Annotated[
        bool, typer.Option("--enrich-api", help="Ask the model at ARAI_API_URL for conditions.")
    ] = False,
    file: Annotated[
        Path | None, typer.Option("--enrich-file", help="Take a model's ready answer.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Fetch trusted shared policies and record the rules. Edits to files hold without a scan."""

    async def work(services: Services, project: Project) -> tuple[ActiveRules, dict[str, Any]]:
        for notice in await TrustService(services).refresh(project):
            warn(str(notice))
        with progress("Reading imports") as report:
            active = await services.rules.scan(project, code=code, report=report)
        extra = {}
        if local or llm or api or file:
            from arai_mcp.cli.enrich import enrich

            extra["enrichment"] = await enrich(
                services, project, llm=llm, api=api, file=file, local=local
            )
            active = await services.rules.load(project)
        counts = {key: n for key, n in summary_json(active).items() if isinstance(n, int)}
        services.telemetry.count("scan", os.environ, **counts)
        await services.telemetry.flush(os.environ)
        return active, extra

    active, extra = in_project(work)
    if as_json:
        print_json(summary_json(active) | extra)
    else:
        print_summary(active)
    if extra.get("enrichment", {}).get("failed"):
        raise typer.Exit(1)
