"""Tells cheaply whether anything that was read has changed since."""

from __future__ import annotations

import os
import time

Stamp = tuple[int, int, int, int] | None

# A file can change twice within one tick of its file system's clock and keep its stamp, so a stamp
# is trusted only once that tick has passed. Git treats its index the same way.
_FINE_TICK_NS = 12_000_000
_COARSE_TICK_NS = 2_000_000_000


def stamp(path: str) -> Stamp:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_ctime_ns, status.st_mtime_ns, status.st_size, status.st_ino


class Watch:
    def __init__(self) -> None:
        self._stamps: dict[str, Stamp] = {}
        self._unsettled = False

    def add(self, path: str | os.PathLike[str]) -> None:
        """Call this before reading the path."""
        name = os.fspath(path)
        if name not in self._stamps:
            found = self._stamps[name] = stamp(name)
            if found:
                tick = _FINE_TICK_NS if found[0] % 1_000_000_000 else _COARSE_TICK_NS
                self._unsettled |= abs(time.time_ns() - found[0]) < tick

    def expire(self) -> None:
        self._unsettled = True

    def changed(self) -> bool:
        return self._unsettled or list(map(stamp, self._stamps)) != list(self._stamps.values())
