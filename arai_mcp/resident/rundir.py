"""The service's folder: its socket, its lock, its process id and its log."""

from __future__ import annotations

import fcntl
import os
import signal
import socket
import struct
import sys
import time
from contextlib import suppress
from pathlib import Path

SOCKET = "service.sock"
LOCK = "service.lock"  # held for as long as the service lives
PID = "service.pid"  # its process id; touched at each heartbeat
VERSION = "service.version"
LOG = "service.log"
HEARTBEAT_SECONDS = 1.0
_HUNG_AFTER_SECONDS = 6.0
_MAX_LOG_BYTES = 1 << 20


def running_pid(folder: Path) -> int | None:
    try:
        with open(folder / LOCK, "rb") as lock:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        with suppress(OSError, ValueError):
            return _listening_pid(folder) if sys.platform == "linux" else _recorded_pid(folder)
    except OSError:
        pass
    return None


def peer_of(link: socket.socket) -> tuple[int, int]:
    """The process and the user at the other end. Linux only."""
    pid, user, _ = struct.unpack("iII", link.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))
    return pid, user


def _recorded_pid(folder: Path) -> int:
    return int((folder / PID).read_bytes())


def _listening_pid(folder: Path) -> int | None:
    """Asked of the kernel, since a sandboxed agent's service has another id inside its sandbox."""
    opened = os.open(folder, os.O_RDONLY)
    try:
        with socket.socket(socket.AF_UNIX) as link:
            link.setblocking(False)
            link.connect(f"/proc/self/fd/{opened}/{SOCKET}")
            return peer_of(link)[0] or None
    finally:
        os.close(opened)


def is_hung(folder: Path) -> bool:
    try:
        return time.time() - (folder / PID).stat().st_mtime > _HUNG_AFTER_SECONDS
    except OSError:
        return False


def end_if_hung(folder: Path) -> None:
    if is_hung(folder) and (pid := running_pid(folder)):
        with suppress(OSError):
            os.kill(pid, signal.SIGKILL)


def listen(folder: Path, version: str) -> socket.socket:
    """Take the folder over. The caller holds its lock."""
    os.chdir(folder)
    os.umask(0o077)
    with suppress(OSError):  # A full disk must not keep the service from answering.
        Path(PID).unlink(missing_ok=True)
        Path(PID).write_text(f"{os.getpid()}\n", encoding="ascii")
        Path(VERSION).write_text(version, encoding="ascii")
        overlong = os.path.exists(LOG) and os.path.getsize(LOG) > _MAX_LOG_BYTES
        with open(LOG, "wb" if overlong else "ab") as log:
            os.dup2(log.fileno(), 2)
    Path(SOCKET).unlink(missing_ok=True)
    listener = socket.socket(socket.AF_UNIX)
    listener.bind(SOCKET)
    listener.listen(socket.SOMAXCONN)
    listener.setblocking(False)
    return listener


def vacate(listener: socket.socket) -> None:
    """Leave the folder to a successor, at once."""
    for name in (SOCKET, PID):
        with suppress(OSError):
            os.unlink(name)
    listener.close()
    fcntl.flock(0, fcntl.LOCK_UN)
