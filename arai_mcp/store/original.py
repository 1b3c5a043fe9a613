"""Reads what people stored with the original Arai, without touching its database."""

from __future__ import annotations

import shutil
import sqlite3
import tempfile
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from arai_mcp.model.rule import Severity
from arai_mcp.store.database import StoreError

# The original keeps a triple and not the sentence, so the sentence is put together again.
_OPENINGS = {
    "never": "Never",
    "forbids": "Do not",
    "must_not": "Must not",
    "always": "Always",
    "requires": "Make sure to",
    "enforces": "Always",
    "prefers": "Prefer",
}
_QUERY = """
    SELECT f.path, t.p, t.o, t.expires_at, t.noenrich, t.line_start, i.severity_override,
           EXISTS (SELECT 1 FROM disabled_rules d WHERE (d.s, d.p, d.o) = (t.s, t.p, t.o))
    FROM triples t JOIN files f ON f.id = t.file_id LEFT JOIN rule_intent i ON i.triple_id = t.id
    ORDER BY t.id
"""


@dataclass(frozen=True)
class OriginalRule:
    source: str
    predicate: str
    object: str
    expires: str | None
    noenrich: bool
    line: int | None
    pin: Severity | None
    disabled: bool

    @property
    def is_stored(self) -> bool:
        return self.source.startswith("manual://")

    @property
    def sentence(self) -> str:
        notes = [f"(expires {self.expires})"] if self.expires else []
        notes += ["(noenrich)"] if self.noenrich else []
        return " ".join([_OPENINGS.get(self.predicate, ""), self.object, *notes]).strip()


def read_original(path: Path) -> list[OriginalRule]:
    # Even a read-only connection writes beside a WAL database, so a copy is opened.
    try:
        with tempfile.TemporaryDirectory() as folder:
            for part in (path, path.with_name(f"{path.name}-wal")):
                if part.exists():
                    shutil.copyfile(part, Path(folder, part.name))
            with closing(sqlite3.connect(Path(folder, path.name))) as connection:
                return [OriginalRule(*row) for row in connection.execute(_QUERY)]
    except (OSError, sqlite3.Error) as error:
        raise StoreError(f"the original Arai's {path} cannot be read: {error}") from error
