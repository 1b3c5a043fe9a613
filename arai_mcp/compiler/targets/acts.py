"""Finds acts that a ban names in plain words, such as a force-push."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from arai_mcp.compiler.grammar.predicates import Predicate
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.command_text import listed_command
from arai_mcp.compiler.targets.commands import branch_conditions
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.places import TRUNK
from arai_mcp.compiler.text.lexicon import spoken
from arai_mcp.compiler.text.tokens import Token, Tokens, mentions
from arai_mcp.model.conditions import (
    Branch,
    Command,
    Condition,
    Dependency,
    Path,
    all_of,
    any_of,
)
from arai_mcp.model.rule import RuleAction
from arai_mcp.vocabulary.concepts import Act, names


@dataclass(frozen=True, slots=True)
class NamedAct:
    act: Act
    tokens: Tokens
    exact: bool  # nothing else in its phrase narrows it
    branches: tuple[str, ...] = ()


def named_acts(predicate: Predicate) -> list[NamedAct]:
    tail = tuple(t for q in predicate.qualifiers for t in (*spoken(q.opener), *q.tokens))
    found: list[NamedAct] = []
    for item in predicate.items or [()]:
        for verbs in predicate.each_verb:
            found += _match(verbs, item, tail)
    # In "push or open a PR" the first verb has no object.
    for verb in predicate.verbs[:-1] if found and predicate.object else ():
        found += _match((verb,), (), ())
    return found


def _match(verbs: Tokens, item: Tokens, tail: Tokens) -> Iterator[NamedAct]:
    light = not verbs or verbs[0].has("verb:run") or verbs[0].lemma in ("use", "make", "create")
    words = (*verbs, *item)
    known = names().branches if mentions(item, "branch") else TRUNK
    named = [token for token in item if (token.word or token.text) in known]
    branches = tuple(token.word or token.text for token in named)
    sought = [t for t in (*words, *tail) if (t.bare or not t.literal) and t not in named]
    for hit in indexes.acts().find(sought):
        if hit.tokens[0] not in words or not (light or hit.tokens[0] is verbs[0]):
            continue
        if all(token.bare for token in hit.tokens):
            continue
        act = hit.values[0]
        rest = [
            token for token in item if token not in (*hit.tokens, *named) and not _is_neutral(token)
        ]
        if not rest or not (
            act.everyday or item.index(rest[-1]) > 3 or _is_modifier(hit.tokens, rest, item)
        ):
            yield NamedAct(act, hit.tokens, not rest, branches)
            return


def _is_modifier(phrase: Tokens, rest: Sequence[Token], item: Tokens) -> bool:
    """In "rebase documentation" the act only describes another noun."""
    return phrase[0] in item and item.index(rest[-1]) > item.index(phrase[0])


def _is_neutral(token: Token) -> bool:
    idle = token.kind == "mark" or token.word in names().remotes
    return idle or token.has("determiner", "manual", "work", "branch")


def act_condition(act: Act) -> Condition:
    commands = [listed_command(text) for text in act.commands]
    parts: list[Condition] = [replace(c, traits=act.traits, bare=act.bare) for c in commands]
    if act.traits and not commands:
        parts.append(Command(traits=act.traits))
    if act.operations:
        parts.append(Path(operations=act.operations))
    if act.dependency:
        parts.append(Dependency())
    return all_of(any_of(*parts), Branch(names=TRUNK)) if act.on_trunk else any_of(*parts)


def act_finding(target: Target, named: NamedAct) -> Finding | None:
    act, scope = named.act, target.scope
    # "No direct pushes" can only mean the main branch.
    direct = act.event and target.predicate.manual and not act.dependency and _is_direct(target)
    branches = branch_conditions(target, act.branch, named.branches or TRUNK * direct)
    placed = any(area.narrows for area in scope.areas) or bool(scope.exempt)
    programs = {command.split()[0] for command in act.commands}
    tools = [token for token in scope.instruments if token.text not in programs]
    occasional = any(
        act.everyday or mentions(each, "restrictive", "occasion") for each in scope.purposes
    )
    unsure = bool(scope.doubts or placed or occasional or tools)
    if programs and programs.isdisjoint({"git", "gh"}) and not {*scope.branches} <= {*TRUNK}:
        branches, unsure = [], True  # "against production" is an environment
    if act.needs_branch and not scope.branches:
        return None
    if not branches and _means_something_else(act, target, placed=placed, unsure=unsure):
        return None
    sure = named.exact and not (act.guess or unsure or mentions(target.directive.subject, "verb"))
    subject = act.commands[0].split()[0] if act.commands else named.tokens[-1].word
    action: RuleAction = "modify" if act.dependency or act.operations else "execute"
    return Finding(all_of(act_condition(act), *branches), sure, action, subject)


def _is_direct(target: Target) -> bool:
    said = any(token.word in ("direct", "directly") for token in target.directive.span)
    return said and not target.scope.branches and not target.predicate.qualifiers


def _means_something_else(act: Act, target: Target, *, placed: bool, unsure: bool) -> bool:
    """ "Delete files in `data/`" is about that folder, and "commit with `-n`" about the flag."""
    scope = target.scope
    if act.operations and (placed or scope.outside_project):
        return True
    if act.everyday and (scope.instruments or target.directive.examples):
        return True
    return act.everyday and unsure and not (act.event or scope.asks)
