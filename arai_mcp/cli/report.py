"""`arai report`: the evidence, on one page."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from arai_mcp.cli.audit import Since
from arai_mcp.cli.output import print_json, say
from arai_mcp.cli.running import JsonFlag, in_project
from arai_mcp.files import write_atomically
from arai_mcp.model.errors import AraiError
from arai_mcp.services.audit import parse_since

if TYPE_CHECKING:
    from arai_mcp.model.project import Project
    from arai_mcp.services.container import Services


def report(
    output: Annotated[Path, typer.Option("--output", "-o", help="The file to write.")] = Path(
        "arai-report.html"
    ),
    since: Since = None,
    as_json: JsonFlag = False,
) -> None:
    """Write one self-contained HTML page of activity, compliance and the log's state."""
    period = None if since is None else parse_since(since)
    if output.exists() and not output.is_file():
        raise AraiError(f"{output} is not a regular file; give --output a file's name")
    if output.exists() and output.suffix.lower() not in (".html", ".htm") and output.stat().st_size:
        raise AraiError(f"{output} exists and is no web page; it was not overwritten")

    async def render(services: Services, project: Project) -> str:
        active = await services.rules.load(project)
        return await services.audit.report(project, active.rules, since=period)

    page = in_project(render)
    try:
        write_atomically(output, page)
    except OSError as error:
        raise AraiError(f"cannot write {output}: {error.strerror}") from error
    if as_json:
        print_json({"path": str(output.absolute())})
    else:
        say(f"Wrote {output.absolute()}")
