"""A journal of facts for each agent session, which any process may add to.

It is a file of JSON lines and not a table, because an append takes microseconds and no lock.
"""

from __future__ import annotations

import asyncio
import hashlib
import json
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from arai_mcp.files import private_folder

Fact = dict[str, Any]

KEEP_SECONDS = 14 * 24 * 3600
_MAX_CATCH_UP_BYTES = 1024 * 1024
_APPEND = os.O_WRONLY | os.O_APPEND | os.O_CREAT | getattr(os, "O_BINARY", 0)


class Journal:
    def __init__(self, folder: Path, session: str) -> None:
        name = hashlib.sha256(session.encode(errors="replace")).hexdigest()[:24]
        self._folder, self._path = folder, str(folder / f"{name}.jsonl")
        self._offset = 0
        self._waiting: list[Fact] = []
        self._writer = os.urandom(4).hex()

    def unread(self) -> list[Fact]:
        """What other processes have added since the last look."""
        try:
            size = os.stat(self._path).st_size
            if size == self._offset:
                return []
            start = max(self._offset if self._offset < size else 0, size - _MAX_CATCH_UP_BYTES)
            with open(self._path, "rb") as file:
                file.seek(start)
                data = file.read()
        except OSError:
            return []
        whole = data[: data.rfind(b"\n") + 1]
        self._offset = start + len(whole)
        facts = []
        for line in whole.splitlines():
            with suppress(ValueError, KeyError, TypeError, AttributeError):
                fact = json.loads(line)
                if fact.pop("by") != self._writer:
                    facts.append(fact)
        return facts

    def add(self, fact: Fact) -> None:
        self._waiting.append(fact)
        self._save()

    def add_soon(self, fact: Fact) -> None:
        """Saved once the event loop is free, which is after the agent has had its answer."""
        self._waiting.append(fact)
        asyncio.get_running_loop().call_soon(self._save)

    def _save(self) -> None:
        """A fact that cannot be saved is still known to this process, so that is no error."""
        facts, self._waiting = self._waiting, []
        if not facts:
            return
        line = "".join(json.dumps({"by": self._writer, **fact}) + "\n" for fact in facts).encode()
        with suppress(OSError):
            if not self._offset:
                private_folder(self._folder)
            descriptor = os.open(self._path, _APPEND, 0o600)
            try:
                os.write(descriptor, line)
                if os.lseek(descriptor, 0, os.SEEK_CUR) == self._offset + len(line):
                    self._offset += len(line)
            finally:
                os.close(descriptor)


def forget_old_sessions(folder: Path) -> None:
    with suppress(OSError):
        for path in folder.glob("*.jsonl"):
            if time.time() - path.stat().st_mtime > KEEP_SECONDS:
                path.unlink()
