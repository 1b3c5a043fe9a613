"""What the health check reports."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    status: Literal["ok", "note", "fault"]
    subject: str  # an agent's name, or a part of Arai
    detail: str
    cure: str = ""
