"""Files that stay open between appends, and the lock that orders the writers."""

from __future__ import annotations

import os
import stat
import sys
import weakref
from pathlib import Path

_FLAGS = os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0)


class OpenFile:
    """A descriptor that knows whether its path still leads to it."""

    def __init__(self, path: Path, *, appending: bool = False) -> None:
        self._path = str(path)
        self.fd = os.open(path, _FLAGS | (os.O_APPEND if appending else 0), 0o600)
        self.close = weakref.finalize(self, os.close, self.fd)
        status = os.fstat(self.fd)
        if not stat.S_ISREG(status.st_mode):
            self.close()
            raise OSError(f"{path} is not a regular file")
        self._inode, self.size = status.st_ino, status.st_size

    def is_as_left(self) -> bool:
        try:
            status = os.stat(self._path)
        except OSError:
            return False
        return status.st_ino == self._inode and status.st_size == self.size

    def holds(self, content: bytes) -> bool:
        return self.is_as_left() and _read_start(self.fd, len(content)) == content

    def append(self, data: bytes) -> None:
        """Add all of the data or, if the disk fills, none of it."""
        try:
            rest = data
            while rest:
                rest = rest[os.write(self.fd, rest) :]
        except OSError:
            os.ftruncate(self.fd, self.size)
            raise
        self.size += len(data)

    def overwrite(self, data: bytes) -> None:
        if _write_start(self.fd, data) < len(data):
            raise OSError(f"{self._path} was written only in part")
        if self.size > len(data):
            os.ftruncate(self.fd, len(data))
        self.size = len(data)


if sys.platform == "win32":
    import msvcrt

    def try_lock(file: OpenFile) -> bool:
        try:
            msvcrt.locking(file.fd, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            return False
        return True

    def unlock(file: OpenFile) -> None:
        msvcrt.locking(file.fd, msvcrt.LK_UNLCK, 1)

    def _read_start(fd: int, size: int) -> bytes:
        os.lseek(fd, 0, os.SEEK_SET)
        return os.read(fd, size)

    def _write_start(fd: int, data: bytes) -> int:
        os.lseek(fd, 0, os.SEEK_SET)
        return os.write(fd, data)

else:
    import fcntl

    # Not filelock, which opens and closes its file for every acquisition.
    def try_lock(file: OpenFile) -> bool:
        try:
            fcntl.flock(file.fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True

    def unlock(file: OpenFile) -> None:
        fcntl.flock(file.fd, fcntl.LOCK_UN)

    def _read_start(fd: int, size: int) -> bytes:
        return os.pread(fd, size, 0)

    def _write_start(fd: int, data: bytes) -> int:
        return os.pwrite(fd, data, 0)
