"""The rules in force: what the sources say, under what people have pinned and disabled."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from arai_mcp.engine.ruleset import RuleSet
from arai_mcp.model.conditions import any_of, leaves
from arai_mcp.model.policy import POLICY_NOT_LOADED, Governance, Rego
from arai_mcp.model.rule import Compiled, Enrichment, Notice, Rule, Source, words_key
from arai_mcp.sources.policy.loader import LoadedPolicy
from arai_mcp.store.state import RuleRef, StoredState


@dataclass(frozen=True, eq=False)
class ActiveRules:
    rules: tuple[Rule, ...]
    disabled: tuple[Rule, ...]
    expired: tuple[Rule, ...]
    governance: Governance
    notices: tuple[Notice, ...]
    sources: tuple[Source, ...]

    @cached_property
    def ruleset(self) -> RuleSet:
        return RuleSet(self.rules)

    @cached_property
    def by_id(self) -> Mapping[int, Rule]:
        return {rule.id: rule for rule in reversed(self.rules)}

    @cached_property
    def waits_on_a_process(self) -> bool:
        conditions = (rule.condition for rule in self.rules if rule.policy and rule.condition)
        return any(isinstance(leaf, Rego) for each in conditions for leaf in leaves(each))


def reference(rule: Rule) -> RuleRef:
    return rule.source.name, rule.key


def assemble(
    documents: Mapping[Source, Compiled],
    policy: LoadedPolicy,
    stored: StoredState,
    notices: Sequence[Notice],
    today: date,
) -> ActiveRules:
    prose = [rule for compiled in documents.values() for rule in compiled.rules]
    kept, stale = _without_replaced(prose, policy.rules)
    live: list[Rule] = []
    disabled: list[Rule] = []
    expired: list[Rule] = []
    for written in (*kept, *policy.rules):
        rule = adjusted(written, stored)
        if rule.key == POLICY_NOT_LOADED:
            live.append(written)  # Only mending the file lifts it.
        elif rule.expires and rule.expires < today:
            expired.append(rule)
        else:
            (disabled if reference(rule) in stored.disabled else live).append(rule)
    return ActiveRules(
        rules=tuple(live),
        disabled=tuple(disabled),
        expired=tuple(expired),
        governance=policy.governance,
        notices=(*notices, *policy.notices, *stale),
        sources=tuple(dict.fromkeys([*documents, *(rule.source for rule in policy.rules)])),
    )


def adjusted(rule: Rule, stored: StoredState) -> Rule:
    # An agent writes its memory files, so only a person can make their rules block.
    if rule.source.origin == "memory" and rule.severity == "block":
        rule = replace(rule, severity="warn")
    if severity := stored.pins.get(reference(rule)):
        rule = replace(rule, severity=severity, pinned_from=rule.severity)
        if rule.policy and rule.policy.action in ("deny", "require_approval", "warn"):
            terms = replace(rule.policy, action="deny" if severity == "block" else "warn")
            rule = replace(rule, policy=terms)
        if severity == "block":
            rule = replace(rule, asks=False)
    if not rule.policy and (enrichment := stored.enrichments.get(rule.key)):
        rule = _enriched(rule, enrichment)
    return rule


def _enriched(rule: Rule, enrichment: Enrichment) -> Rule:
    if rule.condition or rule.noenrich:
        return rule
    rule = replace(rule, action=enrichment.action or rule.action)
    # A pin vouches for the grammar's guess, and never turns a model's into a denial.
    offered = None if rule.guess_blocks else enrichment.guess
    if not (enrichment.condition or offered):
        opens = rule.timing == "principle" and enrichment.timing == "start"
        return replace(rule, timing="start") if opens else rule
    guesses = [guess for guess in (rule.guess, offered) if guess]
    return replace(
        rule,
        condition=enrichment.condition,
        guess=any_of(*guesses) if guesses else None,
        timing="toolcall" if rule.timing == "principle" else rule.timing,
        enriched_by=enrichment.by,
    )


def _without_replaced(
    prose: Sequence[Rule], policy: Iterable[Rule]
) -> tuple[list[Rule], list[Notice]]:
    """Drop the prose rules that a policy rule takes over from, and say which it cannot find."""
    successors = {
        words_key(rule.policy.replaces): rule
        for rule in policy
        if rule.policy and rule.policy.replaces
    }
    present = {rule.key for rule in prose}
    stale = [
        Notice(
            source=rule.source.name,
            line=rule.line,
            text=f'rule "{rule.key}" replaces words that have since changed or gone: "{words}"',
        )
        for words, rule in successors.items()
        if words not in present
    ]
    return [rule for rule in prose if rule.key not in successors], stale
