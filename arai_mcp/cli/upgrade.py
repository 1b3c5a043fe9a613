"""`arai upgrade`."""

from __future__ import annotations

import shlex
import subprocess
import sys
from typing import Annotated

import typer

from arai_mcp.cli.output import say
from arai_mcp.model.errors import AraiError
from arai_mcp.resident import control
from arai_mcp.services.upgrading import this_installation
from arai_mcp.settings import Settings

# Run by the new release, so that the hook clients are its own.
_REFRESH = "from arai_mcp.resident.installation import refresh_client; refresh_client()"


def upgrade(
    full: Annotated[bool, typer.Option("--full", help="With all the extras.")] = False,
    lean: Annotated[bool, typer.Option("--lean", help="With no extras.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only print the commands.")] = False,
) -> None:
    """Reinstall Arai from its source, with the installer that it came by."""
    if full and lean:
        raise typer.BadParameter("choose --full or --lean, not both")
    installation = this_installation()
    steps = installation.commands(("full",) if full else () if lean else None)
    for argv in steps:
        say(shlex.join(argv))
        sys.stdout.flush()
        if not dry_run and (code := subprocess.call(argv)):
            raise AraiError(f"the installer failed with exit code {code}; stored rules are intact")
    if dry_run:
        return
    control.stop(Settings.from_environment())
    if subprocess.call([sys.executable, "-P", "-c", _REFRESH]):
        raise AraiError("Arai was reinstalled, but its hook client was not; run `arai init`")
    say("Arai was reinstalled. Hooks and stored rules carry on.")
