"""Tries rules on an action."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

from arai_mcp.engine.concern import concerns
from arai_mcp.engine.globs import below
from arai_mcp.engine.paths import holds_at
from arai_mcp.engine.prerequisites import Past
from arai_mcp.engine.reach import Reach
from arai_mcp.engine.ruleset import RuleSet
from arai_mcp.engine.trial import Hit, Trial
from arai_mcp.engine.triggers import outline
from arai_mcp.model.action import UNKNOWN, Action, FileEffect
from arai_mcp.model.conditions import Condition
from arai_mcp.model.decision import STRENGTH, Match, Verdict
from arai_mcp.model.display import one_line
from arai_mcp.model.policy import RuleFaultError
from arai_mcp.model.rule import Rule
from arai_mcp.model.session import Session
from arai_mcp.model.workspace import Workspace

__all__ = ["concerns", "judge", "judge_stop", "meets"]

GUESS_PCT = 60
_POLICY_VERDICTS: dict[str, Verdict] = {"deny": "deny", "require_approval": "ask"}
_EVIDENCE_WIDTH = 1000

# A step's place in the action, and the files to try in turn.
_Target: TypeAlias = tuple[int, Sequence[FileEffect | None]]


def judge(
    rules: RuleSet, action: Action, session: Session, workspace: Workspace
) -> tuple[Match, ...]:
    """One match a rule, strongest first."""
    reach, past = Reach(rules, workspace), Past(action.steps, session, workspace)
    targets: dict[int, list[_Target]] = {}
    for index, step in enumerate(action.steps):
        files = reach.files_of(step)
        texts = [effect.after for effect in files if effect.after]
        for position in rules.candidates(outline(step, files), texts):
            each = files if files and position in rules.on_files else (None,)
            targets.setdefault(position, []).append((index, each))
    if not action.steps:
        targets = {position: [] for position in rules.candidates((), ())}
    trials = (Trial(rules.tried[at], action, session, workspace, past) for at in sorted(targets))
    matches = map(_match, trials, (targets[at] for at in sorted(targets)))
    return _ranked(_in_policy_order([match for match in matches if match]))


def judge_stop(rules: RuleSet, session: Session, workspace: Workspace) -> tuple[Match, ...]:
    """The rules for the end of work that are still owed."""
    if not session.edited_code:
        return ()
    past = Past((), session, workspace)
    due = (rule for rule in rules.at_stop if _was_worked_under(rule.source.folder, session))
    trials = (Trial(rule, Action(), session, workspace, past) for rule in due)
    return _ranked([match for trial in trials if (match := _match(trial, []))])


def _was_worked_under(folder: str, session: Session) -> bool:
    return not folder or any(below(it, folder) is not None for it in session.edited_folders)


def meets(rule: Rule, action: Action, session: Session, workspace: Workspace) -> bool:
    return bool(judge(RuleSet([rule]), action, session, workspace))


def _match(trial: Trial, targets: list[_Target]) -> Match | None:
    rule = trial.rule
    try:
        hit = _strongest_hit(trial, rule.condition, targets)
        guessed = None if hit else _strongest_hit(trial, rule.guess, targets)
    except RuleFaultError as error:
        return Match(rule=rule, verdict="deny", evidence=str(error))
    if (found := hit or guessed) is None:
        return None
    verdict = _verdict_of(rule) if hit or rule.guess_blocks else "advice"
    return Match(
        rule=rule,
        verdict=min(verdict, found.ceiling, key=STRENGTH.__getitem__),
        evidence=one_line(found.evidence.replace(UNKNOWN, ""), _EVIDENCE_WIDTH),
        match_pct=100 if hit else GUESS_PCT,
    )


def _strongest_hit(trial: Trial, condition: Condition | None, targets: list[_Target]) -> Hit | None:
    if condition is None:
        return None
    if not trial.action.steps:
        return trial.hit(condition)
    best = None
    for index, files in targets:
        step = trial.action.steps[index]
        for effect in files:
            if not holds_at(trial.rule.source, step, effect, trial.workspace):
                continue
            trial.index, trial.step, trial.effect = index, step, effect
            hit = trial.hit(condition)
            if hit and hit.ceiling == "deny":
                return hit
            if hit and (best is None or hit.strength > best.strength):
                best = hit
    return best


def _verdict_of(rule: Rule) -> Verdict:
    if rule.policy and rule.pinned_from is None:
        return _POLICY_VERDICTS.get(rule.policy.action, "advice")
    if rule.severity != "block":
        return "advice"
    return "ask" if rule.asks else "deny"


def _in_policy_order(matches: list[Match]) -> list[Match]:
    """Within one policy file, the first rule that stops the call ends the search."""
    ends: dict[str, int] = {}
    for match in matches:
        if match.rule.policy and match.verdict != "advice":
            name, order = match.rule.source.name, match.rule.policy.order
            ends[name] = min(order, ends.get(name, order))
    return [
        match
        for match in matches
        if not (terms := match.rule.policy)
        or terms.order <= ends.get(match.rule.source.name, terms.order)
    ]


def _ranked(matches: list[Match]) -> tuple[Match, ...]:
    return tuple(sorted(matches, key=lambda match: (-STRENGTH[match.verdict], -match.match_pct)))
