"""A guarded repository."""

from __future__ import annotations

import hashlib
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path


@dataclass(frozen=True)
class Project:
    root: Path  # this checkout, whose instruction files apply
    main_root: Path  # the main checkout, whose stored rules, pins and log a worktree shares

    @cached_property
    def slug(self) -> str:
        """The original's name for the project's state."""
        digest = hashlib.sha256(os.fsencode(self.main_root)).hexdigest()
        return f"{self.main_root.name}-{digest[:8]}"
