"""`arai trust`"""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from arai_mcp.cli.output import print_json, say, warn
from arai_mcp.cli.running import JsonFlag, in_project

if TYPE_CHECKING:
    from arai_mcp.model.project import Project
    from arai_mcp.model.rule import Notice
    from arai_mcp.services.container import Services


def trust(
    add: Annotated[str | None, typer.Option(metavar="URL", help="Trust this exact URL.")] = None,
    remove: Annotated[
        str | None, typer.Option(metavar="URL", help="Stop trusting it; its rules end at once.")
    ] = None,
    refresh: Annotated[
        bool, typer.Option("--refresh", help="Fetch this project's upstreams, even fresh ones.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """List or change the URLs that `<!-- arai:extends URL -->` may fetch."""
    if add is not None and remove is not None:
        raise typer.BadParameter("give --add or --remove, not both")

    async def work(services: Services, project: Project) -> tuple[str, list[str], list[Notice]]:
        from arai_mcp.services.trust import TrustService

        service, done = TrustService(services), ""
        if add is not None:
            is_new = await service.add(project, add)
            done = (
                f"Trusted {add}. `arai scan` fetches it." if is_new else f"Already trusted: {add}"
            )
        elif remove is not None:
            await service.remove(project, remove)
            done = f"No longer trusted: {remove}"
        faults = await service.refresh(project, force=True) if refresh else []
        return done, service.trusted(), faults

    done, trusted, faults = in_project(work)
    if as_json:
        print_json({"trusted": trusted})
    else:
        say(done or "\n".join(trusted) or "No URL is trusted. Add one with `arai trust --add URL`.")
    for fault in faults:
        warn(str(fault))
    if faults:
        raise typer.Exit(1)
