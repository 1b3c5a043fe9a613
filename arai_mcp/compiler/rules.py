"""Assembles a sentence's directives and their findings into rules."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from arai_mcp.compiler.grammar.directive import Directive, Layer
from arai_mcp.compiler.grammar.linking import Statement
from arai_mcp.compiler.grammar.outline import Section
from arai_mcp.compiler.targets.findings import Finding, Reading
from arai_mcp.compiler.text.tokens import mentions
from arai_mcp.model.conditions import AnyOf, Condition, any_of
from arai_mcp.model.rule import Predicate, Rule, RuleAction, Severity, Source
from arai_mcp.vocabulary.concepts import names
from arai_mcp.vocabulary.tools import tools

_SEVERITIES: dict[Predicate, Severity] = {
    "never": "block",
    "forbids": "block",
    "must_not": "block",
    "always": "warn",
    "requires": "warn",
    "enforces": "warn",
}
_RANKS: dict[Severity, int] = {"inform": 0, "warn": 1, "block": 2}


@dataclass(frozen=True, slots=True)
class Reasoned:
    directive: Directive
    reading: Reading

    @property
    def predicate(self) -> Predicate:
        if self.reading.hedged:
            return "prefers"
        return "forbids" if self.reading.exclusive else self.directive.cue.predicate

    @property
    def severity(self) -> Severity:
        return _SEVERITIES.get(self.predicate, "inform")

    @property
    def force(self) -> tuple[Severity, bool, bool]:
        """Directives of one force can share a rule."""
        return (
            self.severity,
            self.reading.asks and self.severity == "block",
            self.reading.timing == "stop",
        )


def rules_of(
    statement: Statement, readings: Sequence[Reasoned], section: Section, source: Source
) -> Iterator[Rule]:
    """One rule a sentence, unless its clauses forbid different things with different force."""
    kept = [each for each in readings if _is_rule(each, section)]
    if not kept:
        return
    kept.sort(
        key=lambda each: (
            not each.reading.findings,
            -_RANKS[each.severity],
            not each.directive.bans,
        )
    )
    groups: dict[tuple[Severity, bool, bool], list[Reasoned]] = {}
    for each in kept:
        if not groups or _adds_something(each, kept):
            groups.setdefault(each.force, []).append(each)
    strongest = max(kept, key=lambda each: _RANKS[each.severity])
    if (
        strongest.severity == "block"
        and strongest.force not in groups
        and not any(f[0] == "block" for f in groups)
    ):
        groups[strongest.force] = [strongest]
    for index, group in enumerate(groups.values()):
        sentence = statement.sentence
        words = sentence.text if index == 0 else sentence.quote(group[0].directive.clause)
        yield _rule(statement, group, words or sentence.text, section, source)


def _adds_something(reasoned: Reasoned, sentence: Sequence[Reasoned]) -> bool:
    """The "use pnpm" of "Never use npm; use pnpm" says the ban again, and is no second rule."""
    directive, reading = reasoned.directive, reasoned.reading
    if not reading.findings or directive.bans or reading.timing == "stop":
        return bool(reading.findings)
    bans = [each for each in sentence if each.directive.bans]
    chooses = mentions(directive.span[:2], "verb:use") or directive.layer == Layer.FACT
    opposed = any(each.directive.layer == Layer.CONTRAST for each in bans)
    return not bans or not (chooses or opposed) or not any(each.reading.findings for each in bans)


def _is_rule(reasoned: Reasoned, section: Section) -> bool:
    directive, reading = reasoned.directive, reasoned.reading
    if reading.findings or reading.timing == "start":
        return True
    if (
        directive.doubtful
        or not directive.span
        or directive.layer in (Layer.FACT, Layer.CODE_COMMENT)
    ):
        return False
    if not directive.plain:
        return True
    styled = any(mentions(title, "style") for title in section.titles[:2])
    conditional = directive.layer == Layer.CONDITIONAL
    return (
        conditional or (styled and directive.span[0].has("verb:use", "only")) or directive.cue.firm
    )


def _rule(
    statement: Statement, group: Sequence[Reasoned], words: str, section: Section, source: Source
) -> Rule:
    sentence, first = statement.sentence, group[0]
    directive = first.directive
    findings = [finding for each in group for finding in each.reading.findings]
    remedies = (
        d.remedy_words or sentence.quote(d.remedy) for d in (each.directive for each in group)
    )
    what = sentence.quote(
        directive.span if directive.cue.firm or not directive.bans else directive.clause
    )
    dates = [each.expires for each in sentence.annotations if each.expires]
    return Rule(
        words=words,
        source=source,
        line=sentence.line,
        line_end=sentence.line_end,
        lead_in=directive.lead_in,
        section=section.title,
        severity=first.severity,
        asks=first.force[1],
        condition=_joined([each for each in findings if each.sure]),
        guess=_joined([each for each in findings if not each.sure]),
        remedy=next(filter(None, remedies), None),
        subject=_subject(findings, directive, section),
        predicate=first.predicate,
        object=what or words,
        layer=directive.layer.value,
        layer_label=directive.layer.label,
        action=_action(findings, directive),
        timing=first.reading.timing or ("toolcall" if findings else "principle"),
        expires=min(dates, default=None),
        noenrich=any(each.noenrich for each in sentence.annotations),
    )


def _joined(findings: Sequence[Finding]) -> Condition | None:
    parts = [
        part
        for each in findings
        for part in (
            each.condition.conditions if isinstance(each.condition, AnyOf) else [each.condition]
        )
    ]
    return any_of(*parts) if parts else None


def _subject(findings: Sequence[Finding], directive: Directive, section: Section) -> str:
    programs = [
        t.word
        for t in directive.span
        if tools().known(t.word) and t.word not in names().everyday_programs
    ]
    named = [each.subject for each in findings if each.subject and each.action == "execute"]
    named = [name.capitalize() if tools().known(name) else name for name in named + programs]
    named += [each.subject for each in findings if each.subject]
    named += [token.text for token in directive.span if token.literal]
    return named[0] if named else section.title or "general"


def _action(findings: Sequence[Finding], directive: Directive) -> RuleAction:
    if actions := {each.action for each in findings}:
        return actions.pop() if len(actions) == 1 else "general"
    verbs = [token for token in directive.span[:2] if token.lemma][:1]
    by_verb: dict[str, RuleAction] = {"edit": "modify", "create": "create", "run": "execute"}
    return next(
        (action for name, action in by_verb.items() if mentions(verbs, f"verb:{name}")), "general"
    )


def without_twins(rules: Sequence[Rule]) -> Iterator[Rule]:
    """An id follows the words, so the same words under two headings need telling apart."""
    seen: dict[str, Rule] = {}
    for rule in rules:
        for words in (
            rule.words,
            rule.quote,
            f"{rule.section}: {rule.quote}",
            f"{rule.quote} ({rule.line})",
        ):
            candidate = rule if words == rule.words else replace(rule, words=words, lead_in="")
            twin = seen.setdefault(candidate.key, candidate)
            if twin is candidate:
                yield candidate
            if twin is candidate or _effect(twin) == _effect(rule):
                break


def _effect(rule: Rule) -> tuple[object, ...]:
    return rule.severity, rule.asks, rule.condition, rule.guess, rule.expires, rule.timing
