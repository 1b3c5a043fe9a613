"""Reads day files from either end, in constant memory."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path

from arai_mcp.audit.chain import Entry, parse

_FIRST_BLOCK = 16 * 1024
_LARGEST_BLOCK = 1024 * 1024


def lines_from(path: Path, offset: int = 0) -> Iterator[bytes]:
    """The finished lines after a byte offset, each with its line end."""
    with path.open("rb", buffering=_LARGEST_BLOCK) as file:
        file.seek(offset)
        for line in file:
            if not line.endswith(b"\n"):
                return
            yield line


def blocks_backwards(path: Path, end: int | None = None) -> Iterator[bytes]:
    """Runs of whole lines, the last run first."""
    with path.open("rb", buffering=0) as file:
        end = file.seek(0, os.SEEK_END) if end is None else end
        size = _FIRST_BLOCK
        while end > 0:
            start = file.seek(max(end - size, 0))
            block = file.read(end - start)
            skipped = block.find(b"\n", 0, -1) + 1 if start else 0
            if start and not skipped:
                size *= 2  # a line longer than the block
                continue
            yield block[skipped:]
            end, size = start + skipped, min(size * 2, _LARGEST_BLOCK)


def entries_backwards(path: Path, end: int | None = None) -> Iterator[Entry]:
    for block in blocks_backwards(path, end):
        yield from filter(None, map(parse, reversed(block.split(b"\n"))))


def last_entry(path: Path, end: int | None = None) -> Entry:
    """The last readable entry, or an empty one."""
    try:
        return next(entries_backwards(path, end), {})
    except FileNotFoundError:
        return {}


def unfinished_line(path: Path) -> bytes:
    """Whatever follows the last line end."""
    return next(blocks_backwards(path), b"").rpartition(b"\n")[2]
