"""Reading files as people save them, and writing them whole or not at all."""

from __future__ import annotations

import os
import stat
import sys
from pathlib import Path

from arai_mcp.encoding import decode
from arai_mcp.model.errors import AraiError


def read_text(path: Path, limit: int | None = None) -> str:
    """A user's file in any common encoding, with `\\n` line ends. `limit` is in bytes."""
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise AraiError(f"{path} is not a regular file")
    if limit is not None and status.st_size > limit:
        raise AraiError(f"{path} has {status.st_size:,} bytes; the limit is {limit:,}")
    return decode(path.read_bytes())


def write_atomically(path: Path, data: bytes | str, mode: int | None = None) -> None:
    """Replace a file in one step. A symlink is written through, and a mode not given is kept."""
    target = Path(os.path.realpath(path))
    if mode is None and target.exists():
        mode = stat.S_IMODE(target.stat().st_mode)
    target.parent.mkdir(parents=True, exist_ok=True)
    temporary = target.with_name(f".{target.name}.{os.urandom(4).hex()}.tmp")
    flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
    try:
        with open(os.open(temporary, flags, 0o666 if mode is None else mode), "wb") as file:
            file.write(data.encode() if isinstance(data, str) else data)
        if mode is not None:
            temporary.chmod(mode)
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def real_path(path: str | os.PathLike[str]) -> str:
    """As `os.path.realpath`. Linux answers for an existing path in a third of the time."""
    if sys.platform == "linux":
        try:
            opened = os.open(path, os.O_PATH)
            try:
                real = os.readlink(f"/proc/self/fd/{opened}")
            finally:
                os.close(opened)
        except OSError:
            real = ""
        if real.startswith("/") and not real.endswith(" (deleted)"):
            return real
    return os.path.realpath(path)


def private_folder(path: Path) -> Path:
    """Create a folder, and any missing parents, for the owner alone."""
    if not path.is_dir():
        private_folder(path.parent)
        path.mkdir(mode=0o700, exist_ok=True)
    return path
