"""Lists and changes a project's rules. Every change is audited."""

from __future__ import annotations

import asyncio
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

from aiosqlite import Connection

from arai_mcp.model.errors import AraiError
from arai_mcp.model.project import Project
from arai_mcp.model.rule import Enrichment, Origin, Rule, Severity
from arai_mcp.model.workspace import Workspace
from arai_mcp.services import guards, views
from arai_mcp.services.active import ActiveRules, adjusted, reference
from arai_mcp.services.audit import AuditService
from arai_mcp.services.project_rules import NESTED_KEY, ProjectRules, today
from arai_mcp.settings import Settings
from arai_mcp.sources import projects
from arai_mcp.sources.compiling import compile_safely
from arai_mcp.store import rules as stored
from arai_mcp.store.database import NewerStoreError
from arai_mcp.store.project import Result, Work

_MAX_CACHED_PROJECTS = 64


class RuleService:
    def __init__(self, settings: Settings, audit: AuditService) -> None:
        self._settings, self._audit = settings, audit
        self._projects: dict[Project, ProjectRules] = {}
        self.log_warning = ""  # why the last change could not be audited yet

    def project_at(self, directory: str | os.PathLike[str], otherwise: str = "") -> Project:
        """An agent that has stepped out of every project stays bound by the one at `otherwise`."""
        project = projects.project_at(directory, self._settings)
        if otherwise and not projects.is_a_project(project, self._settings):
            return projects.project_at(otherwise, self._settings)
        return project

    def is_guarded(self, project: Project) -> bool:
        """Whether `init`, a hook or a stored rule has made this project known."""
        return os.path.isdir(projects.state_folder(project, self._settings))

    def workspace(self, project: Project) -> Workspace:
        return self.of(project).workspace

    def of(self, project: Project) -> ProjectRules:
        """The project's cache, for the other services."""
        cached = self._projects.pop(project, None) or ProjectRules(project, self._settings)
        self._projects[project] = cached
        if len(self._projects) > _MAX_CACHED_PROJECTS:
            del self._projects[next(iter(self._projects))]
        return cached

    async def load(self, project: Project) -> ActiveRules:
        """All the rules in force now. A fault in a source is a notice, not an error."""
        return await self.of(project).everywhere()

    async def near(self, project: Project, directories: Iterable[str]) -> ActiveRules:
        """As `load`, without searching the whole tree for nested files."""
        return await self.of(project).near(directories)

    async def inspect(self, project: Project) -> ActiveRules:
        """As `load`, for a person's command, which a newer release's database refuses."""
        active = await self.of(project).everywhere(fresh=True)
        if isinstance(fault := self.of(project).reading.fault, NewerStoreError):
            raise fault
        return active

    async def scan(
        self,
        project: Project,
        *,
        code: bool = False,
        report: Callable[[int, int], None] | None = None,
    ) -> ActiveRules:
        """Record the rules as they stand, for `diff` and `status`."""
        await self.inspect(project)
        cached = self.of(project)
        scan = {
            source.name: [views.scanned_json(rule) for rule in compiled.rules]
            for source, compiled in cached.documents.items()
            if source.origin not in ("manual", "mcp")
        }
        nested = "\n".join(sorted({source.folder for source in cached.documents} - {""}))

        async def record(db: Connection) -> None:
            await stored.replace_scan(db, scan)
            await stored.set_meta(db, "scanned_at", f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}")
            await stored.set_meta(db, NESTED_KEY, nested)

        await self.change(project, record)
        if code:
            from arai_mcp.sources.code_graph import scan_code

            graph = await asyncio.to_thread(scan_code, project.root, report or (lambda *_: None))
            cached.imports.save(graph)
        return await cached.near(())

    async def import_original(self, project: Project) -> dict[str, int]:
        """Take over what was stored with the original Arai, once. Counts what was taken."""
        from arai_mcp.services.importing import import_original

        counts = await import_original(self.of(project))
        if any(counts.values()):
            await self._record(project, "import", (), counts=counts)
        return counts

    async def add(
        self,
        project: Project,
        text: str,
        *,
        origin: Origin = "manual",
        reason: str = "",
    ) -> tuple[Rule, ...]:
        """Store a rule outside any file. Past a cap, nothing is stored."""
        guard = guards.new_guard(text, origin, reason)
        compiled = compile_safely(text, guards.source_of(guard))
        if compiled.notices:
            raise AraiError(f"{compiled.notices[0].text}; nothing was stored")
        if not compiled.rules:
            raise AraiError(
                "no rule found in that text, so it cannot be enforced as worded and nothing was "
                "stored. Word it as an instruction, such as: Never run `git push --force`"
            )
        if all(rule.expires and rule.expires < today() for rule in compiled.rules):
            raise AraiError(f"that rule expired on {compiled.rules[0].expires}; nothing was stored")

        async def insert(db: Connection) -> bool:
            cap = guards.MAX_MCP_RULES
            if origin == "mcp" and await stored.count_other_guards(db, guard) >= cap:
                raise AraiError(
                    f"this project has reached the cap of {cap} MCP rules; nothing was stored. "
                    "A person can drop some with `arai remove`"
                )
            return await stored.add_guard(db, guard)

        is_new = await self.change(project, insert)
        state = (await self.of(project).store.read()).state
        rules = tuple(adjusted(rule, state) for rule in compiled.rules)
        if is_new:
            await self._record(project, "add", rules, origin=origin, reason=reason, text=text)
        return rules

    async def find(self, project: Project, rule_id: int) -> list[Rule]:
        """The rules with this id, in force or not. A file may repeat the same words."""
        active = await self.inspect(project)
        every = (*active.rules, *active.disabled, *active.expired)
        found = [rule for rule in every if rule.id == rule_id]
        if not found:
            raise AraiError(f"no rule has the id {rule_id}; `arai guardrails` lists them")
        return found

    async def remove(self, project: Project, rule_id: int) -> list[Rule]:
        """Delete a manual or MCP rule, with any that were added in the same text."""
        rule = (await self.find(project, rule_id))[0]
        if rule.source.origin not in ("manual", "mcp"):
            raise AraiError(
                f"rule {rule_id} comes from {rule.place}: edit it there, "
                f"or run `arai disable {rule_id}`"
            )
        documents = self.of(project).documents
        removed = list(documents[rule.source].rules)
        others = (
            it for source in documents if source != rule.source for it in documents[source].rules
        )
        orphaned = {it.key for it in removed} - {it.key for it in others}

        async def delete(db: Connection) -> None:
            await stored.remove_guard(db, rule.source.name)
            await stored.forget_enrichments(db, orphaned)

        await self.change(project, delete)
        await self._record(project, "remove", removed)
        return removed

    async def pin(self, project: Project, rules: Sequence[Rule], severity: Severity | None) -> None:
        """Fix the rules' severity, or with None give them back that of their wording."""
        if rules:
            await self.change(
                project, lambda db: stored.set_pins(db, map(reference, rules), severity)
            )
            await self._record(project, "pin" if severity else "unpin", rules, severity=severity)

    async def disable(self, project: Project, rules: Sequence[Rule]) -> None:
        await self._set_disabled(project, rules, disabled=True)

    async def enable(self, project: Project, rules: Sequence[Rule]) -> None:
        await self._set_disabled(project, rules, disabled=False)

    async def save_enrichments(
        self, project: Project, enrichments: Sequence[Enrichment], **details: Any
    ) -> None:
        if enrichments:
            await self.change(project, lambda db: stored.save_enrichments(db, enrichments))
            rules = await self._with_keys(project, {it.key for it in enrichments})
            await self._record(project, "enrich", rules, by=enrichments[0].by, **details)

    async def forget_enrichments(self, project: Project, keys: Sequence[str]) -> None:
        await self.change(project, lambda db: stored.forget_enrichments(db, keys))
        await self._record(project, "forget", await self._with_keys(project, set(keys)))

    async def enrichments(self, project: Project) -> Mapping[str, Enrichment]:
        """By `Rule.key`."""
        await self.of(project).near(())
        return self.of(project).reading.state.enrichments

    async def change(self, project: Project, work: Work[Result]) -> Result:
        try:
            return await self.of(project).store.change(work)
        finally:
            self.of(project).store_changed()

    async def _with_keys(self, project: Project, keys: set[str]) -> list[Rule]:
        return [rule for rule in (await self.load(project)).rules if rule.key in keys]

    async def _set_disabled(
        self, project: Project, rules: Sequence[Rule], *, disabled: bool
    ) -> None:
        references = [reference(rule) for rule in rules]
        await self.change(
            project, lambda db: stored.set_disabled(db, references, disabled=disabled)
        )
        await self._record(project, "disable" if disabled else "enable", rules)

    async def _record(
        self, project: Project, change: str, rules: Iterable[Rule], **details: Any
    ) -> None:
        payload = {"action": change, "rules": [views.changed_json(rule) for rule in rules]}
        self.log_warning = await self._audit.record_event(project, "RuleChange", payload | details)
