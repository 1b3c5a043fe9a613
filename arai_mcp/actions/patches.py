"""Reads a patch, in Codex's format or as a unified diff."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

from arai_mcp.actions.disk import Disk, Replacement
from arai_mcp.model.action import FileEffect

_CODEX_FILE = re.compile(r"^[ \t]*+\*\*\* (Add|Update|Delete) File: *(.+)\n?", re.M)
_CODEX_MOVE = re.compile(r"\*\*\* Move to: *(.+)")
_UNIFIED_FILE = re.compile(r"^--- ([^\t\n]+).*\n\+\+\+ ([^\t\n]+).*\n(?=@@)", re.M)
_RENAME = re.compile(r"^rename from (.+)\nrename to (.+)$", re.M)
_NOTHING = "/dev/null"
_MAX_APPLIED_HUNKS = 500  # each one is a search of the whole file


def patch_effects(patch: str, locate: Callable[[str], str], disk: Disk) -> tuple[FileEffect, ...]:
    patch = patch.replace("\r\n", "\n")
    effects: list[FileEffect] = []
    for old, new, body in _codex(patch) if _CODEX_FILE.search(patch) else _unified(patch):
        hunks = list(_hunks(body))
        if new == _NOTHING:
            effects.append(disk.delete(locate(old)))
        elif old == _NOTHING:
            effects.append(disk.write(locate(new), "".join(hunk.new + "\n" for hunk in hunks)))
        else:
            apply = disk.edit if len(hunks) <= _MAX_APPLIED_HUNKS else disk.patch_blindly
            edited = apply(locate(old), hunks)
            if new == old:
                effects.append(edited)
                continue
            moved = disk.write(locate(new), edited.after)
            moved.before, moved.fragment = edited.before, edited.fragment
            effects += [disk.delete(locate(old)), moved]
    return tuple(effects)


def _codex(patch: str) -> Iterator[tuple[str, str, str]]:
    parts = _CODEX_FILE.split(patch)
    for verb, name, body in zip(parts[1::3], parts[2::3], parts[3::3], strict=True):
        moved = _CODEX_MOVE.match(body)
        old, new = name.strip(), (moved[1] if moved else name).strip()
        yield _NOTHING if verb == "Add" else old, _NOTHING if verb == "Delete" else new, body


def _unified(patch: str) -> Iterator[tuple[str, str, str]]:
    parts, seen = _UNIFIED_FILE.split(patch), set()
    for first, second, body in zip(parts[1::3], parts[2::3], parts[3::3], strict=True):
        old, new = first.strip('" ').removeprefix("a/"), second.strip('" ').removeprefix("b/")
        seen.add(new)
        # Without git's prefixes, the first name is only that of a backup.
        yield old if first != old or _NOTHING in (old, new) else new, new, body
    yield from ((old, new, "") for old, new in _RENAME.findall(patch) if new not in seen)


def _hunks(body: str) -> Iterator[Replacement]:
    for hunk in re.split(r"(?m)^@@.*\n?", body):
        lines = [line for line in hunk.rstrip("\n").split("\n") if line[:1] in "+- "]
        if any(line.startswith(("+", "-")) for line in lines):
            old = "\n".join(line[1:] for line in lines if not line.startswith("+"))
            yield Replacement(old, "\n".join(it[1:] for it in lines if not it.startswith("-")))
