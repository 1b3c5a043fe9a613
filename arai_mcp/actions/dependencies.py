"""The packages that an installer or an edit to a manifest adds."""

from __future__ import annotations

import json
import posixpath
import re
import tomllib
from collections.abc import Iterable, Iterator
from fnmatch import translate
from functools import cache

from arai_mcp.actions.options import Arguments
from arai_mcp.model.action import UNKNOWN, FileEffect
from arai_mcp.vocabulary.tools import tools

_PACKAGE = re.compile(r"(?:npm:|jsr:)?(@?\w[\w./-]*)")
_LOCAL = (".whl", ".gz", ".tgz", ".txt", ".csproj", ".fsproj", ".gem")
_SECTION = re.compile(
    r"(?i)dependenc(?:ies|y-groups)$|^(?:require(?:-dev)?|(?:dev-)?packages|imports)$"
)
_NOT_PACKAGES = {"python", "php", "version", "node", "edition", "requires-python", "sdk", "flutter"}
_MAX_MANIFEST_CHARS = 1_000_000


def installed(found: Arguments) -> tuple[str, ...]:
    words = found.operands
    if found.spec.name == "dotnet add" and "package" in words:
        words = words[words.index("package") + 1 :][:1]
    elif found.spec.name == "yarn" or not found.spec.entry.installs or found.has("--global"):
        return ()
    return tuple(dict.fromkeys(_names(words)))


def _names(requirements: Iterable[str]) -> Iterator[str]:
    for text in requirements:
        if "://" in text and " " not in text:
            text = text.rstrip("/").rpartition("/")[2].partition("@")[0].removesuffix(".git")
        found = _PACKAGE.match(text.removeprefix("dev:"))
        if found and not text.endswith(_LOCAL) and not text.startswith(UNKNOWN):
            yield found[1]


@cache
def _manifest_names() -> re.Pattern[str]:
    formats = tools().common.manifests.items()
    groups = (f"(?P<{name}>{'|'.join(map(translate, it.files.split()))})" for name, it in formats)
    return re.compile("|".join(groups))


def added_to_manifest(effect: FileEffect) -> list[str]:
    named = _manifest_names().match(posixpath.basename(effect.path))
    if not (named and named.lastgroup and effect.after) or len(effect.after) > _MAX_MANIFEST_CHARS:
        return []
    kind, texts = named.lastgroup, (effect.before[:_MAX_MANIFEST_CHARS], effect.after)
    try:
        before, after = (_parsed(kind, text, whole=not effect.fragment) for text in texts)
    except (ValueError, RecursionError):
        before, after = (
            set(re.findall(tools().common.manifests[kind].declares, text)) for text in texts
        )
    return sorted(after - before - _NOT_PACKAGES)


def _parsed(kind: str, text: str, *, whole: bool) -> set[str]:
    if kind not in ("json", "toml") or not whole:
        return set(re.findall(tools().common.manifests[kind].declares, text))
    return set(_declared(json.loads(text or "{}") if kind == "json" else tomllib.loads(text)))


def _declared(table: object) -> Iterator[str]:
    for key, value in table.items() if isinstance(table, dict) else ():
        if not _SECTION.search(key) and key != "libraries":
            yield from _declared(value)
        elif isinstance(value, list) and key != "packages":
            yield from _names(item for item in value if isinstance(item, str))
        elif isinstance(value, dict) and "find" not in value:
            for name, entry in value.items():  # a package and its version, or a group of them
                listed = isinstance(entry, list)
                yield from _declared({"dependencies": entry}) if listed else [name]
