"""What the engine remembers of an agent's earlier calls."""

from __future__ import annotations

from dataclasses import dataclass

from arai_mcp.model.action import Run
from arai_mcp.model.events import Outcome


@dataclass(frozen=True, slots=True, kw_only=True)
class Session:
    runs: tuple[tuple[Run, Outcome], ...] = ()  # since the last code edit, oldest first; bounded
    edited_code: bool = False
    edited_folders: frozenset[str] = frozenset()  # where, relative to the project; bounded
    used_network: bool = False
