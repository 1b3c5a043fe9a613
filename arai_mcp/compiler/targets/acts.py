"""Finds acts that a ban names in plain words, such as a force-push."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from arai_mcp.compiler.grammar.predicates import Predicate
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.areas import area_paths
from arai_mcp.compiler.targets.command_text import listed_command
from arai_mcp.compiler.targets.commands import branch_conditions
from arai_mcp.compiler.targets.findings import Finding, Target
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
from arai_mcp.vocabulary.concepts import Act, names

TRUNK = ("main", "master")


@dataclass(frozen=True, slots=True)
class NamedAct:
    act: Act
    tokens: Tokens
    exact: bool  # nothing else in its phrase narrows it
    branches: tuple[str, ...] = ()


def named_acts(predicate: Predicate) -> list[NamedAct]:
    tail = tuple(t for q in predicate.qualifiers for t in (*spoken(q.opener), *q.tokens))
    found = []
    for item in predicate.items or [()]:
        for verbs in [(verb,) for verb in predicate.verbs] or [()]:
            found += _match(verbs, item, tail)
    # In "push or open a PR" the first verb has no object.
    for verb in predicate.verbs[:-1] if found and predicate.object else ():
        found += _match((verb,), (), ())
    return found


def _match(verbs: Tokens, item: Tokens, tail: Tokens) -> Iterator[NamedAct]:
    light = not verbs or verbs[0].has("verb:run") or verbs[0].lemma in ("use", "make", "create")
    words = (*verbs, *item)
    branches = tuple(t.word or t.text for t in item if (t.word or t.text) in TRUNK)
    sought = [
        t for t in (*words, *tail) if (t.bare or not t.literal) and (t.word or t.text) not in TRUNK
    ]
    for hit in indexes.acts().find(sought):
        if hit.tokens[0] not in words or not (light or hit.tokens[0] is verbs[0]):
            continue
        if all(token.bare for token in hit.tokens):
            continue
        act = hit.values[0]
        rest = [token for token in item if token not in hit.tokens and not _is_neutral(token)]
        if not rest or not (
            act.everyday or item.index(rest[-1]) > 3 or _is_modifier(hit.tokens, rest, item)
        ):
            yield NamedAct(act, hit.tokens, not rest, branches)
            return


def _is_modifier(phrase: Tokens, rest: Sequence[Token], item: Tokens) -> bool:
    """In "rebase documentation" the act only describes another noun."""
    return phrase[0] in item and item.index(rest[-1]) > item.index(phrase[0])


def _is_neutral(token: Token) -> bool:
    trunk = (token.word or token.text) in TRUNK
    return (
        trunk
        or token.kind == "mark"
        or token.has("determiner", "manual", "work", "branch")
        or (token.word in names().remotes)
    )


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
    branches = branch_conditions(target, act.branch, named.branches)
    if act.needs_branch and not scope.branches:
        return None
    placed = [area for area in scope.areas if area_paths(area, ("edit",))]
    if act.operations and not branches and (placed or scope.exempt or scope.outside_project):
        return None
    unsure = scope.doubts or placed or scope.purposes or scope.exempt or scope.instruments
    if act.everyday and not branches and (scope.instruments or target.directive.examples):
        return None
    if act.everyday and not act.event and unsure and not scope.asks:
        return None
    manual = target.predicate.manual and not (branches or act.commands)
    sure = named.exact and not (
        act.guess or unsure or manual or mentions(target.directive.subject, "verb")
    )
    subject = act.commands[0].split()[0] if act.commands else named.tokens[-1].word
    condition = all_of(act_condition(act), *branches)
    return Finding(
        condition, sure, "modify" if act.dependency or act.operations else "execute", subject
    )
