"""Queues counters on disk, and sends them when asked. Neither happens until an endpoint is set."""

from __future__ import annotations

import contextlib
import json
import os
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from arai_mcp.files import private_folder
from arai_mcp.model.errors import AraiError
from arai_mcp.settings import Settings
from arai_mcp.telemetry.counters import anonymous
from arai_mcp.version import __version__

MAX_QUEUE_BYTES = 2 * 1024 * 1024
# Writers take no lock, so they stop this far short of the cap.
_HEADROOM_BYTES = 16 * 1024
_TIMEOUT_SECS = 5


class Telemetry:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._config_file = str(settings.config_file)
        self._config_stamp: tuple[int, int, int] | None = None
        self._config: dict[str, Any] = {}
        self._folder = settings.state / "telemetry"
        self._queue = self._folder / "queue.jsonl"
        self._sending = self._folder / "sending.jsonl"

    def count(self, name: str, env: Mapping[str, str], **labels: str | int | float) -> None:
        """Queue one counter. It never raises and never touches the network."""
        if not self._is_on(env) or (counter := anonymous(name, labels)) is None:
            return
        if _size(self._queue) + _size(self._sending) > MAX_QUEUE_BYTES - _HEADROOM_BYTES:
            return
        with contextlib.suppress(OSError):
            private_folder(self._folder)
            with open(self._queue, "ab", opener=_open_private) as queue:
                queue.write(json.dumps(counter, separators=(",", ":")).encode() + b"\n")

    async def flush(self, env: Mapping[str, str]) -> None:
        """Send what is queued. What the collector does not take is kept for the next time."""
        if not self._is_on(env) or not self._folder.is_dir():
            return
        from filelock import FileLock

        # A lock held by another scan raises an OSError, and that scan does the sending.
        with contextlib.suppress(OSError), FileLock(self._folder / "lock", blocking=False):
            if self._sending.exists() and not await self._send(env):
                return
            self._queue.replace(self._sending)
            await self._send(env)

    async def _send(self, env: Mapping[str, str]) -> bool:
        import httpx

        body = {"version": __version__, "counters": _totals(self._sending.read_bytes())}
        token = env.get(str(self._config.get("bearer_env", "")), "").strip()
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        try:
            async with httpx.AsyncClient(timeout=_TIMEOUT_SECS) as client:
                reply = await client.post(str(self._config["endpoint"]), json=body, headers=headers)
        except (httpx.HTTPError, httpx.InvalidURL, ValueError):
            return False
        if reply.is_success:
            self._sending.unlink()
        return reply.is_success

    def _is_on(self, env: Mapping[str, str]) -> bool:
        try:
            status = os.stat(self._config_file)
        except OSError:
            return False
        stamp = (status.st_ino, status.st_mtime_ns, status.st_size)
        if stamp != self._config_stamp:
            self._config_stamp, self._config = stamp, {}
            with contextlib.suppress(AraiError):
                self._config = self._settings.config("telemetry")
        wanted = self._config.get("endpoint") and self._config.get("enabled", True) is True
        return bool(wanted) and not _opted_out(env)


def _opted_out(env: Mapping[str, str]) -> bool:
    off = ("off", "0", "false", "no")
    return env.get("ARAI_TELEMETRY", "").strip().lower() in off or (
        env.get("DO_NOT_TRACK", "").strip().lower() not in ("", *off)
    )


def _totals(queued: bytes) -> list[dict[str, Any]]:
    """Equal counters are summed. Each is vetted again, since anyone may have edited the file."""
    totals: Counter[tuple[tuple[str, str | float], ...]] = Counter()
    for line, times in Counter(queued.splitlines()).items():
        with contextlib.suppress(ValueError, TypeError, KeyError):
            stored = json.loads(line)
            if counter := anonymous(stored["name"], stored):
                totals[tuple(counter.items())] += times
    return [dict(counter, count=times) for counter, times in totals.items()]


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:
        return 0


def _open_private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)
