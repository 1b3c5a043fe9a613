"""`arai tui`."""

from __future__ import annotations

import importlib.util
import sys

from arai_mcp.cli.running import in_project
from arai_mcp.model.errors import AraiError


def tui() -> None:
    """Watch rules, decisions and sessions live, and approve or reject what waits."""
    if importlib.util.find_spec("textual") is None:
        raise AraiError(
            "the console needs the `tui` extra: run `arai upgrade --full`,"
            " or install textual beside Arai"
        )
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise AraiError("the console needs a terminal; `arai audit --follow` works without one")
    from arai_mcp.tui.app import Console

    async def run(console: Console) -> int:
        await console.run_async()
        return console.return_code or 0

    sys.exit(in_project(lambda services, project: run(Console(services, project))))
