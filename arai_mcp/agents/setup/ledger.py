"""What `init` did to each file, so that `deinit` can undo exactly that."""

from __future__ import annotations

import base64
import hashlib
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TypeAlias

from arai_mcp.agents.registration import Scope
from arai_mcp.agents.setup import documents
from arai_mcp.model.errors import AraiError
from arai_mcp.settings import Settings

FORMAT = 1


@dataclass(kw_only=True)
class Record:
    before: str | None  # the bytes in base64; None where there was no file
    after: str  # their SHA-256 as `init` left them
    owners: list[str] = field(default_factory=list)  # several agents and projects share some files
    folders: list[str] = field(default_factory=list)  # made for it
    exclusion: list[str] = field(default_factory=list)  # an exclude file and the line in it

    @property
    def original(self) -> bytes | None:
        return None if self.before is None else base64.b64decode(self.before)

    def describes(self, data: bytes | None) -> bool:
        return data is not None and fingerprint(data) == self.after


Ledger: TypeAlias = dict[str, Record]


def location(settings: Settings) -> Path:
    return settings.state / "setup.json"


def load(settings: Settings) -> Ledger:
    path = location(settings)
    data = documents.read(path)
    if data is None:
        return {}
    try:
        stored = json.loads(data)
        if stored["format"] > FORMAT:
            raise AraiError(f"{path} was written by a newer Arai; upgrade this one")
        return {name: Record(**record) for name, record in stored["files"].items()}
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise AraiError(f"{path} is damaged; delete it and run the command again") from error


def dump(ledger: Ledger) -> bytes | None:
    files = {name: asdict(record) for name, record in sorted(ledger.items())}
    return json.dumps({"format": FORMAT, "files": files}, indent=1).encode() if files else None


def owner(agent: str, scope: Scope) -> str:
    return f"{agent}:{'user' if scope.user else scope.root}"


def is_for_user(record: Record) -> bool:
    return any(name.partition(":")[2] == "user" for name in record.owners)


def pack(data: bytes | None) -> str | None:
    return None if data is None else base64.b64encode(data).decode()


def fingerprint(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
