"""Starts, stops and inspects the resident service."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from arai_mcp.model.errors import AraiError
from arai_mcp.settings import Settings
from arai_mcp.version import __version__

_WAIT_SECONDS = 3.0


def status(settings: Settings) -> dict[str, Any] | None:
    """None when it is not running. `stale` means hung, or of another version."""
    if sys.platform == "win32":
        return None
    from arai_mcp.resident import rundir

    folder = settings.state / "run"
    pid = rundir.running_pid(folder)
    if pid is None:
        return None
    running = "unknown"
    with suppress(OSError, ValueError):
        running = (folder / rundir.VERSION).read_text(encoding="ascii")
    return {
        "pid": pid,
        "version": running,
        "stale": running != __version__ or rundir.is_hung(folder),
        "socket": str(folder / rundir.SOCKET),
    }


def start(settings: Settings) -> dict[str, Any]:
    """Send it an event that asks for nothing, as a hook would."""
    if sys.platform == "win32":
        raise AraiError("there is no resident service on Windows; each hook call runs on its own")
    if (running := status(settings)) and running["stale"]:
        stop(settings)
    code = "from arai_mcp.resident.client import run_hook; run_hook([])"
    subprocess.run(
        [sys.executable, "-P", "-c", code],
        input=b'{"hook_event_name": "Notification", "session_id": "arai-doctor"}',
        env=os.environ | {"ARAI_BASE_DIR": str(settings.state)},
        capture_output=True,
        check=False,
    )
    _wait_until(lambda: status(settings) is not None)
    if running := status(settings):
        return running
    raise AraiError(
        f"the service did not start (see {settings.state / 'run' / 'service.log'}); "
        "hooks still work, each in a process of its own"
    )


def stop(settings: Settings) -> bool:
    """Whether there was one to stop."""
    running = status(settings)
    if running is None:
        return False
    for ending in (signal.SIGTERM, signal.SIGKILL):
        with suppress(ProcessLookupError):
            os.kill(running["pid"], ending)
        if _wait_until(lambda: (status(settings) or {}).get("pid") != running["pid"]):
            break
    return True


def _wait_until(condition: Callable[[], bool]) -> bool:
    deadline = time.monotonic() + _WAIT_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.01)
    return True
