"""What a check of the log found."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

from arai_mcp.audit.signing import Head


@dataclass(frozen=True, order=True)
class Finding:
    day: str
    line_no: int
    kind: str
    detail: str

    def __str__(self) -> str:
        where = f"{self.day} line {self.line_no}: " if self.day else ""
        return f"{where}{self.detail} ({self.kind})"


@dataclass
class Verification:
    project_slug: str
    issues: list[Finding] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)  # on record, and no sign of tampering
    entries: int = 0
    days: int = 0
    head: Head | None = None  # only if its signature holds

    @property
    def ok(self) -> bool:
        return not self.issues

    def to_json(self) -> dict[str, Any]:
        head = self.head
        return {
            "ok": self.ok,
            "project_slug": self.project_slug,
            "issues": [asdict(issue) for issue in self.issues],
            "notes": [asdict(note) for note in self.notes],
            "entries": self.entries,
            "days": self.days,
            "signed": head is not None,
            "head": head and {name: getattr(head, name) for name in head.__struct_fields__},
        }
