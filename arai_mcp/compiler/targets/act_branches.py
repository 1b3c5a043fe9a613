"""Narrows a banned act to the branches or the remote that the rule names."""

from __future__ import annotations

from collections.abc import Sequence

from arai_mcp.compiler.targets.branches import aimed_at
from arai_mcp.compiler.targets.command_text import listed_command
from arai_mcp.compiler.targets.commands import branch_conditions
from arai_mcp.compiler.targets.findings import Target
from arai_mcp.compiler.targets.places import TRUNK
from arai_mcp.model.conditions import Branch, Condition, all_of, any_of
from arai_mcp.vocabulary.concepts import Act, act_data


def on_branches(
    target: Target, act: Act, named: Sequence[str], condition: Condition, *, git: bool
) -> Condition | None:
    """None where the words mean the act only with a branch, and none is named."""
    scope, acts = target.scope, act_data().acts
    if act.needs_branch and not scope.branches:
        return None
    if not git and act.commands and not {*scope.branches} <= {*TRUNK}:
        return condition
    openers = {each.opener for each in target.predicate.qualified("place")}
    if act is acts["open-pr"] and scope.branches and "from" not in openers:
        return aimed_at(scope.branches)
    if act is acts["push"] and (remote := _named_remote(target)):
        condition = listed_command(f"git push {remote}")
    # "No direct pushes" can only mean the main branch.
    direct = act.event and git and target.predicate.manual and _is_direct(target)
    names = named or TRUNK * direct
    here = all_of(condition, *branch_conditions(target, act.branch, names))
    if act is acts["commit"] and scope.branches and "to" in openers:
        pushed = all_of(listed_command("git push"), Branch(role="pushed", names=(*scope.branches,)))
        return any_of(here, pushed) if target.predicate.manual else here
    return here


def _named_remote(target: Target) -> str:
    """`upstream` is one remote among others, and so is `origin` where the rule names a fork."""
    said = {t.word or t.text for each in target.predicate.qualified("place") for t in each.tokens}
    forked = "origin" in said and "fork" in target.context.words and not target.scope.branches
    return "upstream" if "upstream" in said and "origin" not in said else "origin" * forked


def _is_direct(target: Target) -> bool:
    said = any(token.word in ("direct", "directly") for token in target.directive.span)
    return said and not target.scope.branches and not target.predicate.qualifiers
