"""The files as they would be part-way through a call, and each change as an effect."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Sequence
from typing import NamedTuple

from arai_mcp.model.action import UNKNOWN, FileEffect, Operation
from arai_mcp.model.workspace import Workspace

_DRIVE = re.compile(r"[A-Za-z]:[/\\]")
_MSYS_DRIVE = re.compile(r"/([a-z])/")


class Replacement(NamedTuple):
    old: str
    new: str
    everywhere: bool = False


class Disk:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.written: dict[str, str | None] = {}
        self.folders: set[str] = set()
        self.links: dict[str, str] = {}
        self._deleted: set[str] = set()
        self._windows = bool(_DRIVE.match(workspace.root))

    def locate(self, cwd: str, word: str) -> str:
        """An absolute path, which may still hold `..` and symlinks."""
        word = word.replace("\0", "")
        if self._windows:
            word = word.replace("\\", "/")
            if drive := _MSYS_DRIVE.match(word):
                word = f"{drive[1].upper()}:/{word[3:]}"
            if _DRIVE.match(word):
                return word
        return "/" + word if word.startswith(UNKNOWN) else posixpath.join(cwd, word)

    def resolve(self, path: str) -> str:
        if path.startswith("/" + UNKNOWN):
            return path
        path = self.workspace.resolve(path)
        for link, target in self.links.items():
            if path == link or path.startswith(link + "/"):
                return target + path[len(link) :]
        return path

    def exists(self, path: str) -> bool:
        path = self.resolve(path)
        return path in self.written or (path not in self._deleted and self.workspace.exists(path))

    def is_dir(self, path: str) -> bool:
        path = self.resolve(path)
        return path in self.folders or (path not in self._deleted and self.workspace.is_dir(path))

    def text(self, path: str) -> str | None:
        path = path if path in self.written else self.resolve(path)
        if path in self.written:
            return self.written[path]
        return None if path in self._deleted else self.workspace.read(path)

    def effect(self, path: str, operation: Operation) -> FileEffect:
        resolved, written = self.resolve(path), posixpath.normpath(path)
        alias = written if written != resolved else None
        tree = operation in ("read", "stage") and self.workspace.is_dir(resolved)
        return FileEffect(path=resolved, operation=operation, alias=alias, tree=tree)

    def write(self, path: str, text: str | None, *, append: bool = False) -> FileEffect:
        effect = self.effect(path, "edit")
        existed = self.workspace.exists(effect.path)
        effect.operation = "edit" if existed else "create"
        effect.appends = append and effect.path not in self._deleted
        if text is not None:
            held = self.text(effect.path) if existed or effect.path in self.written else ""
            effect.fragment = effect.appends and held is None
            if held is None and not effect.appends:
                held = self.workspace.read(effect.path)
            effect.before = held or ""
            effect.after = (effect.before if effect.appends else "") + text.replace("\r\n", "\n")
        self.written[effect.path] = None if effect.fragment else effect.after
        self._deleted.discard(effect.path)
        return effect

    def edit(self, path: str, replacements: Sequence[Replacement]) -> FileEffect:
        """Where the file cannot be read or lacks the old text, the effect holds the fragments."""
        text = self.text(path)
        if text is None and replacements and not replacements[0].old and not self.exists(path):
            text = ""
        for old, new, everywhere in replacements:
            old = old.replace("\r\n", "\n")
            if text is None or old not in text:
                return self.patch_blindly(path, replacements)
            text = text.replace(old, new, -1 if everywhere else 1) if old else text + new
        return self.write(path, text)

    def patch_blindly(self, path: str, replacements: Sequence[Replacement]) -> FileEffect:
        effect = self.effect(path, "edit")
        if effect.path in self.written and not self.workspace.exists(effect.path):
            effect.operation = "create"
        effect.fragment = True
        effect.before = "\n".join(replacement.old for replacement in replacements)
        effect.after = "\n".join(replacement.new for replacement in replacements)
        self.written[effect.path] = None
        return effect

    def delete(self, path: str) -> FileEffect:
        """Deleting a symlink leaves its target alone."""
        folder, name = posixpath.split(path)
        if name in ("", ".", ".."):
            target = self.resolve(path)
        else:
            target = posixpath.join(self.resolve(folder), name)
        written = posixpath.normpath(path)
        effect = FileEffect(path=target, operation="delete")
        effect.alias = written if written != target else None
        effect.tree = self.resolve(target) == target and (
            self.is_dir(target) or not self.exists(target)
        )
        self.written.pop(target, None)
        self.folders.discard(target)
        self._deleted.add(target)
        return effect

    def copy(self, source: str, target: str) -> FileEffect:
        """Text that the project already holds is not added by being copied."""
        origin = self.resolve(source)
        if self.is_dir(origin) or self.is_dir(target) or source.endswith(("/", "/.")):
            effect = self.effect(target, "edit" if self.exists(target) else "create")
            effect.tree = True
            self.folders.add(effect.path)
            return effect
        fresh = origin in self.written or not origin.startswith(self.workspace.root + "/")
        return self.write(target, self.text(origin) if fresh else None)
