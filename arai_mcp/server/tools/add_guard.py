"""`arai_add_guard`"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import Field, WithJsonSchema

from arai_mcp.model.errors import AraiError
from arai_mcp.model.project import Project
from arai_mcp.model.rule import Rule
from arai_mcp.server.tools.base import Arguments, Guard, Result, Tool, quoted, within_bounds
from arai_mcp.services.container import Services
from arai_mcp.services.enrichment import EnrichmentService

# The acceptance check validates examples, and words its own refusals.
Call = Annotated[Any, WithJsonSchema({"anyOf": [{"type": "string"}, {"type": "object"}]})]
_CALLS = 'Each is a shell line, or {"tool": "Write", "tool_input": {"file_path": ..., ...}}.'


class AddGuard(Arguments):
    rule: str = Field(
        description="One instruction, up to 1 KiB, such as: Never run `git push --force`. "
        "With `condition`, the words of an existing rule give that rule the condition."
    )
    reason: str = Field("", description="Why, for the audit log. Up to 4 KiB.")
    condition: dict[str, Any] | None = Field(
        None,
        description="Only for a rule that cannot be enforced as worded: what a call that breaks "
        'it does, such as {"type": "command", "programs": ["kubectl"], "subcommand": ["drain"]} '
        'or {"type": "path", "globs": ["vendor/"]}. The arai_compile_rules prompt has the schema.',
    )
    must_match: list[Call] = Field([], description=f"With `condition`: breaches. {_CALLS}")
    must_not_match: list[Call] = Field([], description=f"With `condition`: near misses. {_CALLS}")


class Added(Result):
    enforced: bool = Field(description="Whether any call will now be stopped")
    guards: list[Guard]
    reason: str
    to_lift: str = Field(description="The command with which a person undoes this")

    def text(self) -> str:
        lines = [f"Stored for {self.project}."]
        for guard in self.guards:
            if guard.standing == "not enforceable":
                lines.append(
                    f'"{guard.words}" cannot be enforced as worded, and blocks nothing. Name the '
                    "command or path in backticks, or call again with a `condition` and examples."
                )
            else:
                soft = "" if guard.standing == "enforced" else " It blocks nothing."
                lines.append(f'"{guard.words}" from the next call on: {guard.effect}.{soft}')
        if self.reason:
            lines.append(f"Reason: {self.reason}")
        return "\n".join([*lines, f"A person can lift it with `{self.to_lift}`; no tool here can."])


async def add_guard(services: Services, project: Project, given: AddGuard) -> Added:
    rules: Sequence[Rule]
    if given.condition is not None:
        answer = given.model_dump(include={"condition", "must_match", "must_not_match"})
        enrichment = EnrichmentService(services)
        rules = await enrichment.add_with_condition(project, given.rule, given.reason, answer)
    elif given.must_match or given.must_not_match:
        raise AraiError("examples go with a `condition`; nothing was stored")
    else:
        rules = await services.rules.add(project, given.rule, origin="mcp", reason=given.reason)
    await _refuse_if_off(services, project, rules)
    return Added(
        project=quoted(str(project.root)),
        enforced=any(rule.standing == "enforced" for rule in rules),
        guards=within_bounds(map(Guard.of, rules)),
        reason=quoted(given.reason),
        to_lift=_lift(rules[0]),
    )


async def _refuse_if_off(services: Services, project: Project, rules: Sequence[Rule]) -> None:
    active = await services.rules.load(project)
    if not any(rule.id in active.by_id for rule in rules):
        raise AraiError("that rule is not in force: it has expired, or a person has disabled it")


def _lift(rule: Rule) -> str:
    is_guard = rule.source.origin == "mcp"
    return f"arai remove {rule.id}" if is_guard else f"arai enrichments --forget {rule.id}"


TOOL = Tool(
    name="arai_add_guard",
    title="Add a rule",
    description="Add a lasting rule to this project. It holds from the next tool call, in every "
    "session, until a person lifts it. The reply says what it blocks, if anything.",
    arguments=AddGuard,
    result=Added,
    run=add_guard,
    read_only=False,
)
