"""The schema of instruction_files.toml."""

from functools import cache
from typing import Literal

from arai_mcp.vocabulary.loading import Entry, load


class Place(Entry, frozen=True):
    base: Literal["project", "folder", "home"]
    paths: tuple[str, ...]
    scope_keys: tuple[str, ...] = ("paths", "globs", "applyTo")
    confidence: float = 0.9
    follows_links: bool = False  # VS Code loads the Markdown files that these link to


class _Places(Entry, frozen=True):
    places: tuple[Place, ...]


@cache
def places() -> tuple[Place, ...]:
    return load("instruction_files.toml", _Places).places
