"""Copies the hook clients into the state directory, where they outlive Arai's own environment."""

from __future__ import annotations

import os
import shlex
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal

from arai_mcp.files import private_folder, write_atomically
from arai_mcp.resident.client import HOOKS
from arai_mcp.resident.wire import PROTOCOL
from arai_mcp.settings import Settings

_CURE = "run `arai init`"


@dataclass(frozen=True)
class HookClient:
    argv: tuple[str, ...]
    kind: Literal["native", "python"]


def planned_client(settings: Settings) -> HookClient:
    folder = settings.state / "bin"
    if os.environ.get("ARAI_HOOK_CLIENT") != "python" and _native_client():
        return HookClient((str(folder / "arai-hook"),), "native")
    return HookClient(_python_argv(folder), "python")


def install_client(settings: Settings) -> HookClient:
    """Both clients are always there, since other projects may have registered either."""
    folder = private_folder(settings.state / "bin")
    for name, content in _files(folder).items():
        if _content(folder / name) != content:
            write_atomically(folder / name, content, 0o700 if name == "arai-hook" else 0o600)
    return planned_client(settings)


def refresh_client() -> None:
    """Bring an installed client up to date. `arai upgrade` of every release calls this by name."""
    settings = Settings.from_environment()
    if (settings.state / "bin").is_dir():
        install_client(settings)


def client_faults(settings: Settings) -> list[str]:
    folder = settings.state / "bin"
    python = os.fsdecode(_content(folder / "python-path") or b"").strip()
    if not python:
        return [f"the hook client is not installed in {folder}; {_CURE}"]
    if not os.access(python, os.X_OK):
        return [f"the hooks' Python interpreter, {python}, is missing; {_CURE}"]
    if os.path.dirname(python) != os.path.dirname(sys.executable):
        return [f"the hooks run another installation of Arai ({python}); {_CURE} to use this one"]
    files = _files(folder)
    del files["python-path"]
    if any(_content(folder / name) != content for name, content in files.items()):
        return [f"the hook client in {folder} is missing or from another version; {_CURE}"]
    return []


def _files(folder: Path) -> dict[str, bytes]:
    wrapper = os.fsencode(f'#!/bin/sh\nexec {shlex.join(_python_argv(folder))} "$@"\n')
    return {
        "python-path": os.fsencode(sys.executable) + b"\n",
        "arai_client.py": Path(HOOKS, "arai_client.py").read_bytes(),
        "arai-hook.py": Path(HOOKS, "arai_hook.py").read_bytes(),
        "arai-hook": _native_client() or wrapper,
    }


def _python_argv(folder: Path) -> tuple[str, ...]:
    # The interpreter behind a virtual environment is still there when that has been deleted.
    base = getattr(sys, "_base_executable", "") if sys.platform == "win32" else ""
    return (base or os.path.realpath(sys.executable), "-I", "-S", str(folder / "arai-hook.py"))


@cache
def _native_client() -> bytes | None:
    """The compiled client, if the wheel has one and it runs on this machine."""
    path = Path(HOOKS, "arai-hook")
    with suppress(OSError, subprocess.SubprocessError):
        done = subprocess.run([path, "--protocol"], input=b"", capture_output=True, timeout=10)
        if done.stdout.strip() == PROTOCOL:
            return path.read_bytes()
    return None


def _content(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except OSError:
        return None
