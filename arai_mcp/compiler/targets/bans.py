"""Reads a ban: tries each kind of target on each of its verb phrases."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from arai_mcp.compiler.grammar.directive import Directive, Layer
from arai_mcp.compiler.grammar.predicates import (
    Predicate,
    Qualifier,
    read_predicates,
    read_qualifiers,
)
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.acts import act_finding, named_acts
from arai_mcp.compiler.targets.content import construct_findings
from arai_mcp.compiler.targets.findings import Context, Finding, Reading, Target
from arai_mcp.compiler.targets.objects import object_findings
from arai_mcp.compiler.targets.paths import path_findings
from arai_mcp.compiler.targets.phrases import Hit
from arai_mcp.compiler.targets.prerequisites import gate, skipped_check
from arai_mcp.compiler.targets.remedies import sparing_remedy
from arai_mcp.compiler.targets.scope import read_permission, read_scope
from arai_mcp.compiler.text.lexicon import spoken
from arai_mcp.compiler.text.tokens import Token, literals_in, mentions
from arai_mcp.model.conditions import all_of
from arai_mcp.vocabulary.constructs import constructs

_TAKES_CONTENT = ("use", "add", "import", "install", "run", "stage", "name")


def read_ban(directive: Directive, context: Context) -> Reading:
    reading = Reading(asks=directive.cue.stance == "ask")
    for predicate in read_predicates(directive.span):
        predicate = _with_setting(directive, predicate)
        if skipped := skipped_check(predicate, context):
            reading.findings += skipped.findings
            reading.timing = skipped.timing
            continue
        predicate, needed = gate(predicate, context)
        findings, target = _findings(directive, predicate, context)
        if needed is not None:
            findings = [
                replace(each, condition=all_of(each.condition, needed)) for each in findings
            ]
        reading.findings += sparing_remedy(target, findings)
        reading.asks |= target.scope.asks
        reading.hedged |= target.scope.hedged
    if directive.doubtful:
        reading.findings = [replace(each, sure=False) for each in reading.findings]
    return reading


def _with_setting(directive: Directive, predicate: Predicate) -> Predicate:
    """A subject says where the rule holds: "Handlers must not …" is "in handlers"."""
    extra = read_qualifiers(directive.setting)
    if directive.subject and not predicate.does("name"):
        extra += read_qualifiers(spoken("in") + directive.subject)
    if directive.layer == Layer.CONTRAST:
        extra = tuple(each for each in extra if each.role != "purpose" or _names_area(each))
    return replace(predicate, qualifiers=predicate.qualifiers + extra)


def _names_area(qualifier: Qualifier) -> bool:
    return bool(read_scope([qualifier]).areas)


def _findings(
    directive: Directive, predicate: Predicate, context: Context
) -> tuple[list[Finding], Target]:
    acts = named_acts(predicate)
    phrases = _named_constructs(predicate)
    explained = [token for each in (*acts, *phrases) for token in each.tokens]
    scope = read_scope(predicate.qualifiers, explained)
    read_permission(scope, directive.permitted)
    target = Target(directive, predicate, scope, context)
    found = [finding for each in acts if (finding := act_finding(target, each))]
    found += _constructs(target, phrases)
    if predicate.does("omit"):
        for hit in indexes.demanded_constructs().find(predicate.object):
            found += construct_findings(target, hit.values, sure=True)
    if not any(each.sure for each in found) or len(predicate.items) > 1 or predicate.does("stage"):
        found += path_findings(target)
    found += object_findings(target, explained, settled=any(each.sure for each in found))
    return found, target


def _named_constructs(predicate: Predicate) -> list[Hit[str]]:
    """A phrase counts if it begins at a verb, or in the object of one that puts things in files."""
    tail = [t for q in predicate.qualifiers for t in (*spoken(q.opener), *q.tokens)]
    takes = not predicate.verbs or predicate.does(*_TAKES_CONTENT)
    hits: list[Hit[str]] = []
    for verbs in [(verb,) for verb in predicate.verbs] or [()]:
        words = [token for token in (*verbs, *predicate.object) if not token.has("manual")]
        for hit in indexes.banned_constructs().find([*words, *tail]):
            first = hit.tokens[0]
            alone = len(hit.tokens) == 1 and first in verbs and predicate.object
            worded = not all(token.literal for token in hit.tokens)
            if worded and not alone and (first in verbs or (takes and first in words)):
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
