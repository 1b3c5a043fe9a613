"""Finds a project's policy files, and keeps the last good version of each in force."""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from arai_mcp.encoding import encoding_of
from arai_mcp.files import private_folder, read_text, write_atomically
from arai_mcp.model.errors import AraiError
from arai_mcp.model.policy import Governance
from arai_mcp.model.project import Project
from arai_mcp.model.rule import Notice, Rule, Source
from arai_mcp.settings import Settings

if TYPE_CHECKING:
    from arai_mcp.sources.policy.parsing import Policy

PROJECT_POLICY = ".arf/governance/rules.toml"
MAX_POLICY_BYTES = 2 * 1024 * 1024
# For these a larger value is the stricter one; for the other limits, and for grades, a smaller.
_STRICTER_WHEN_LARGER = ("window_secs", "cooldown_secs")


@dataclass(frozen=True)
class LoadedPolicy:
    rules: tuple[Rule, ...]
    governance: Governance
    notices: tuple[Notice, ...]
    watched: tuple[Path, ...]
    errors: tuple[Notice, ...] = ()  # those notices which say that a file did not load


def notice_of(source: Source, error: AraiError) -> Notice:
    """An error that starts with `file:line:` or `file:`, in its parts."""
    place = re.match(rf"{re.escape(source.name)}(?::(\d+))?: ", str(error))
    line = int(place[1]) if place and place[1] else None
    return Notice(source=source.name, line=line, text=str(error)[place.end() if place else 0 :])


def encoding_doubts(path: Path) -> list[str]:
    """A pattern that was read in the wrong code page would never match, so a guess is reported."""
    with contextlib.suppress(OSError):
        if not (encoding := encoding_of(path.read_bytes())).startswith("utf"):
            return [f"is not UTF-8, and was read as {encoding}; save it as UTF-8 to be sure"]
    return []


class PolicyFile:
    def __init__(self, path: Path, name: str, state: Path) -> None:
        self.path = path
        self.source = Source(path=path.as_posix(), name=name, origin="policy", confidence=1)
        digest = hashlib.sha256(os.fsencode(path)).hexdigest()[:16]
        self._copy = state / "policies" / f"{digest}.toml"
        self._good: tuple[str, Policy] | None = None

    def text(self) -> str | None:
        """None when there is no such file. A link to nothing is a fault, not an absence."""
        try:
            return read_text(self.path, MAX_POLICY_BYTES)
        except OSError as error:
            missing = isinstance(error, FileNotFoundError | NotADirectoryError)
            if missing and not os.path.islink(self.path):
                return None
            raise AraiError(f"{self.source.name}: cannot be read: {error.strerror}") from error

    def write(self, text: str) -> None:
        """As UTF-8, with the line ends that the file had."""
        crlf = self.path.exists() and b"\r" in self.path.read_bytes()
        data = (text.replace("\n", "\r\n") if crlf else text).encode()
        if len(data) > MAX_POLICY_BYTES:
            raise AraiError(
                f"{self.source.name} would pass its limit of {MAX_POLICY_BYTES:,} bytes"
            )
        write_atomically(self.path, data)

    def load(self) -> Policy | None:
        text = self.text()
        if text is None:
            self._good = None
            with contextlib.suppress(OSError):
                self._copy.unlink()
            return None
        policy = self._parsed(text)
        self._keep(text)
        doubts = (Notice(source=self.source.name, text=each) for each in encoding_doubts(self.path))
        return replace(policy, notices=(*policy.notices, *doubts))

    def last_good(self) -> Policy | None:
        # The copy comes first, since another process may have seen a later good version.
        with contextlib.suppress(OSError, AraiError):
            return self._parsed(read_text(self._copy))
        return self._good[1] if self._good else None

    def _parsed(self, text: str) -> Policy:
        if self._good is None or self._good[0] != text:
            from arai_mcp.sources.policy.parsing import parse_policy

            self._good = text, parse_policy(text, self.source)
        return self._good[1]

    def _keep(self, text: str) -> None:
        with contextlib.suppress(OSError, AraiError):
            if read_text(self._copy) == text:
                return
        with contextlib.suppress(OSError):  # without the copy, a later broken edit refuses
            private_folder(self._copy.parent)
            write_atomically(self._copy, text, 0o600)


class PolicyLoader:
    def __init__(self, settings: Settings, project: Project) -> None:
        shared = settings.state / "rules.toml"
        at_home = shared.is_relative_to(settings.home)
        name = f"~/{shared.relative_to(settings.home).as_posix()}" if at_home else str(shared)
        self.project_file = PolicyFile(
            project.root / PROJECT_POLICY, PROJECT_POLICY, settings.state
        )
        self.files = (PolicyFile(shared, name, settings.state), self.project_file)

    def load(self) -> LoadedPolicy:
        policies: list[Policy] = []
        refusals: list[Rule] = []
        errors: list[Notice] = []
        for file in self.files:
            try:
                policy = file.load()
            except AraiError as error:
                policy = file.last_good()
                errors.append(_error_notice(file.source, error, kept=policy is not None))
                if policy is None:
                    refusals.append(self._refusal(file, error))
            policies += [policy] if policy else []
        rules = {rule.id: rule for policy in policies for rule in policy.rules}
        return LoadedPolicy(
            rules=(*refusals, *rules.values()),
            governance=_merged(policies),
            notices=(*errors, *(notice for policy in policies for notice in policy.notices)),
            watched=tuple(file.path for file in self.files),
            errors=tuple(errors),
        )

    def _refusal(self, file: PolicyFile, error: AraiError) -> Rule:
        from arai_mcp.sources.policy.repair import refusal

        return refusal(file.source, str(error), [each.path for each in self.files])


def _error_notice(source: Source, error: AraiError, *, kept: bool) -> Notice:
    notice = notice_of(source, error)
    stop = "" if notice.text.endswith((".", "?")) else "."
    outcome = "The last good version stays in force" if kept else "Calls are refused until it loads"
    return replace(notice, text=f"{notice.text}{stop} {outcome}.")


def _merged(policies: Sequence[Policy]) -> Governance:
    """Where both files set a limit, the stricter holds, as it does for their rules."""
    limits: dict[str, Any] = {}
    for policy in policies:
        for name, value in policy.limits.items():
            stricter = max if name in _STRICTER_WHEN_LARGER else min
            limits[name] = stricter(value, limits.get(name, value))
    profiles = [policy.profile for policy in policies if policy.profile]
    return Governance(profile=profiles[-1] if profiles else None, **limits)
