"""What the files of each folder import."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from arai_mcp.engine.content.imports import imports_of
from arai_mcp.files import read_text
from arai_mcp.vocabulary.languages import language_of


def scan_code(root: Path, report: Callable[[int, int], None]) -> dict[str, frozenset[str]]:
    return {"": folder_imports(root)}


def folder_imports(folder: Path) -> frozenset[str]:
    files = [path for path in folder.glob("*") if path.is_file() and language_of(path.name)]
    return frozenset().union(*(imports_of(path.name, read_text(path)) for path in files))
