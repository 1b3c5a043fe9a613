"""`arai service`: the resident process behind the hooks."""

from __future__ import annotations

from typing import Any

import typer

from arai_mcp.cli.output import print_json, say
from arai_mcp.cli.running import JsonFlag
from arai_mcp.resident import control
from arai_mcp.settings import Settings

app = typer.Typer(help="The service behind the hooks. They start it when they need it.")


@app.command()
def start(as_json: JsonFlag = False) -> None:
    """Start the service, unless it is running."""
    _show(control.start(Settings.from_environment()), as_json)


@app.command()
def stop(as_json: JsonFlag = False) -> None:
    """Stop the service. The next hook call starts it again."""
    stopped = control.stop(Settings.from_environment())
    if as_json:
        print_json({"running": False, "stopped": stopped})
    else:
        say("The service has stopped." if stopped else "The service was not running.")


@app.command()
def status(as_json: JsonFlag = False) -> None:
    """Say whether the service is running."""
    _show(control.status(Settings.from_environment()), as_json)


def _show(running: dict[str, Any] | None, as_json: bool) -> None:
    if as_json:
        print_json({"running": running is not None, **(running or {})})
    elif running is None:
        say("The service is not running. The next hook call starts it.")
    else:
        stale = " It is stale: run `arai service stop`." if running["stale"] else ""
        say(f"The service is running: pid {running['pid']}, version {running['version']}.{stale}")
