"""`arai add`, `remove`, `severity`, `disable` and `enable`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Any, cast, get_args

import typer

from arai_mcp.cli.output import print_json, print_table, say
from arai_mcp.cli.running import JsonFlag, in_project
from arai_mcp.model.errors import AraiError
from arai_mcp.model.project import Project
from arai_mcp.model.rule import Rule, Severity
from arai_mcp.services import views
from arai_mcp.services.container import Services

RuleId = Annotated[int, typer.Argument(metavar="ID", help="As `arai guardrails` shows it.")]


def add(
    rule: Annotated[str, typer.Argument(help="Such as: Never run `terraform destroy`")],
    reason: Annotated[str, typer.Option(help="Why; it goes into the log.")] = "",
    as_json: JsonFlag = False,
) -> None:
    """Add a rule outside any file. It holds from the next call."""
    added = in_project(lambda services, project: services.rules.add(project, rule, reason=reason))
    _report("Added", added, as_json)


def remove(rule_id: RuleId, as_json: JsonFlag = False) -> None:
    """Remove a rule that was added with `arai add` or over MCP."""
    removed = in_project(lambda services, project: services.rules.remove(project, rule_id))
    _report("Removed", removed, as_json)


def disable(
    rule_id: Annotated[int | None, typer.Argument(metavar="[ID]")] = None, as_json: JsonFlag = False
) -> None:
    """Switch a rule off until it is enabled. With no id, list the rules that are off."""

    async def work(services: Services, project: Project) -> Sequence[Rule]:
        if rule_id is None:
            return (await services.rules.inspect(project)).disabled
        rules = await services.rules.find(project, rule_id)
        await services.rules.disable(project, rules)
        return rules

    rules = in_project(work)
    if rules or as_json:
        _report("Disabled", rules, as_json)
    else:
        say("No rules are disabled.")


def enable(rule_id: RuleId, as_json: JsonFlag = False) -> None:
    """Switch a disabled rule on again."""

    async def work(services: Services, project: Project) -> Sequence[Rule]:
        rules = await services.rules.find(project, rule_id)
        await services.rules.enable(project, rules)
        return rules

    _report("Enabled", in_project(work), as_json)


def severity(
    pattern: Annotated[
        str | None, typer.Argument(help="Part of a rule's words, in any letter case, or its id.")
    ] = None,
    level: Annotated[str | None, typer.Argument(help="block, warn or inform.")] = None,
    reset: Annotated[bool, typer.Option("--reset", help="Go back to the wording.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Pin the matching rules to a severity. With no level, list the pins."""
    if level is not None and level.lower() not in get_args(Severity):
        raise AraiError(f"the level must be block, warn or inform, not {level}")
    if reset and (level or pattern is None):
        raise AraiError("--reset takes a pattern and no level")
    if pattern is not None and not pattern.strip():
        raise AraiError("the pattern is empty")
    wanted = cast("Severity | None", level and level.lower())

    async def work(services: Services, project: Project) -> list[dict[str, Any]]:
        active = await services.rules.inspect(project)
        rules = [rule for rule in (*active.rules, *active.disabled) if _named(rule, pattern)]
        if wanted:
            await services.rules.pin(project, rules, wanted)
            return [_pin_json(rule, rule.severity, wanted) for rule in rules]
        pinned = [rule for rule in rules if rule.pinned_from]
        if reset:
            await services.rules.pin(project, pinned, None)
            return [_pin_json(rule, rule.severity, rule.pinned_from) for rule in pinned]
        return [_pin_json(rule, rule.pinned_from, rule.severity) for rule in pinned]

    pins = in_project(work)
    if as_json:
        print_json(pins)
    elif pins:
        rows = [(pin["triple_id"], pin["from"], pin["to"], pin["words"]) for pin in pins]
        print_table(("Id", "From", "To", "Rule"), rows)
    else:
        say(f"No {'rule' if wanted else 'pin'} matches {pattern}." if pattern else "No pins.")


def _named(rule: Rule, pattern: str | None) -> bool:
    if pattern is None or pattern == str(rule.id):
        return True
    texts = (rule.subject, rule.object, rule.key, rule.words)
    return any(pattern.casefold() in text.casefold() for text in texts)


def _pin_json(rule: Rule, before: str | None, after: str | None) -> dict[str, Any]:
    return {
        "triple_id": rule.id,
        **views.triple_json(rule),
        "source": rule.source.path,
        "from": before,
        "to": after,
        "words": rule.quote,
    }


def _report(verb: str, rules: Sequence[Rule], as_json: bool) -> None:
    if as_json:
        print_json([views.rule_json(rule) for rule in rules])
        return
    for rule in rules:
        say(f"{verb} {rule.id}: {rule.quote}")
        if verb in ("Added", "Enabled"):
            say(f"  {views.effect(rule)}")
