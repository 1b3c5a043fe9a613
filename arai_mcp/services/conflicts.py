"""Finds pairs of rules of which one bans what the other requires."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress

from arai_mcp.actions.reader import read_call
from arai_mcp.engine.judge import judge, meets
from arai_mcp.model.conditions import Branch, Prerequisite, leaves
from arai_mcp.model.errors import UnreadableCallError
from arai_mcp.model.events import ToolCall
from arai_mcp.model.rule import Rule, words_key
from arai_mcp.model.session import Session
from arai_mcp.model.workspace import Workspace
from arai_mcp.services.active import ActiveRules

_BANS = ("never", "forbids", "must_not")
_CODE_SPAN = re.compile(r"`([^`]+)`")


def opposing_rules(active: ActiveRules, workspace: Workspace) -> list[tuple[Rule, Rule]]:
    """As (the ban, the demand)."""
    banned = {_plain(rule.object): rule for rule in active.rules if rule.predicate in _BANS}
    pairs: dict[tuple[int, int], tuple[Rule, Rule]] = {}
    for demand in active.rules:
        bans = list(_bans_on_its_commands(demand, active, workspace))
        if demand.predicate not in _BANS and demand.object and _plain(demand.object) in banned:
            bans.append(banned[_plain(demand.object)])
        for ban in bans:
            if ban.id != demand.id and _overlap(ban, demand):
                pairs[ban.id, demand.id] = ban, demand
    return list(pairs.values())


def _bans_on_its_commands(demand: Rule, active: ActiveRules, where: Workspace) -> Iterator[Rule]:
    """Try what the rule recommends, as an obedient agent would."""
    wanted = demand.remedy or ("" if demand.predicate in _BANS or demand.policy else demand.object)
    # Without backticks the command follows a verb, as in "use npm".
    commands = _CODE_SPAN.findall(wanted) or [wanted, wanted.partition(" ")[2]]
    cwd = f"{where.root}/{demand.source.folder}".rstrip("/")
    for command in filter(None, commands):
        with suppress(UnreadableCallError):
            action = read_call(ToolCall(tool="Bash", input={"command": command}, cwd=cwd), where)
            if not meets(demand, action, Session(), where):
                matches = judge(active.ruleset, action, Session(), where)
                yield from (
                    it.rule for it in matches if it.verdict == "deny" and _outright(it.rule)
                )


def _outright(ban: Rule) -> bool:
    """A ban that depends on the branch or on earlier work leaves a way to obey both."""
    parts = leaves(ban.condition) if ban.condition else ()
    return not any(isinstance(leaf, Branch | Prerequisite) for leaf in parts)


def _overlap(one: Rule, other: Rule) -> bool:
    outer, inner = sorted((one.source.folder, other.source.folder), key=len)
    return not outer or f"{inner}/".startswith(f"{outer}/")


def _plain(text: str) -> str:
    return words_key(text).casefold()
