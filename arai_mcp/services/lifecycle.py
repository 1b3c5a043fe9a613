"""The rules for the start and the end of a session's work."""

from __future__ import annotations

from arai_mcp.engine.judge import judge_stop
from arai_mcp.model.decision import Decision, Match
from arai_mcp.model.workspace import Workspace
from arai_mcp.services import replies
from arai_mcp.services.active import ActiveRules
from arai_mcp.services.memory import SessionMemory

_RAISED = "raised "


def at_start(active: ActiveRules, memory: SessionMemory) -> Decision:
    if not memory.first_time("started"):
        return Decision()
    rules = [rule for rule in active.rules if rule.timing == "start" and not rule.source.folder]
    return Decision(verdict="advice", context=replies.at_start(rules)) if rules else Decision()


def at_stop(active: ActiveRules, memory: SessionMemory, workspace: Workspace) -> Decision:
    """A rule is raised once, and again only after a later stop has found it met."""
    session = memory.history(workspace)
    due = {match.rule.id: match for match in judge_stop(active.ruleset, session, workspace)}
    for rule in active.rules if session.edited_code else ():
        unseeable = not (rule.condition or rule.guess or rule.source.folder)
        if rule.timing == "stop" and unseeable and rule.severity != "inform":
            due.setdefault(rule.id, Match(rule=rule, verdict="advice"))
    still_due = {f"{_RAISED}{rule_id}" for rule_id in due}
    for mark in [mark for mark in memory.marks - still_due if mark.startswith(_RAISED)]:
        memory.unmark(mark)
    fresh = [match for match in due.values() if memory.first_time(f"{_RAISED}{match.rule.id}")]
    if not fresh:
        return Decision()
    return Decision(verdict="deny", matches=tuple(fresh), reason=replies.at_stop(fresh))
