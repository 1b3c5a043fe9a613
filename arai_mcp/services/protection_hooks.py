"""Whether a change to a file would remove one of Arai's hooks, or switch it off."""

from __future__ import annotations

import json
import posixpath
import re
import tomllib
from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatchcase, translate
from functools import cache

from arai_mcp.engine.globs import below
from arai_mcp.model.action import FileEffect
from arai_mcp.model.project import Project
from arai_mcp.model.workspace import Workspace
from arai_mcp.vocabulary.protection import guarded

_STRING = r'"(?:[^"\\]|\\.)*+"'
_COMMENT = re.compile(rf"({_STRING})|//[^\n]*|/\*.*?(?:\*/|\Z)", re.S)
_TRAILING_COMMA = re.compile(rf"({_STRING})|,(?=\s*+[\]}}])")
_LINKED_NAMES = ("settings.json", "settings.local.json", "hooks.json", "config.toml", "arai.json")


@cache
def _hook_file_pattern() -> re.Pattern[str]:
    return re.compile("|".join(translate(f"*/{glob}") for glob in guarded().hook_files), re.I)


class HookFiles:
    def __init__(self, project: Project, workspace: Workspace, command: str) -> None:
        self._project, self._workspace, self._command = project, workspace, command

    def weakening(self, effect: FileEffect) -> str | None:
        if effect.tree:
            return self.lost_with(effect.path, merging=effect.operation != "delete")
        if posixpath.basename(effect.path).lower() in guarded().profiles:
            return self._variable_set(effect)
        if not self._is_hook_file(effect):
            return None
        fault = self._change(effect, self._workspace.read(effect.path) or "")
        return f"{self._name(effect.alias or effect.path)} {fault}" if fault else None

    def lost_with(
        self, folder: str, *, kept: Sequence[str] = (), merging: bool = False
    ) -> str | None:
        """A hook file in a folder that is to be removed, or to have another copied over it."""
        if merging and any(below(base, folder) is not None for base in self._bases()):
            return None
        for path in self._existing(folder):
            names = self._name(path).split("/")
            globs = (glob.strip("/") for glob in kept)
            if any(fnmatchcase(it, glob) for glob in globs for it in (*names, "/".join(names))):
                continue
            if _is_ours(self._workspace.read(path) or ""):
                return f"{self._name(path)} would be removed"
        return None

    def _name(self, path: str) -> str:
        return below(path, self._workspace.root) or path

    def _bases(self) -> set[str]:
        return {self._workspace.root, self._project.main_root.as_posix(), self._workspace.home}

    def _is_hook_file(self, effect: FileEffect) -> bool:
        for path in filter(None, (effect.path, effect.alias)):
            if _hook_file_pattern().match(path) and any(below(path, it) for it in self._bases()):
                return True
        # Settings are often links into a folder of dotfiles.
        if not effect.path.endswith(_LINKED_NAMES):
            return False
        return any(self._workspace.resolve(path) == effect.path for path in self._existing("/"))

    def _existing(self, within: str) -> Iterator[str]:
        for base in sorted(self._bases()):
            inner = below(within, base)
            if inner is None and below(base, within) is None:
                continue
            for glob in guarded().hook_files:
                if all(map(fnmatchcase, inner.split("/") if inner else (), glob.split("/"))):
                    yield from (it for it in self._expand(base, glob) if below(it, within))

    def _expand(self, base: str, glob: str) -> list[str]:
        paths = [base]
        for part in glob.split("/"):
            listed = self._workspace.list_dir if "*" in part else lambda _, name=part: [name]
            paths = [
                f"{it}/{name}" for it in paths for name in listed(it) if fnmatchcase(name, part)
            ]
        return paths

    def _change(self, effect: FileEffect, before: str) -> str | None:
        if effect.operation == "delete":
            return "would be removed" if _is_ours(before) or _switched_on(effect, before) else None
        if effect.after is None or effect.fragment:
            spoken = f"{self._command}\n{effect.after}".lower()
            if _is_ours(before) or any(word in spoken for word in guarded().switch_words):
                return "would change in a way that cannot be seen beforehand"
            return None
        if not effect.path.endswith((".json", ".toml")):
            return "would change" if _is_ours(before) and effect.after != before else None
        return _settings_change(effect.path, before, effect.after)

    def _variable_set(self, effect: FileEffect) -> str | None:
        text = self._command if effect.after is None else effect.after
        for name in sorted(guarded().variables):
            if text.count(name) > effect.before.count(name):
                return f"{self._name(effect.path)} would set {name}"
        return None


def _is_ours(text: str) -> bool:
    return any(mark in text for mark in guarded().hook_marks)


def _switched_on(effect: FileEffect, text: str) -> bool:
    return bool(_matching(_flattened(_parsed(effect.path, text)[0]), guarded().switches_on))


def _settings_change(path: str, before: str, after: str) -> str | None:
    (old, was_strict), (new, is_strict) = _parsed(path, before), _parsed(path, after)
    ours = set(_registrations(old))
    if ours and was_strict and not is_strict:
        return "would no longer be plain JSON, and some agents then skip its hooks"
    if lost := ours - set(_registrations(new)):
        return f"would lose or change Arai's {min(lost)[0]} hook"
    held, given = set(_flattened(old)), set(_flattened(new))
    if added := _matching(given - held, guarded().switches_off):
        return f"would set {added}"
    dropped = _matching(held - given, guarded().switches_on)
    return f"would drop {dropped}" if dropped else None


def _parsed(path: str, text: str) -> tuple[object, bool]:
    """The settings, and whether they needed no leniency. What cannot be parsed holds nothing."""
    for strict in (True, False):
        try:
            return tomllib.loads(text) if path.endswith(".toml") else json.loads(text), strict
        except (ValueError, RecursionError):
            for noise in (_COMMENT, _TRAILING_COMMA):
                text = noise.sub(lambda found: found[1] or "", text.removeprefix("\ufeff"))
    return None, False


def _registrations(settings: object) -> Iterator[tuple[str, str]]:
    """Each handler of Arai's by event, with the matcher of its group."""
    events = settings.get("hooks", settings) if isinstance(settings, dict) else None
    for event, entries in events.items() if isinstance(events, dict) else ():
        for entry in entries if isinstance(entries, list) else ():
            handlers = entry.get("hooks") if isinstance(entry, dict) else None
            group = {**entry, "hooks": None} if isinstance(handlers, list) else None
            for handler in handlers if isinstance(handlers, list) else [entry]:
                if _is_ours(text := json.dumps([group, handler], sort_keys=True, default=str)):
                    yield event, text


def _flattened(settings: object) -> Iterator[str]:
    pending = [("", settings)]
    while pending:
        key, value = pending.pop()
        if isinstance(value, dict):
            pending += [(f"{key}.{name}", inner) for name, inner in value.items()]
        elif isinstance(value, list):
            pending += [(key, item) for item in value]
        else:
            yield f"{key[1:]}={value}".lower()


def _matching(settings: Iterable[str], globs: Sequence[str]) -> str | None:
    return min(
        (it for it in settings if any(fnmatchcase(it, glob) for glob in globs)), default=None
    )
