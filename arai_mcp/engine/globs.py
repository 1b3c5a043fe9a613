"""Globs on paths, read as in .gitignore, with braces, and in any letter case."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import Literal

_BRACES = re.compile(r"\{([^{}]*,[^{}]*)\}")
_WILDCARDS = re.compile(r"\[[^\]]*\]|[*?\\]")
_MAX_ALTERNATIVES = 256


@dataclass(frozen=True, slots=True)
class Glob:
    base: Literal["source", "home", "root"]
    segments: tuple[str, ...]
    folder_only: bool
    fixed: str  # the one path that it names, as written; "" if it has wildcards or floats

    @property
    def floats(self) -> bool:
        return self.segments[:1] == ("**",)

    def covers(self, relative: str, *, is_folder: bool = False) -> bool:
        """Whether it names this path or a folder above it."""
        end, reached = len(self.segments), self._onward({0})
        names = relative.lower().split("/")
        for name in names:
            if end in reached:
                return True
            stay = {at for at in reached if self.segments[at] == "**"}
            moved = {at + 1 for at in reached - stay if _names(self.segments[at], name)}
            if not (reached := self._onward(stay | moved)):
                return False
        return end in reached and (is_folder or not self.folder_only)

    def _onward(self, positions: set[int]) -> set[int]:
        return positions | {at + 1 for at in positions if self.segments[at : at + 1] == ("**",)}


def _names(segment: str, name: str) -> bool:
    # Equality comes first for route folders such as `[id]`.
    return segment == name or (bool(_WILDCARDS.search(segment)) and fnmatchcase(name, segment))


@lru_cache(maxsize=16384)
def parse_glob(text: str) -> tuple[Glob, ...]:
    """One for each choice that its braces give."""
    done: list[str] = []
    pending = [text]
    while pending and len(done) < _MAX_ALTERNATIVES:
        text = pending.pop()
        if found := _BRACES.search(text):
            pending += [text.replace(found[0], it.strip(), 1) for it in found[1].split(",")]
        else:
            done.append(text)
    return tuple(map(_parsed, done))


def _parsed(text: str) -> Glob:
    base: Literal["source", "home", "root"] = "source"
    if text.startswith(("~/", "//")):
        base, text = "home" if text[0] == "~" else "root", text[1:]
    anchored = "/" in text.rstrip("/")
    names = [name for name in text.split("/") if name not in ("", ".")]
    folder_only = text.endswith("/")
    while names[-1:] == ["**"]:
        names, folder_only = names[:-1], True
    path = "/".join(names)
    fixed = path if anchored and not _WILDCARDS.search(path) else ""
    segments = re.sub(r"(?:\*\*/)+", "**/", ("" if anchored else "**/") + path.lower())
    segments = re.sub(r"\\(.)", r"[\1]", segments)
    return Glob(base, tuple(filter(None, segments.split("/"))), folder_only, fixed)


def longest_literal(parts: Sequence[str]) -> str:
    """Text that whatever these glob parts match must hold. Of equals, the last is the rarest."""
    pieces = [piece for part in parts for piece in _WILDCARDS.split(part)]
    return max(reversed(pieces), key=len, default="").lower()


def below(path: str, folder: str) -> str | None:
    """The path from that folder: "" for the folder itself, None for what is outside it."""
    if path == folder:
        return ""
    prefix = folder if folder.endswith("/") else folder + "/"
    return path[len(prefix) :] if path.startswith(prefix) else None
