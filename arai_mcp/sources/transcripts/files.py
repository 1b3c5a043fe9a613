"""Opens transcripts, whichever agent wrote them."""

from __future__ import annotations

import contextlib
import io
import json
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

import msgspec

from arai_mcp.files import read_text
from arai_mcp.model.errors import AraiError
from arai_mcp.sources.transcripts import claude, codex
from arai_mcp.sources.transcripts.calls import PastCall, Row, Transcript

MAX_LINE_BYTES = 64 * 1024 * 1024
_OPENING_ROWS = 200
_FORMATS = {"claude": claude, "codex": codex}
_decode = msgspec.json.Decoder(Row).decode


def find_all(home: Path) -> Iterator[Transcript]:
    for kind in _FORMATS.values():
        for path in sorted(kind.files(home)):
            with contextlib.suppress(OSError, AraiError):  # whose project it is cannot be told
                if path.is_file() and (found := _recognise(path)):
                    yield found


def open_given(paths: Sequence[Path]) -> Iterator[Transcript]:
    """The transcripts in these files, and below these folders."""
    for path in paths:
        if not (path.is_file() or path.is_dir()):
            raise AraiError(f"{path}: no such file or folder")
        below = sorted(filter(Path.is_file, path.rglob("*.jsonl*"))) if path.is_dir() else [path]
        found = list(filter(None, map(_recognise, below)))
        if not found:
            raise AraiError(f"{path} holds no Claude Code or Codex transcript")
        yield from found


def read_calls(transcript: Transcript) -> tuple[list[PastCall], int]:
    """Its calls in order, and the number of lines that could not be read."""
    damaged: list[int] = []
    calls = _FORMATS[transcript.agent].read(transcript, _rows(transcript.path, damaged))
    return calls, len(damaged)


def _recognise(path: Path) -> Transcript | None:
    for _, row in islice(_rows(path, []), _OPENING_ROWS):
        for kind in _FORMATS.values():
            if found := kind.recognise(path, row):
                transcript: Transcript = found
                return transcript
    return None


def _rows(path: Path, damaged: list[int]) -> Iterator[tuple[int, Row]]:
    for number, line in enumerate(_lines(path), 1):
        if row := _parse(line):
            yield number, row
        elif line.strip():
            damaged.append(number)


def _parse(line: bytes) -> Row | None:
    try:
        return _decode(line)
    except (msgspec.DecodeError, ValueError, RecursionError):
        return _parse_leniently(line)


def _parse_leniently(line: bytes) -> Row | None:
    """JavaScript writes half a surrogate pair where it cuts a text, which strict JSON refuses."""
    try:
        row = json.loads(line.decode(errors="replace"))
    except (ValueError, RecursionError):
        return None
    return row if isinstance(row, dict) else None


def _lines(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        if path.suffix == ".zst":
            yield from _unpacked(path, file)
        elif b"\0" in (opening := file.peek(4)[:4]) or not opening.isascii():
            # No agent writes a byte-order mark or UTF-16, but an editor or a shell's copy may.
            yield from io.BytesIO(read_text(path, MAX_LINE_BYTES).encode())
        else:
            yield from iter(lambda: file.readline(MAX_LINE_BYTES), b"")


def _unpacked(path: Path, file: io.BufferedReader) -> Iterator[bytes]:
    import zstandard

    try:
        stream = zstandard.ZstdDecompressor().stream_reader(file, read_across_frames=True)
        with io.BufferedReader(stream) as lines:
            yield from iter(lambda: lines.readline(MAX_LINE_BYTES), b"")
    except zstandard.ZstdError as error:
        raise AraiError(f"{path} cannot be unpacked: {error}") from error
