"""Tries path conditions, and tells where a source's rules hold."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterable
from functools import cache

from arai_mcp.engine.globs import Glob, below, parse_glob
from arai_mcp.model.action import UNKNOWN, FileEffect, Step
from arai_mcp.model.conditions import Path
from arai_mcp.model.patterns import search
from arai_mcp.model.rule import Source
from arai_mcp.model.workspace import Workspace
from arai_mcp.vocabulary.tools import tools

_HEADER_BYTES = 2048
_COMMENT = re.compile(
    r'''^[ \t]*+(?:/\*.*?(?:\*/|\Z)|<!--.*?(?:-->|\Z)|""".*?"""'''
    r"""|(?:\#|//|--|;|%|\{\#|\(\*|"[_$/]|')[^\n]*)""",
    re.M | re.S,
)
_MARKUP_COMMENT = re.compile(r"<!--.*?-->|\A[^\n]*generated[^\n]*", re.S)
_MAX_OPERANDS = 50


def shown(effect: FileEffect, workspace: Workspace) -> str:
    return (below(effect.path, workspace.root) or effect.path).replace(UNKNOWN, "")


def folder_of(source: Source, workspace: Workspace) -> str:
    return f"{workspace.root}/{source.folder.strip('/')}" if source.folder else workspace.root


def holds_at(source: Source, step: Step, effect: FileEffect | None, workspace: Workspace) -> bool:
    """A nested file's rules hold for work done in its folder, on its files, or aimed at it."""
    if not source.folder:
        return True
    folder = folder_of(source, workspace)
    places = [step.cwd, *_spellings(effect)] if effect else [step.cwd]
    if step.run and not step.messages:
        # After a subcommand, a bare word is more often a branch, script or service than a folder.
        names_things = bool(tools().subcommands(step.run.program))
        words = [*step.run.words[:_MAX_OPERANDS], step.run.path]
        words = [word for word in words if "/" in word or not names_things]
        places += [posixpath.normpath(posixpath.join(step.cwd, word)) for word in words if word]
    return any(below(place, folder) is not None for place in places)


def governs(source: Source, effect: FileEffect, workspace: Workspace) -> bool:
    """Whether the file is in the project, in the source's folder and within its globs."""
    folder = folder_of(source, workspace)
    if all(below(path, folder) is None for path in _spellings(effect)):
        return False
    return not source.globs or any_glob_covers(source.globs, source, effect, workspace)


def match_path(leaf: Path, source: Source, effect: FileEffect, workspace: Workspace) -> bool:
    if effect.operation not in leaf.operations:
        return False
    if leaf.outside_project:
        placed = not effect.path.startswith(("/" + UNKNOWN, "/dev/"))
        if not placed or below(effect.path, workspace.root) is not None:
            return False
    elif not leaf.globs and not governs(source, effect, workspace):
        return False
    if leaf.globs and not _named(leaf, source, effect, workspace):
        return False
    name = posixpath.basename(effect.path)
    if leaf.name_pattern and (UNKNOWN in name or search(leaf.name_pattern, name) is None):
        return False
    if leaf.generated and not _is_generated(effect, workspace):
        return False
    return not leaf.uses or _uses(leaf.uses, effect, workspace)


def _named(leaf: Path, source: Source, effect: FileEffect, workspace: Workspace) -> bool:
    if source.globs and not any_glob_covers(source.globs, source, effect, workspace):
        return False
    # A secret is no less secret for being read from another folder.
    anywhere = leaf.outside_project or (effect.operation == "read" and not source.folder)
    return any_glob_covers(leaf.globs, source, effect, workspace, anywhere=anywhere)


def any_glob_covers(
    globs: Iterable[str],
    source: Source,
    effect: FileEffect,
    workspace: Workspace,
    *,
    anywhere: bool = False,
) -> bool:
    """As in .gitignore, a later glob that starts with `!` takes files back out."""
    covered = False
    for text in globs:
        if covered == text.startswith("!") and any(
            glob.covers(relative, is_folder=effect.tree)
            for glob in parse_glob(text.removeprefix("!"))
            for path in _spellings(effect)
            for relative in _relatives(glob, path, source, workspace, anywhere)
        ):
            covered = not covered
    return covered


def _relatives(
    glob: Glob, path: str, source: Source, workspace: Workspace, anywhere: bool
) -> list[str]:
    if glob.base == "root":
        return [path.lstrip("/")]
    base = workspace.home if glob.base == "home" else folder_of(source, workspace)
    if (relative := below(path, base)) is None:
        by_name = glob.floats and not glob.folder_only
        return [posixpath.basename(path)] if anywhere and by_name else []
    if glob.base == "source" and source.folder and not glob.floats:
        # Nested files often spell their paths from the project's root.
        return [relative, f"{source.folder.strip('/')}/{relative}"]
    return [relative]


def _spellings(effect: FileEffect) -> tuple[str, ...]:
    return (effect.path, effect.alias) if effect.alias else (effect.path,)


@cache
def _header_patterns() -> tuple[re.Pattern[str], re.Pattern[str]]:
    def joined(patterns: list[str]) -> re.Pattern[str]:
        return re.compile("|".join(patterns), re.M)

    return joined(tools().common.generated), joined(tools().common.scaffolded)


def _is_generated(effect: FileEffect, workspace: Workspace) -> bool:
    """Only comments count: a generator, or a page about one, says the same words elsewhere."""
    header = (workspace.read(effect.path, _HEADER_BYTES) or "").lower()
    if "generated" not in header:
        return False
    if effect.path.endswith((".md", ".mdx", ".mdc")):
        comments = "\n".join(it for it in _MARKUP_COMMENT.findall(header) if it[0] in "<>_[")
    else:
        comments = _leading_comments(header)
    generated, scaffolded = _header_patterns()
    return bool(generated.search(comments)) and not scaffolded.search(comments)


def _leading_comments(header: str) -> str:
    """Those before the code starts in earnest, after a line such as `<?php` or `package x`."""
    comments, position, code_lines = [], 0, 0
    for found in _COMMENT.finditer(header):
        code_lines += sum(bool(it.strip()) for it in header[position : found.start()].split("\n"))
        if code_lines > 2:
            break
        comments.append(found[0])
        position = found.end()
    return "\n".join(comments)


def _uses(modules: tuple[str, ...], effect: FileEffect, workspace: Workspace) -> bool:
    from arai_mcp.engine.content.imports import imports_of

    def among(imports: Iterable[str]) -> bool:
        wanted = [module.lower() for module in modules]
        prefixes = tuple(module + joint for module in wanted for joint in (".", "/", "::", "\\"))
        return any(name in wanted or name.startswith(prefixes) for name in map(str.lower, imports))

    texts = [effect.after] if effect.after is not None and not effect.fragment else []
    texts = texts or [effect.after or "", workspace.read(effect.path) or ""]
    for text in texts:
        lowered = text.lower()
        if any(it.lower() in lowered for it in modules) and among(imports_of(effect.path, text)):
            return True
    return _is_source(effect.path) and among(workspace.imports_in(posixpath.dirname(effect.path)))


def _is_source(path: str) -> bool:
    """A README beside the migrations is no migration, and nor is a package's marker."""
    return not is_document(path) and posixpath.basename(path) != "__init__.py"


@cache
def _document_names() -> tuple[frozenset[str], frozenset[str]]:
    common = tools().common
    return frozenset(common.documents.split()), frozenset(common.code_names.split())


def is_document(path: str) -> bool:
    documents, exceptions = _document_names()
    name = posixpath.basename(path).lower()
    suffix = name[name.rfind(".") :] if "." in name else name
    return suffix in documents and name not in exceptions
