"""What a program does to the files that it is given."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator

from arai_mcp.actions.disk import Replacement
from arai_mcp.actions.line import Context
from arai_mcp.actions.options import Arguments
from arai_mcp.actions.patches import patch_effects
from arai_mcp.model.action import UNKNOWN, FileEffect, Run

_ELSEWHERE = re.compile(r"[\w.@-]{2,}:")  # `host:path`
_SUBSTITUTION = re.compile(
    r"(?<![A-Za-z])s([/|#,@:!~])((?:\\.|(?!\1)[^\\\n]){0,2000}+)\1((?:\\.|(?!\1)[^\\])*+)\1", re.S
)
_INSERTION = re.compile(r"(?:^|[\d$/])\s?[aic](?:\\\n?| )(.+)", re.S)
_AWK_REDIRECT = re.compile(r'\bprintf?\b[^;{}>]{0,200}(>>?) *"([^"\n]+)"')
_MAX_EDIT_SCRIPT = 20_000


def file_effects(run: Run, found: Arguments, context: Context) -> tuple[FileEffect, ...]:
    entry, disk = found.spec.entry, context.line.disk
    if run.program in ("apply_patch", "applypatch", "patch") or found.spec.name == "git apply":
        return _patched(run, found, context)
    if run.program == "mkdir":
        disk.folders.update(disk.resolve(context.locate(word)) for word in found.operands)
    sources, targets = found.values(entry.reads), found.values(entry.writes)
    if run.program == "dd":
        sources = [word[3:] for word in found.operands if word.startswith("if=")]
        targets = [word[3:] for word in found.operands if word.startswith("of=")]
    elif run.program == "curl":
        sources += [it.partition("@")[2] for it in found.values("--data --form") if "@" in it[:50]]
    effects = [disk.effect(path, "read") for path in _paths(sources, context)]
    effects += [disk.write(path, None) for path in _paths(targets, context)]
    if run.program == "unzip" or (run.program == "tar" and _extracts(found)):
        folders = _paths(found.values("--directory"), context)
        return tuple(disk.copy(f"/{UNKNOWN}/", folder) for folder in folders)
    return (*effects, *_operand_effects(found, context)) if entry.files else tuple(effects)


def _extracts(found: Arguments) -> bool:
    old_style = not found.has("--create --list") and "x" in "".join(found.operands[:1])
    return found.has("--extract") or old_style


def _paths(words: list[str], context: Context) -> list[str]:
    paths = (context.locate(word) for word in words if word not in ("", "-"))
    return [path for path in paths if not path.startswith(("/dev/null", "/dev/std", "/dev/fd/"))]


def _operand_effects(found: Arguments, context: Context) -> Iterator[FileEffect]:
    entry, disk = found.spec.entry, context.line.disk
    words = [word for word in (*found.operands, *found.rest) if word]
    script = found.values(f"{entry.pattern} {entry.code}")
    if entry.pattern and not found.has(entry.pattern):
        script, words = words[:1], words[1:]
    elif entry.runs and not found.has(entry.code):
        words = words[:1]
    paths = _paths(words, context)
    if found.spec.name == "awk":
        for arrows, name in _AWK_REDIRECT.findall("\n".join(script)[:_MAX_EDIT_SCRIPT]):
            appends = arrows == ">>"
            yield from (disk.write(it, None, append=appends) for it in _paths([name], context))
    match "modify" if found.has(entry.in_place) else entry.files:
        case "read":
            yield from (disk.effect(path, "read") for path in paths)
        case "modify":
            changes = _replacements("\n".join(script))
            yield from (_modified(path, changes, context) for path in paths)
        case "write":
            text = context.stdin()
            yield from (disk.write(path, text, append=found.has("--append")) for path in paths)
        case "touch":
            yield from (disk.write(path, "") for path in paths if not disk.exists(path))
        case "delete" if not found.has("--cached"):
            yield from map(disk.delete, paths)
        case "copy" | "move" | "link":
            yield from _transferred(words, found, context)


def _replacements(script: str) -> list[Replacement]:
    """The text that a sed or perl script takes out and puts in, as near as can be told."""

    def plain(text: str) -> str:
        return re.sub(r"\\(.)", lambda it: {"n": "\n", "t": "\t"}.get(it[1], it[1]), text)

    script = script[:_MAX_EDIT_SCRIPT]
    changes = [Replacement(plain(it[2]), plain(it[3])) for it in _SUBSTITUTION.finditer(script)]
    inserted = None if changes else _INSERTION.search(script)
    return [Replacement("", plain(inserted[1]))] if inserted else changes


def _modified(path: str, changes: list[Replacement], context: Context) -> FileEffect:
    effect = context.line.disk.patch_blindly(path, changes)
    effect.after = effect.after if changes else None
    return effect


def _transferred(words: list[str], found: Arguments, context: Context) -> Iterator[FileEffect]:
    role, disk, program = found.spec.entry.files, context.line.disk, found.spec.name
    if program in ("rsync", "scp"):
        words = [UNKNOWN + word if _ELSEWHERE.match(word) else word for word in words]
    *sources, last = [*words, *found.values("--target-directory")] or [""]
    destination = context.locate(last)
    into = len(sources) > 1 or last.endswith("/") or disk.is_dir(destination)
    for word in sources:
        source, target = context.locate(word), destination
        merges = found.has("--no-target-directory") or (program == "rsync" and word.endswith("/"))
        if into and not merges:
            target = posixpath.join(destination, posixpath.basename(word.rstrip("/")))
        if role == "link":
            yield disk.write(target, None)
            origin = posixpath.join(posixpath.dirname(target), word)
            disk.links[disk.resolve(target)] = disk.resolve(origin)
        elif not (found.has("--no-clobber") and disk.exists(target)):
            written = disk.copy(source, target)
            yield disk.delete(source) if role == "move" else disk.effect(source, "read")
            yield written


def _patched(run: Run, found: Arguments, context: Context) -> tuple[FileEffect, ...]:
    disk, words = context.line.disk, found.operands
    if run.program == "patch":
        names, forced = [*found.values("--input"), *words[1:]], words[:1]
    elif run.program == "git":
        names, forced = words, []
    else:
        return patch_effects(words[0] if words else context.stdin() or "", context.locate, disk)
    texts = [disk.text(path) for path in _paths(names, context)] or [context.stdin()]
    if forced:
        path = context.locate(forced[0])
        return patch_effects(texts[0] or "", lambda _: path, disk) or (disk.write(path, None),)
    return tuple(it for text in texts for it in patch_effects(text or "", context.locate, disk))
