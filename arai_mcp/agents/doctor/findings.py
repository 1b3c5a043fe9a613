"""What the health check reports."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

Status: TypeAlias = Literal["ok", "note", "fault"]


@dataclass(frozen=True)
class Finding:
    status: Status
    subject: str  # an agent's name, or a part of Arai
    detail: str
    cure: str = ""
