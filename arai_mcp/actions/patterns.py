"""Braces and globs.

Only unquoted characters have a meaning, so a word reaches this module with those swapped for
noncharacters, and all else in it is plain text.
"""

from __future__ import annotations

import glob
import posixpath
import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import cache
from itertools import islice

from arai_mcp.actions.folders import walk
from arai_mcp.actions.limits import MAX_LISTED_FILES
from arai_mcp.actions.line import Context

_PLAIN, _ACTIVE = "*?[{,} ", "\ufde0\ufde1\ufde2\ufde3\ufde4\ufde5\ufde6"
_OPEN, _COMMA, _CLOSE, BREAK = tuple(_ACTIVE[3:])
_TO_PLAIN = str.maketrans(_ACTIVE, _PLAIN)
_ANY = re.compile(f"[{_ACTIVE}]")
_WILDCARD = re.compile(f"[{_ACTIVE[:3]}]")
_INNERMOST = re.compile(f"{_OPEN}([^{_OPEN}{_CLOSE}]*+){_CLOSE}")
_RANGE = re.compile(r"(\d{1,9})\.\.(\d{1,9})")
_MAX_PATH = 4096
_MAX_BRACES = 64


@cache
def _to_active(characters: str) -> dict[int, str]:
    return {ord(character): _ACTIVE[_PLAIN.index(character)] for character in characters}


def activate(text: str, characters: str = "*?[{,}") -> str:
    return text.translate(_to_active(characters))


def literal(text: str) -> str:
    return text.translate(_TO_PLAIN) if _ANY.search(text) else text


def alternatives(values: Sequence[str]) -> str:
    """One word for each value, each with the text around it."""
    return f"{_OPEN}{_COMMA.join(values)}{_CLOSE}" if len(values) > 1 else "".join(values)


def fields(text: str, context: Context) -> list[str]:
    if not _ANY.search(text):
        return [text]
    words = [word for part in text.split(BREAK) for word in _braces(part, context)]
    return [path for word in words for path in _matches(word, context) or [literal(word)]]


def _braces(word: str, context: Context) -> list[str]:
    if word.count(_OPEN) > _MAX_BRACES:
        return [word]
    done: dict[str, None] = {}
    pending = [word]
    while pending and len(done) < MAX_LISTED_FILES:
        word = pending.pop()
        context.line.spend(len(word) + 2_000)  # each word costs time, however short
        if (found := _INNERMOST.search(word)) is None:
            done[word] = None
            continue
        options = found[1].split(_COMMA)
        if span := _RANGE.fullmatch(found[1]):
            numbers = range(int(span[1]), int(span[2]) + 1)[:MAX_LISTED_FILES]
            options = [str(number).zfill(len(span[1])) for number in numbers]
        elif len(options) == 1:
            options = [f"{{{found[1]}}}"]
        pending += [word[: found.start()] + it + word[found.end() :] for it in reversed(options)]
    return list(done)


def _matches(word: str, context: Context) -> list[str]:
    if len(word) > _MAX_PATH or not _WILDCARD.search(word):
        return []
    found = ["/" if word.startswith("/") else ""]
    for segment in filter(None, word.split("/")):
        paths = (path for folder in found for path in _entries(folder, segment, context))
        found = list(islice(paths, MAX_LISTED_FILES))
    disk = context.line.disk
    if word.endswith("/"):
        return [path + "/" for path in found if disk.is_dir(context.locate(path))]
    if _WILDCARD.search(word.rpartition("/")[2]):
        return [path for path in found if path]
    return [path for path in found if disk.exists(context.locate(path))]


def _entries(folder: str, segment: str, context: Context) -> list[str]:
    if not _WILDCARD.search(segment):
        return [posixpath.join(folder, literal(segment))]
    workspace, place = context.line.disk.workspace, context.locate(folder or ".")
    place, pattern = context.line.disk.resolve(place), literal(glob.escape(segment))
    if pattern == "**":
        below = [path[len(place) + 1 :] for path, is_dir in walk(place, workspace) if is_dir]
        return [folder, *(posixpath.join(folder, name) for name in below)]
    names = workspace.list_dir(place)
    context.line.spend(len(names) * 100)
    shown = (name for name in names if pattern.startswith(".") or not name.startswith("."))
    return [posixpath.join(folder, name) for name in sorted(shown) if fnmatchcase(name, pattern)]
