"""The copies of shared policies that rules are compiled from. Nothing here uses the network."""

from __future__ import annotations

import hashlib
import os
import stat
import time
from dataclasses import dataclass
from pathlib import Path

from arai_mcp.encoding import decode
from arai_mcp.files import private_folder, write_atomically
from arai_mcp.model.errors import AraiError
from arai_mcp.model.rule import Notice, Source
from arai_mcp.settings import Settings
from arai_mcp.sources.upstream.directive import Directive, read_directives
from arai_mcp.sources.upstream.trust import trust_file, trusted_urls

MAX_BYTES = 512 * 1024
FRESH_SECS = 24 * 60 * 60


@dataclass(frozen=True)
class Upstreams:
    documents: tuple[tuple[Source, str], ...] = ()
    notices: tuple[Notice, ...] = ()
    watched: tuple[Path, ...] = ()


@dataclass(frozen=True)
class Copy:
    body: bytes
    age_secs: float

    @property
    def is_fresh(self) -> bool:
        # A file's time may be slightly ahead of the clock, but not by a day.
        return abs(self.age_secs) < FRESH_SECS


class Slot:
    """Where one URL's copy is kept. Each pin has its own, so projects may pin different ones."""

    def __init__(self, settings: Settings, directive: Directive) -> None:
        name = sha256(f"{directive.url} {directive.pin or ''}".encode())
        self.path = settings.state / "cache" / "extends" / f"{name}.md"
        self.sidecar = self.path.with_name(f"{self.path.name}.sha256")
        self._pin = directive.pin

    def read(self) -> Copy | None:
        copy, sidecar = _read_regular(self.path), _read_regular(self.sidecar)
        if copy is None or sidecar is None or self.path.parent.is_symlink():
            return None
        digest = sha256(copy.body)
        intact = sidecar.body.strip() == digest.encode() and self._pin in (None, digest)
        return copy if intact else None

    def write(self, body: bytes) -> None:
        digest = sha256(body)
        if self._pin not in (None, digest):
            raise AraiError(f"its SHA-256 is {digest}, not the pinned {self._pin}")
        for path in (self.path.parent, self.path, self.sidecar):
            if path.is_symlink():
                path.unlink()
        private_folder(self.path.parent)
        write_atomically(self.path, body, mode=0o600)
        write_atomically(self.sidecar, f"{digest}\n", mode=0o600)


def cached_upstreams(settings: Settings, text: str, source: Source) -> Upstreams:
    """The shared policies that one instruction file extends, and what is wrong with any of them."""
    directives, notices = read_directives(text, source)
    if not directives:
        return Upstreams(notices=tuple(notices))
    try:
        trusted = trusted_urls(settings)
    except AraiError as error:
        trusted = []
        notices.append(Notice(source=source.name, text=f"no upstream is trusted: {error}"))
    documents, watched = {}, [trust_file(settings)]
    for directive in directives:
        url, slot = directive.url, Slot(settings, directive)
        watched += [slot.path, slot.sidecar]
        copy = slot.read() if url in trusted else None
        if copy:
            upstream = Source(
                path=url,
                name=url,
                origin="upstream",
                confidence=source.confidence,
                folder=source.folder,
                globs=source.globs,
            )
            documents[upstream] = decode(copy.body)
        if fault := _fault(url, copy, is_trusted=url in trusted):
            notices.append(Notice(source=source.name, line=directive.line, text=fault))
    return Upstreams(tuple(documents.items()), tuple(notices), tuple(watched))


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _fault(url: str, copy: Copy | None, *, is_trusted: bool) -> str | None:
    if not is_trusted:
        import shlex

        cure = f"arai trust --add {shlex.quote(url)}"
        return f"upstream {url} is untrusted, so its rules do not apply; a person can run `{cure}`"
    if copy is None:
        return f"upstream {url} is missing, so its rules do not apply; `arai scan` fetches it"
    if not copy.is_fresh:
        return f"upstream {url} is stale: the copy in use is over a day old; `arai scan` renews it"
    return None


def _read_regular(path: Path) -> Copy | None:
    flags = os.O_RDONLY | getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_BINARY", 0)
    try:
        status = path.lstat()
        if not stat.S_ISREG(status.st_mode) or status.st_size > MAX_BYTES:
            return None
        with open(os.open(path, flags), "rb") as file:
            return Copy(file.read(MAX_BYTES), time.time() - status.st_mtime)
    except OSError:
        return None
