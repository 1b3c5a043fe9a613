"""Signs that a change may have been a tool's."""

from __future__ import annotations

from functools import cache

from arai_mcp.vocabulary.loading import Entry, load


class Provenance(Entry, frozen=True):
    lock_files: str
    by_hand: tuple[str, ...]


@cache
def provenance() -> Provenance:
    return load("provenance.toml", Provenance)
