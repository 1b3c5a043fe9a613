"""Reads a ban: tries each kind of target on each of its verb phrases."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from arai_mcp.compiler.grammar.directive import Directive, Layer
from arai_mcp.compiler.grammar.instances import instances_of
from arai_mcp.compiler.grammar.predicates import (
    Predicate,
    Qualifier,
    read_predicates,
    read_qualifiers,
)
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.acts import act_findings, named_acts
from arai_mcp.compiler.targets.antecedents import earlier_topics, with_named_folder
from arai_mcp.compiler.targets.content import construct_findings
from arai_mcp.compiler.targets.context import Context
from arai_mcp.compiler.targets.findings import Finding, Reading, Target
from arai_mcp.compiler.targets.literals import is_surely_package
from arai_mcp.compiler.targets.naming import subject_length
from arai_mcp.compiler.targets.objects import object_findings
from arai_mcp.compiler.targets.paths import path_findings
from arai_mcp.compiler.targets.phrases import Hit
from arai_mcp.compiler.targets.prerequisites import gate, skipped_check
from arai_mcp.compiler.targets.qualifiers import read_permission, read_scope
from arai_mcp.compiler.targets.recasting import with_real_object
from arai_mcp.compiler.targets.remedies import sparing_remedy
from arai_mcp.compiler.targets.restraint import restrained
from arai_mcp.compiler.targets.whereabouts import with_places_named
from arai_mcp.compiler.text.lexicon import spoken
from arai_mcp.compiler.text.tokens import Token, literals_in, mentions
from arai_mcp.model.conditions import AllOf, Condition, Content, all_of
from arai_mcp.vocabulary.constructs import constructs
from arai_mcp.vocabulary.tools import tools


def read_ban(directive: Directive, context: Context) -> Reading:
    reading = Reading(asks=directive.cue.stance == "ask")
    for predicate in _predicates(directive):
        predicate = _with_setting(directive, with_real_object(predicate, directive.remedy))
        predicate = with_named_folder(predicate, directive)
        if skipped := skipped_check(predicate, context):
            reading.findings += skipped.findings
            reading.timing = skipped.timing
            continue
        predicate, needed = gate(predicate, context)
        findings, target = _findings_or_topic(directive, predicate, context)
        if needed is not None:
            findings = [_gated(each, needed) for each in findings if each.action == "execute"]
        reading.findings += restrained(target, list(sparing_remedy(target, findings)))
        reading.asks |= target.scope.asks or _awaits_a_request(directive, findings)
        reading.hedged |= target.scope.hedged
    if directive.layer == Layer.FACT and not directive.span[0].has("verb:edit"):
        reading.findings = [each for each in reading.findings if _is_known(each)]
    if directive.known_only:
        known = filter(_is_known, reading.findings)
        reading.findings = [
            replace(each, sure=each.sure and each.action != "execute") for each in known
        ]
    if directive.doubtful:
        reading.findings = [replace(each, sure=False) for each in reading.findings]
    return reading


def _predicates(directive: Directive) -> Iterator[Predicate]:
    predicates = [] if directive.opaque else read_predicates(directive.span)
    for each in predicates:
        yield each
        yield from instances_of(each, directive.examples if each is predicates[-1] else ())


def _with_setting(directive: Directive, predicate: Predicate) -> Predicate:
    """A subject says where the rule holds: "Handlers must not …" is "in handlers"."""
    extra = read_qualifiers(directive.setting)
    named = (
        predicate.does("name")
        and not read_scope(read_qualifiers(spoken("in") + directive.subject)).messages
    )
    subject = () if named else directive.subject
    about = read_qualifiers(spoken("in") + subject) if subject else ()
    if directive.layer == Layer.CONTRAST:
        # What the remedy is for says what the ban is about, and does not narrow it.
        aim = [(each.role, each.opener) for each in extra[:1]] == [("purpose", "to")]
        extra = tuple(_as_topic(each) if each.role == "purpose" else each for each in extra)
        extra = extra[:1] if aim else extra
        about = tuple(map(_as_topic, about))
    return replace(predicate, qualifiers=(*predicate.qualifiers, *extra, *about))


def _findings_or_topic(
    directive: Directive, predicate: Predicate, context: Context
) -> tuple[list[Finding], Target]:
    """In "Lock files: never edit them" the object is what the passage is about."""
    findings, target = _findings(directive, predicate, context)
    commits_nothing = predicate.does("stage") and not predicate.qualifiers
    if commits_nothing or not any(each.sure for each in findings):
        for topic in earlier_topics(target):
            found, about = _findings(directive, replace(predicate, object=topic), context)
            if any(
                each.sure and not (commits_nothing and each.action == "execute") for each in found
            ):
                return found, about
    return findings, target


def _findings(
    directive: Directive, predicate: Predicate, context: Context
) -> tuple[list[Finding], Target]:
    predicate = with_places_named(directive, predicate)
    acts = named_acts(predicate)
    phrases = _named_constructs(predicate)
    explained = [token for each in acts for token in each.tokens]
    explained += [token for each in phrases for token in each.tokens]
    scope = read_scope(predicate.qualifiers, explained)
    read_permission(scope, directive.permitted)
    target = Target(directive, predicate, scope, context)
    paths = list(path_findings(target))
    if predicate.does("stage") and paths:
        acts = [each for each in acts if not each.act.event]
    found = [finding for each in acts for finding in act_findings(target, each)]
    found += _constructs(target, phrases)
    found += subject_length(target)
    if predicate.does("omit"):
        for hit in indexes.demanded_constructs().find(predicate.object):
            found += construct_findings(target, hit.values, sure=True)
    covered = any(
        each.sure and not (each.action == "execute" and predicate.does("read")) for each in found
    )
    if not covered or len(predicate.items) > 1 or predicate.does("stage"):
        found += paths
    found += object_findings(target, explained, settled=any(each.sure for each in found))
    return found, target


def _named_constructs(predicate: Predicate) -> list[Hit[str]]:
    """A phrase counts if it begins at a verb, or in the object of one that puts things in files."""
    tail = [t for q in predicate.qualifiers for t in (*spoken(q.opener), *q.tokens)]
    takes = predicate.takes_literal
    role = not predicate.object and [each.opener for each in predicate.qualifiers[:1]] == ["as"]
    hits: list[Hit[str]] = []
    for verbs in predicate.each_verb:
        words = [token for token in (*verbs, *predicate.object) if not token.has("manual")]
        for hit in indexes.banned_constructs().find([*words, *tail]):
            first = hit.tokens[0]
            alone = len(hit.tokens) == 1 and first in verbs and predicate.object
            worded = not all(token.literal for token in hit.tokens)
            if worded and not alone and (first in verbs or (takes and (first in words or role))):
                hits.append(hit)
    if predicate.verbs and predicate.object and not hits and takes:
        for item in predicate.items[1:]:
            again = indexes.banned_constructs().find([predicate.verbs[-1], *item])
            hits += [hit for hit in again if len(hit.tokens) > 1]
    return hits


def _constructs(target: Target, hits: Sequence[Hit[str]]) -> Iterator[Finding]:
    for hit in hits:
        item = next((i for i in target.predicate.items if {*i} & {*hit.tokens}), ())
        rest = [token for token in item if token not in hit.tokens and not _is_neutral(token)]
        if literals_in(rest):
            continue
        inside = [token for token in hit.tokens if token in item]
        after = [token for token in rest if inside and item.index(token) > item.index(inside[-1])]
        broad = any(constructs()[name].broad for name in hit.values)
        narrowed = bool(
            rest or target.scope.purposes or target.scope.doubts or target.scope.instruments
        )
        if (broad and (narrowed or target.scope.examples)) or len(after) > 1:
            continue
        sure = not after and not mentions(rest, "restrictive")
        yield from construct_findings(target, hit.values, sure=sure)


def _is_neutral(token: Token) -> bool:
    language = token.word in indexes.language_names()
    return language or token.kind == "mark" or token.has("determiner", "generic", "manual")


def _gated(finding: Finding, needed: Condition) -> Finding:
    return replace(finding, condition=all_of(finding.condition, needed))


def _is_known(finding: Finding) -> bool:
    """Of all that a description sets aside, only these are meant not to be used."""
    return _is_rival(finding) or _is_construct(finding)


def _is_construct(finding: Finding) -> bool:
    condition = finding.condition
    first = condition.conditions[0] if isinstance(condition, AllOf) else condition
    named = first.constructs if isinstance(first, Content) else ()
    return bool(named) and not any(constructs()[name].broad for name in named)


def _is_rival(finding: Finding) -> bool:
    name = finding.subject.lower()
    return is_surely_package(name) or (
        tools().known(name) and name != "git" and finding.action == "execute"
    )


def _as_topic(qualifier: Qualifier) -> Qualifier:
    return qualifier if read_scope([qualifier]).areas else replace(qualifier, role="topic")


def _awaits_a_request(directive: Directive, findings: Sequence[Finding]) -> bool:
    """ "Never commit on your own" and "Don't push; ask first" leave the user free to ask."""
    runs = any(each.action == "execute" for each in findings)
    return directive.waivable or (runs and mentions(directive.span, "unprompted"))
