"""Starts, checks, imports into and exports a project's policy."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from arai_mcp.files import private_folder, write_atomically
from arai_mcp.model.errors import AraiError
from arai_mcp.model.events import ToolCall
from arai_mcp.model.policy import Governance
from arai_mcp.model.project import Project
from arai_mcp.model.rule import Notice, Rule, Source
from arai_mcp.model.session import Session
from arai_mcp.sources.policy.loader import PolicyLoader, notice_of

if TYPE_CHECKING:
    from arai_mcp.services.container import Services
    from arai_mcp.sources.policy.exporting import Export
    from arai_mcp.sources.policy.importing import Merged

ExportFormat: TypeAlias = Literal["toml", "yaml", "rego", "json-schema"]
_LOCK_WAIT_SECONDS = 30


@dataclass(frozen=True)
class PolicyReport:
    files: tuple[str, ...]  # those that exist
    rules: tuple[Rule, ...]
    governance: Governance
    errors: tuple[Notice, ...]
    warnings: tuple[Notice, ...]


class PolicyService:
    def __init__(self, services: Services, project: Project) -> None:
        self._services, self._project = services, project
        self._loader = PolicyLoader(services.settings, project)
        self._file = self._loader.project_file

    @property
    def file_name(self) -> str:
        return self._file.source.name

    async def report(self) -> PolicyReport:
        """Reads the files afresh."""
        errors = self._loader.load().errors
        active = await self._services.rules.inspect(self._project)
        files = tuple(file.source.name for file in self._loader.files if os.path.lexists(file.path))
        return PolicyReport(
            files=files,
            rules=tuple(rule for rule in active.rules if rule.policy),
            governance=active.governance,
            errors=errors,
            warnings=tuple(n for n in active.notices if n.source in files and n not in errors),
        )

    def check_file(self, path: Path) -> PolicyReport:
        """Validates a TOML or YAML policy that is not in force."""
        from arai_mcp.sources.policy.importing import read_policy_file

        try:
            policy = read_policy_file(path)
        except AraiError as error:
            fault = notice_of(Source(path=str(path), name=str(path)), error)
            return PolicyReport((str(path),), (), Governance(), (fault,), ())
        governance = Governance(profile=policy.profile, **policy.limits)
        return PolicyReport((str(path),), policy.rules, governance, (), policy.notices)

    async def init(self, profile: str | None) -> None:
        from arai_mcp.sources.policy.starter import starter

        text = starter(profile)
        with self._locked():
            if os.path.lexists(self._file.path):
                raise AraiError(f"{self.file_name} exists already; edit it, or remove it first")
            write_atomically(self._file.path, text)
        await self._changed("policy init", profile=profile)

    async def import_file(self, path: Path, *, replace: bool, **options: str | None) -> Merged:
        """Nothing is written unless the whole result loads. `options` are ImportOptions."""
        from arai_mcp.sources.policy.importing import ImportOptions, merge, read_incoming
        from arai_mcp.sources.policy.parsing import parse_policy

        incoming = read_incoming(path, ImportOptions(**options))
        with self._locked():
            before = self._file.text() or ""
            parse_policy(before, self._file.source)
            merged = merge(before, incoming, replace=replace)
            if merged.text == before:
                return merged
            parse_policy(merged.text, self._file.source)
            self._file.write(merged.text)
        changed = [*merged.added, *merged.replaced, *merged.settings]
        await self._changed("policy import", file=str(path), names=changed)
        return merged

    async def export(self, form: ExportFormat) -> Export:
        from arai_mcp.sources.policy import exporting

        if form == "json-schema":
            return exporting.as_json_schema()
        if errors := self._loader.load().errors:
            raise AraiError(str(errors[0]))
        active = await self._services.rules.inspect(self._project)
        omitted = [exporting.omission(rule, "it is disabled") for rule in active.disabled]
        omitted += [exporting.omission(rule, "it has expired") for rule in active.expired]
        if form == "rego":
            from arai_mcp.sources.policy.rego_export import as_rego

            return as_rego(active.rules, active.governance, omitted)
        return exporting.as_policy(form, active.rules, self._loader, omitted)

    def rego_input(self, call: ToolCall) -> dict[str, Any]:
        """What a Rego module would be given for this call, early in a session."""
        from arai_mcp.actions.reader import read_call
        from arai_mcp.engine.policy_input import input_document

        workspace = self._services.rules.workspace(self._project)
        return input_document(read_call(call, workspace), Session(), workspace)

    async def _changed(self, change: str, **details: Any) -> None:
        self._loader.load()  # so that there is a last good version from the start
        payload = {"change": change, "rules": [], **details}
        await self._services.audit.record_event(self._project, "RuleChange", payload)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        from filelock import FileLock

        folder = private_folder(self._services.settings.state / "policies")
        with FileLock(folder / "edit.lock", timeout=_LOCK_WAIT_SECONDS):
            yield
