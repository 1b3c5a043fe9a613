"""Where a project's log and its signer's files are."""

from __future__ import annotations

import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from arai_mcp.files import private_folder

_DAY_FILE = re.compile(r"([0-9]{8})\.jsonl")
_SIDECAR = re.compile(r"\.head\.([0-9]{8})")


@dataclass(frozen=True)
class LogFolder:
    """A log as an auditor may be handed it. It holds no secret."""

    path: Path

    @property
    def head(self) -> Path:
        return self.path / "signed-head.json"

    @property
    def lock(self) -> Path:
        return self.path / ".lock"

    def day(self, day: str) -> Path:
        return self.path / f"{day}.jsonl"

    def sidecar(self, day: str) -> Path:
        return self.path / f".head.{day}"

    def days(self) -> list[str]:
        return self._days_named(_DAY_FILE)

    def sidecar_days(self) -> list[str]:
        return self._days_named(_SIDECAR)

    def _days_named(self, pattern: re.Pattern[str]) -> list[str]:
        try:
            with os.scandir(self.path) as listing:
                names = [entry.name for entry in listing if entry.is_file()]  # a pipe would hang
        except (FileNotFoundError, NotADirectoryError):
            return []
        return sorted(found[1] for name in names if (found := pattern.fullmatch(name)))


@dataclass(frozen=True)
class Layout:
    """One project's files in the state directory.

    What the writer has to trust is in `signer`, beside the key, so that being able to write to the
    log's folder is not enough to fool it.
    """

    state: Path
    slug: str

    @property
    def log(self) -> LogFolder:
        return LogFolder(self.state / "audit" / self.slug)

    @property
    def signer(self) -> Path:
        return self.state / "signer"

    @property
    def key(self) -> Path:
        return self.signer / "audit.key"

    @property
    def anchor(self) -> Path:
        """The signer's own copy of the head, which shows up a log put back to an earlier state."""
        return self.signer / f"{self.slug}.head"

    @property
    def shipped(self) -> Path:
        return self.signer / f"{self.slug}.shipped"


def owner_only_folder(path: Path) -> None:
    private_folder(path)
    if sys.platform == "win32":
        pin_to_owner(path)


def pin_to_owner(folder: Path) -> None:
    """Windows ignores mode bits, so the folder's inherited access is replaced, once."""
    done = folder / ".acl_set"
    user = "\\".join(filter(None, map(os.environ.get, ("USERDOMAIN", "USERNAME"))))
    if done.exists() or not user:
        return
    command = ["icacls", str(folder), "/inheritance:r", "/grant:r", f"{user}:(OI)(CI)F"]
    try:
        subprocess.run(command, capture_output=True, check=True, timeout=2)
    except (OSError, subprocess.SubprocessError):
        return  # the profile's own access list still applies, and the next start tries again
    done.touch()
