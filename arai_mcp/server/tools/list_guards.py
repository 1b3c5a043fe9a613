"""`arai_list_guards`"""

from __future__ import annotations

from collections import Counter

from pydantic import Field

from arai_mcp.model.project import Project
from arai_mcp.model.rule import Rule, Standing
from arai_mcp.server.limits import MAX_LISTED_GUARDS
from arai_mcp.server.tools.base import Arguments, Guard, Result, Tool, quoted, within_bounds
from arai_mcp.services.container import Services
from arai_mcp.services.enrichment import EnrichmentService

_ORDER: tuple[Standing, ...] = ("enforced", "advisory", "not enforceable")
_MAX_NOTICES = 10


class ListGuards(Arguments):
    pattern: str | None = Field(
        None, description="Only rules whose words or source hold this text, in any letter case."
    )
    offset: int = Field(0, ge=0, description="How many rules to skip, to read a long list.")


class Guards(Result):
    total: int
    enforced: int
    advisory: int
    not_enforceable: int
    guards: list[Guard]
    next_offset: int | None
    notices: list[str] = Field(description="Faults in the sources, such as a missing upstream")

    def text(self) -> str:
        lines = [
            f"Rules in {self.project}: {self.total} ({self.enforced} enforced, "
            f"{self.advisory} advisory, {self.not_enforceable} not enforced).",
            *(f"- [{g.triple_id}] {g.words} ({g.place}): {g.effect}" for g in self.guards),
            *(f"Warning: {notice}" for notice in self.notices),
        ]
        if self.next_offset:
            lines.append(f"There are more: give a pattern, or offset {self.next_offset}.")
        return "\n".join(lines)


async def list_guards(services: Services, project: Project, given: ListGuards) -> Guards:
    active = await services.rules.load(project)
    is_private = EnrichmentService(services).is_private(project)
    pattern = (given.pattern or "").casefold()
    rules = [rule for rule in active.rules if pattern in _searched(rule, is_private(rule))]
    rules.sort(key=lambda rule: _ORDER.index(rule.standing))
    page = within_bounds(
        _withheld(rule) if is_private(rule) else Guard.of(rule)
        for rule in rules[given.offset :][:MAX_LISTED_GUARDS]
    )
    end = given.offset + len(page)
    standings = Counter(rule.standing for rule in rules)
    return Guards(
        project=quoted(str(project.root)),
        total=len(rules),
        enforced=standings["enforced"],
        advisory=standings["advisory"],
        not_enforceable=standings["not enforceable"],
        guards=page,
        next_offset=end if end < len(rules) else None,
        notices=[quoted(str(notice)) for notice in active.notices[:_MAX_NOTICES]],
    )


def _searched(rule: Rule, is_private: bool) -> str:
    words = () if is_private else (rule.quote, rule.key, rule.subject, rule.object)
    return "\n".join((rule.source.name, *words)).casefold()


def _withheld(rule: Rule) -> Guard:
    blank = {"subject": "", "object": "", "remedy": None, "effect": rule.standing}
    return Guard.of(rule).model_copy(update=blank | {"words": "(withheld: noenrich)"})


TOOL = Tool(
    name="arai_list_guards",
    title="List the rules",
    description="List this project's rules, enforced ones first. Each says what it blocks or "
    "advises on, or that it is not enforced.",
    arguments=ListGuards,
    result=Guards,
    run=list_guards,
)
