"""The public Python API: a thin, stable face on the services."""

from __future__ import annotations

import os
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from arai_mcp.agents.registry import read_tool
from arai_mcp.model.decision import STRENGTH
from arai_mcp.model.errors import AraiError
from arai_mcp.model.project import Project
from arai_mcp.model.rule import Rule
from arai_mcp.services import views
from arai_mcp.services.container import Services, open_services
from arai_mcp.settings import Settings

__all__ = ["Arai", "AraiError", "CheckResult", "RuleInfo"]


@dataclass(frozen=True, kw_only=True)
class RuleInfo:
    id: int
    words: str
    source: str
    line: int
    severity: Literal["block", "warn", "inform"]
    standing: Literal["enforced", "advisory", "not enforceable"]
    effect: str  # what it does, in plain words
    subject: str
    predicate: str
    object: str


@dataclass(frozen=True, kw_only=True)
class CheckResult:
    verdict: Literal["deny", "ask", "advice", "silence"]
    message: str  # what an agent would be told
    rules: tuple[RuleInfo, ...]


class Arai:
    """One project's rules and log. Get one from `Arai.open`."""

    def __init__(self, _services: Services, _project: Project) -> None:
        self._services, self._project = _services, _project

    @classmethod
    @asynccontextmanager
    async def open(
        cls,
        directory: str | os.PathLike[str] = ".",
        *,
        state_dir: str | os.PathLike[str] | None = None,
    ) -> AsyncIterator[Arai]:
        """Open the project that `directory` is in. State is where the `arai` command keeps it."""
        if not os.path.isdir(directory):
            raise AraiError(f"{os.fspath(directory)} is not a directory")
        settings = Settings.from_environment()
        if state_dir is not None:
            settings = replace(settings, state=Path(state_dir).absolute())
        async with open_services(settings) as services:
            yield cls(services, services.rules.project_at(directory))

    async def rules(self) -> list[RuleInfo]:
        """The rules in force."""
        return [_info(rule) for rule in (await self._services.rules.inspect(self._project)).rules]

    async def check(self, tool: str, tool_input: Mapping[str, Any]) -> CheckResult:
        """Judge a tool call made at the project's root. Nothing is run or logged."""
        calls = read_tool(tool, dict(tool_input), self._project.root.as_posix())
        decisions = [await self._services.decisions.check(self._project, call) for call in calls]
        if not decisions:
            return CheckResult(verdict="silence", message="", rules=())
        decision = max(decisions, key=lambda each: STRENGTH[each.verdict])
        return CheckResult(
            verdict=decision.verdict,
            message=decision.reason or decision.context,
            rules=tuple(_info(match.rule) for match in decision.matches),
        )

    async def add_rule(self, text: str, *, reason: str = "") -> list[RuleInfo]:
        """Store a rule, as `arai add` does."""
        added = await self._services.rules.add(self._project, text, reason=reason)
        return [_info(rule) for rule in added]

    async def remove_rule(self, rule_id: int) -> None:
        """Delete a stored rule, as `arai remove` does."""
        await self._services.rules.remove(self._project, rule_id)

    async def disable_rule(self, subject: str, predicate: str, object: str) -> list[RuleInfo]:  # noqa: A002
        """Switch off the rules that have this triple, until they are enabled."""
        rules = await self._with_triple((subject, predicate, object))
        await self._services.rules.disable(self._project, rules)
        return [_info(rule) for rule in rules]

    async def enable_rule(self, subject: str, predicate: str, object: str) -> list[RuleInfo]:  # noqa: A002
        rules = await self._with_triple((subject, predicate, object))
        await self._services.rules.enable(self._project, rules)
        return [_info(rule) for rule in rules]

    async def recent_decisions(self, limit: int = 10) -> list[dict[str, Any]]:
        """Entries of the audit log, newest first."""
        return await self._services.audit.entries(self._project, limit=limit, firings_only=True)

    async def verify_log(self) -> bool:
        """Whether the audit log is whole. `arai audit --verify` says what is wrong with it."""
        return (await self._services.audit.verify(self._project)).ok

    async def _with_triple(self, triple: tuple[str, str, str]) -> list[Rule]:
        active = await self._services.rules.inspect(self._project)
        every = (*active.rules, *active.disabled)
        found = [rule for rule in every if (rule.subject, rule.predicate, rule.object) == triple]
        if not found:
            raise AraiError(f"no rule has the triple {triple!r}")
        return found


def _info(rule: Rule) -> RuleInfo:
    return RuleInfo(
        id=rule.id,
        words=rule.quote,
        source=rule.source.path,
        line=rule.line,
        severity=rule.severity,
        standing=rule.standing,
        effect=views.effect(rule),
        **views.triple_json(rule),
    )
