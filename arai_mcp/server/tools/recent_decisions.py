"""`arai_recent_decisions`"""

from __future__ import annotations

from typing import Any

from pydantic import BaseModel, Field

from arai_mcp.model.project import Project
from arai_mcp.server.limits import MAX_LISTED_DECISIONS
from arai_mcp.server.tools.base import Arguments, Result, Tool, quoted, within_bounds
from arai_mcp.services.audit import parse_since
from arai_mcp.services.container import Services

_MAX_RULES = 5


class RecentDecisions(Arguments):
    session_id: str | None = Field(None, description="Only this agent session's decisions.")
    limit: int = Field(10, description=f"How many, from 1 to {MAX_LISTED_DECISIONS}.")
    since: str = Field("24h", description="How far back, such as 30m, 24h or 7d.")


class FiredRule(BaseModel):
    triple_id: int | None
    words: str
    source: str
    line: int | None
    severity: str


class Firing(BaseModel):
    ts: str
    event: str
    tool: str
    session: str
    agent: str
    decision: str = Field(description="deny, ask, inject (advice), or review (advice afterwards)")
    prompt_preview: str
    rules: list[FiredRule]


class Firings(Result):
    decisions: list[Firing] = Field(description="Newest first")

    def text(self) -> str:
        if not self.decisions:
            return f"No rule fired in {self.project} in that time."
        lines = [f"Decisions in {self.project}, newest first:"]
        for it in self.decisions:
            lines.append(f"{it.ts} {it.event} {it.tool} {it.decision}: {it.prompt_preview}")
            lines += [f"  - {rule.words} ({_place(rule)})" for rule in it.rules]
        return "\n".join(lines)


async def recent_decisions(services: Services, project: Project, given: RecentDecisions) -> Firings:
    entries = await services.audit.entries(
        project,
        since=parse_since(given.since),
        session=given.session_id or None,
        limit=min(max(given.limit, 1), MAX_LISTED_DECISIONS),
        firings_only=True,
    )
    return Firings(
        project=quoted(str(project.root)), decisions=within_bounds(map(_firing, entries))
    )


def _firing(entry: dict[str, Any]) -> Firing:
    """The log may hold the original's entries, or edited ones, so no key is counted on."""
    rules = entry["rules"] if isinstance(entry.get("rules"), list) else []
    return Firing(
        **{key: _text(entry, key) for key in Firing.model_fields if key != "rules"},
        rules=[_fired(rule) for rule in rules[:_MAX_RULES] if isinstance(rule, dict)],
    )


def _fired(rule: dict[str, Any]) -> FiredRule:
    return FiredRule(
        triple_id=_number(rule, "triple_id"),
        words=_text(rule, "words") or _text(rule, "subject", "predicate", "object"),
        source=_text(rule, "source"),
        line=_number(rule, "line"),
        severity=_text(rule, "severity"),
    )


def _place(rule: FiredRule) -> str:
    return f"{rule.source}:{rule.line}" if rule.line else rule.source


def _text(entry: dict[str, Any], *keys: str) -> str:
    return quoted(" ".join(str(entry.get(key) or "") for key in keys))


def _number(entry: dict[str, Any], key: str) -> int | None:
    return value if isinstance(value := entry.get(key), int) else None


TOOL = Tool(
    name="arai_recent_decisions",
    title="Look up recent decisions",
    description="Look up the calls that were recently denied, put to the user or advised on, "
    "with the rule behind each.",
    arguments=RecentDecisions,
    result=Firings,
    run=recent_decisions,
)
