"""Finds the documents that an instruction file pulls in."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

_DOCUMENT_SUFFIXES = {".md", ".mdc", ".markdown", ".mdx", ".txt", ".rst", ""}
_IMPORT = re.compile(r"(?<![^\s(*_\[])@((?:\\ |[^\s`()\[\]*])+)")
_CODE_SPAN = re.compile(r"(`{1,3})[^`]{1,500}\1")
_LINK = re.compile(r"\]\(([^\s()#:]{1,300}\.md)[#)]")
_FENCE = re.compile(r"\s*(`{3,}|~{3,})")


def included_paths(text: str, file: Path, home: Path, *, links: bool) -> Iterator[Path]:
    """Where its `@path` imports would be. Many are mentions of people or packages."""
    for line in _prose_lines(text):
        if "@" not in line and not links:
            continue
        prose = _CODE_SPAN.sub(" ", line)
        for written in _IMPORT.findall(prose) + (_LINK.findall(prose) if links else []):
            name = written.partition("#")[0].rstrip(".,;:!?\"'").replace("\\ ", " ")
            path = home / name[2:] if name.startswith("~/") else file.parent / name
            hidden = path.name.startswith(".") and not path.name.endswith(("rules", ".md"))
            if name and path.suffix.lower() in _DOCUMENT_SUFFIXES and not hidden:
                yield path


def _prose_lines(text: str) -> Iterator[str]:
    fence = ""
    for line in text.split("\n"):
        marker = _FENCE.match(line)
        if marker and not fence:
            fence = marker[1]
        elif marker and marker[1].startswith(fence):
            fence = ""
        elif not fence:
            yield line
