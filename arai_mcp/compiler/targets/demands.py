"""Reads a positive rule for the calls that would go against it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain

from arai_mcp.compiler.grammar.directive import Directive, Layer
from arai_mcp.compiler.grammar.predicates import Predicate, read_predicates, read_qualifiers
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.act_conditions import act_condition
from arai_mcp.compiler.targets.areas import kind_paths
from arai_mcp.compiler.targets.branches import branch_names, branch_start, pull_request_base
from arai_mcp.compiler.targets.choices import (
    hand_made_files,
    missing_flags,
    names_a_choice,
    rival_packages,
    rival_tools,
    wrong_folder,
)
from arai_mcp.compiler.targets.content import construct_findings
from arai_mcp.compiler.targets.context import Context
from arai_mcp.compiler.targets.findings import Finding, Reading, Target
from arai_mcp.compiler.targets.literals import is_surely_package
from arai_mcp.compiler.targets.naming import (
    file_names,
    message_form,
    subject_length,
    tag_names,
    title_prefixes,
)
from arai_mcp.compiler.targets.owed_checks import owed_checks
from arai_mcp.compiler.targets.placement import (
    edits_elsewhere,
    misplaced_files,
    other_translations,
    speaks_of_placement,
)
from arai_mcp.compiler.targets.prerequisites import timed_demand
from arai_mcp.compiler.targets.qualifiers import read_scope
from arai_mcp.compiler.targets.refusals import refused_commands, replaced_programs
from arai_mcp.compiler.targets.scope import Scope
from arai_mcp.compiler.targets.successors import code_demands
from arai_mcp.compiler.targets.wrappers import (
    direct_jobs,
    missing_prefix,
    missing_runner,
    names_a_way,
    plain_launcher,
)
from arai_mcp.compiler.text.lexicon import spoken
from arai_mcp.compiler.text.tokens import Tokens, flattened, literals_in, mentions
from arai_mcp.model.conditions import Prerequisite, leaves

_LONGEST_VALUE = 4
_CONVENTIONS = (
    "before",
    "after",
    "start",
    "case",
    "branch",
    "choice",
    "form",
    "root",
    "characters",
)
_CHOICES = ("verb:use", "verb:import", "verb:create", "verb:name", "only", "without")


def read_demand(directive: Directive, context: Context) -> Reading:
    if refused := refused_commands(directive):
        return Reading(refused, exclusive=True)
    reading = _stated_demand(directive, context)
    waits = any(
        isinstance(it, Prerequisite) for f in reading.findings for it in leaves(f.condition)
    )
    if not (waits or reading.exclusive or reading.timing):
        reading.findings += owed_checks(directive, context)
    return reading


def _stated_demand(directive: Directive, context: Context) -> Reading:
    if directive.plain and not _could_matter(directive):
        return Reading()
    predicates = read_predicates(directive.span) or [Predicate()]
    qualifiers = [each for predicate in predicates for each in predicate.qualifiers]
    qualifiers += read_qualifiers(directive.setting)
    if _is_for_the_start(directive):
        return Reading(timing="start")
    times = [each for each in qualifiers if each.role in ("before", "after")]
    described = directive.layer == Layer.FACT
    due = times and (
        not described or directive.span[0].literal or directive.span[0].lemma == "require"
    )
    if due and (timed := timed_demand(_checks(directive, times[0].tokens), times, context)):
        return timed
    if (directive.layer == Layer.SECTION and times and directive.plain) or _is_conditional(
        directive
    ):
        return Reading()
    scope = read_scope(
        each for each in qualifiers if each.role in ("place", "purpose", "exception")
    )
    target = Target(directive, predicates[0], scope, context)
    if others := list(other_translations(target)):
        return Reading(others, exclusive=not directive.setting)
    sole = mentions(directive.span, "only") and directive.cue.firm and not scope.areas
    if sole and (rivals := list(rival_tools(target))):
        return Reading(rivals, exclusive=not mentions(directive.span, "condition"))
    return Reading([finding for reader in _READERS for finding in reader(target)])


def _checks(directive: Directive, time: Tokens) -> Tokens:
    said = (*directive.subject, *directive.span, *directive.examples)
    following = directive.span[1:2]
    if mentions(directive.span[:1], "verb:run") and mentions(
        following, "pronoun", "before", "after"
    ):
        earlier = [literals_in(clause) for clause in directive.earlier[:2]]
        said += next(filter(None, earlier), directive.earlier[0] if earlier else ())
    return tuple(token for token in said if token not in time and not token.has("before", "after"))


def _asserts(directive: Directive) -> bool:
    """It tells the agent what to do, and is not a remark that happens to hold a known phrase."""
    if not directive.plain or directive.cue.firm or directive.layer == Layer.SECTION:
        return True
    first = directive.span[0]
    if directive.layer == Layer.FACT:
        universal = first.word in ("all", "every")
        return (
            bool(directive.subject)
            or universal
            or first.has("verb:use")
            or len(directive.span) <= 4
        )
    return first.has("verb:use", "verb:add", "verb:create", "verb:import") or first.lemma in (
        "follow",
        "work",
        "stage",
        "sign off",
        "indent",
        "handle",
        "wrap",
    )


def _words(directive: Directive) -> Tokens:
    tokens = tuple(flattened((*directive.subject, *directive.span)))
    ends = (
        i for i, token in enumerate(tokens) if token.has("exception", "not", "over") or token.cue
    )
    end = next(ends, len(tokens))
    brief = directive.layer == Layer.FACT and directive.subject
    return tokens[: min(end, len(directive.subject) + _LONGEST_VALUE) if brief else end]


def _opposite_constructs(target: Target) -> Iterator[Finding]:
    directive = target.directive
    if not _asserts(directive):
        return
    words = _words(directive)
    hits = list(indexes.demanded_constructs().find(words))
    for absent in target.predicate.qualified("without"):
        hits += [
            hit
            for hit in indexes.banned_constructs().find(absent.tokens)
            if hit.tokens == absent.tokens
        ]
    if not hits:
        return
    subject = read_scope(read_qualifiers(spoken("in") + directive.subject), hits[0].tokens)
    named = [kind for hit in indexes.message_kinds().find(words) for kind in hit.values]
    areas = [area for area in (*target.scope.areas, *subject.areas) if not area.nouns]
    scope = Scope(areas=areas, exempt=target.scope.exempt, messages=named)
    for hit in hits:
        yield from construct_findings(replace(target, scope=scope), hit.values, sure=True)


def _opposite_acts(target: Target) -> Iterator[Finding]:
    directive = target.directive
    if directive.plain and mentions(directive.setting, "condition"):
        return
    orders = directive.layer != Layer.FACT or _asserts(directive)
    for hit in indexes.demanded_acts().find((*directive.subject, *directive.span)):
        act = hit.values[0]
        if act.stated or (orders and (not act.dependency or _asserts(directive))):
            subject = act.commands[0].split()[0] if act.commands else hit.tokens[-1].word
            yield Finding(act_condition(act), True, "execute", subject)


def _is_conditional(directive: Directive) -> bool:
    return directive.plain and any(token.word == "if" for token in directive.setting[:1])


def _is_for_the_start(directive: Directive) -> bool:
    if directive.layer == Layer.FACT:
        return False
    first = any(token.word == "first" for token in directive.span[-2:])
    reads = (
        mentions(directive.span[:1], "verb:read") and not directive.setting and not directive.plain
    )
    return mentions((*directive.setting, *directive.clause), "start") or (first and reads)


def _could_matter(directive: Directive) -> bool:
    """Most sentences of a file have no cue and name nothing that the readers know."""
    tokens = (*directive.setting, *directive.subject, *directive.span)
    if mentions(tokens, *_CONVENTIONS) or speaks_of_placement(directive):
        return True
    if any(token.lemma in ("tag", "commit", "target") for token in tokens[:2]):
        return True
    if any(token.literal and "→" in token.text for token in directive.span[:1]):
        return True
    if any(token.literal and token.text.count("/") == 1 for token in directive.span[:3]):
        return True
    if names_a_way(directive) or names_a_choice(directive):
        return True
    if not _asserts(directive):
        return any(indexes.demanded_acts().find(tokens)) or any(
            indexes.demanded_kinds().find(tokens[:3])
        )
    packages = directive.subject and any(
        is_surely_package(each.word or each.text) for each in tokens
    )
    phrases = chain(
        indexes.demanded_constructs().find(tokens), indexes.demanded_acts().find(tokens)
    )
    return bool(packages) or mentions(tokens, *_CHOICES) or any(phrases)


def _opposite_files(target: Target) -> Iterator[Finding]:
    for hit in indexes.demanded_kinds().find(target.directive.span[:8]):
        if created := kind_paths(hit.values[0], ("create",)):
            yield Finding(created, True, "create", hit.tokens[-1].text)


_READERS: tuple[Callable[[Target], Iterator[Finding]], ...] = (
    rival_tools,
    missing_runner,
    missing_flags,
    branch_names,
    pull_request_base,
    title_prefixes,
    message_form,
    subject_length,
    tag_names,
    replaced_programs,
    rival_packages,
    code_demands,
    file_names,
    direct_jobs,
    missing_prefix,
    branch_start,
    hand_made_files,
    _opposite_constructs,
    _opposite_acts,
    _opposite_files,
    misplaced_files,
    edits_elsewhere,
    wrong_folder,
    plain_launcher,
)
