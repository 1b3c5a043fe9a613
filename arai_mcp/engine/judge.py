"""Tries rules on an action."""

from arai_mcp.engine.ruleset import RuleSet
from arai_mcp.model.action import Action
from arai_mcp.model.conditions import Command, leaves
from arai_mcp.model.decision import Match
from arai_mcp.model.rule import Rule
from arai_mcp.model.session import Session
from arai_mcp.model.workspace import Workspace


def judge(
    rules: RuleSet, action: Action, session: Session, workspace: Workspace
) -> tuple[Match, ...]:
    met = [rule for rule in rules.rules if meets(rule, action, session, workspace)]
    return tuple(
        Match(rule=rule, verdict="deny" if rule.severity == "block" else "advice") for rule in met
    )


def judge_stop(rules: RuleSet, session: Session, workspace: Workspace) -> tuple[Match, ...]:
    due = [rule for rule in rules.rules if rule.timing == "stop" and session.edited_code]
    return tuple(Match(rule=rule, verdict="advice") for rule in due)


def meets(rule: Rule, action: Action, session: Session, workspace: Workspace) -> bool:
    return any(
        isinstance(leaf, Command)
        and step.run is not None
        and step.run.program in leaf.programs
        and step.run.words[: len(leaf.subcommand)] == leaf.subcommand
        and set(leaf.flags) <= set(step.run.flags)
        for leaf in (leaves(rule.condition) if rule.condition else ())
        for step in action.steps
    )


def concerns(rule: Rule, action: Action, workspace: Workspace) -> bool:
    return meets(rule, action, Session(), workspace)
