"""`arai mcp`"""

from __future__ import annotations

import os
import signal
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from arai_mcp.model.errors import AraiError

DEFAULT_HOST = "127.0.0.1"
DEFAULT_PORT = 4555


def mcp(
    project: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Serve this project and no other.")
    ] = None,
    http: Annotated[bool, typer.Option("--http", help="Serve streamable HTTP.")] = False,
    host: Annotated[
        str, typer.Option(help="With --http. Beyond loopback needs ARAI_MCP_AUTH_TOKEN.")
    ] = DEFAULT_HOST,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="With --http. 0 picks a free one.")
    ] = DEFAULT_PORT,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="With --http: another name that clients call it by."),
    ] = None,
) -> None:
    """Serve Arai's tools to an agent over MCP, on stdio unless --http is given."""
    import anyio

    from arai_mcp.server.auth import TOKEN_VARIABLE
    from arai_mcp.server.logs import log_to_stderr

    if not http and (allow_host or (host, port) != (DEFAULT_HOST, DEFAULT_PORT)):
        raise typer.BadParameter("--host, --port and --allow-host go with --http")
    pinned = Path(os.path.expanduser(project)).resolve() if project else None
    if pinned and not pinned.is_dir():
        raise AraiError(f"--project {project} is not a directory")
    token = os.environ.get(TOKEN_VARIABLE, "").strip() or None
    log_to_stderr()
    if http:
        anyio.run(_over_http, pinned, token, host, port, allow_host or ())
    else:
        # Python's own handler would wait for the thread that is blocked on stdin.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        anyio.run(_over_stdio, pinned, token)


async def _over_stdio(pinned: Path | None, token: str | None) -> None:
    from arai_mcp.server.app import build_server
    from arai_mcp.server.stdio import serve_stdio
    from arai_mcp.services.container import open_services

    async with open_services() as services:
        await serve_stdio(build_server(services, pinned), token)


async def _over_http(
    pinned: Path | None, token: str | None, host: str, port: int, names: Sequence[str]
) -> None:
    import structlog

    from arai_mcp.server.app import build_server
    from arai_mcp.server.http import http_server, listen, url_of
    from arai_mcp.services.container import open_services

    with listen(host, port, token) as listener:
        async with open_services() as services:
            server = http_server(build_server(services, pinned), token, [host, *names])
            structlog.get_logger(__name__).info("listening", url=url_of(listener))
            await server.serve([listener])
