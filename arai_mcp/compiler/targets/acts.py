"""Finds acts that a ban names in plain words, such as a force-push."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from arai_mcp.compiler.grammar.directive import Layer
from arai_mcp.compiler.grammar.predicates import Predicate, items_of, read_predicates
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.act_branches import on_branches
from arai_mcp.compiler.targets.act_conditions import act_condition
from arai_mcp.compiler.targets.branches import branch_acts
from arai_mcp.compiler.targets.circumstances import (
    IN_PRODUCTION,
    IN_REHEARSAL,
    program_named,
    programs_in,
    read_circumstances,
    speaks_of_commands,
    without_qualifiers,
)
from arai_mcp.compiler.targets.command_text import listed_command
from arai_mcp.compiler.targets.derived_acts import (
    derived_acts,
    filtering_acts,
    quoted_acts,
    scripts_under,
)
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.places import TRUNK
from arai_mcp.compiler.text.lexicon import spoken
from arai_mcp.compiler.text.tokens import Token, Tokens, literals_in, mentions
from arai_mcp.model.conditions import Command, Condition, Not, all_of, any_of
from arai_mcp.model.rule import RuleAction
from arai_mcp.vocabulary.concepts import Act, act_data, command_words, names

_LIGHT_VERBS = ("use", "make", "create", "enable", "attempt", "allow")
_MOST_MODIFIERS = 3


@dataclass(frozen=True, slots=True)
class NamedAct:
    act: Act
    tokens: Tokens
    exact: bool  # nothing else in its phrase narrows it
    branches: tuple[str, ...] = ()
    production: bool = False  # "the production database"


def named_acts(predicate: Predicate) -> list[NamedAct]:
    if aimed := [NamedAct(act, tokens, True) for act, tokens in branch_acts(predicate)]:
        return aimed
    tail = tuple(t for q in predicate.qualifiers for t in (*spoken(q.opener), *q.tokens))
    found: list[NamedAct] = []
    items = predicate.items or [()]
    for item in items:
        for verbs in predicate.each_verb:
            tries = (list(_match(verbs, words, tail)) for words in _readings(item, items[-1]))
            matched = next(filter(None, tries), []) or _past_modifiers(verbs, item, tail)
            matched = matched or _before_clause(verbs, item)
            derived = (
                () if any(each.exact for each in matched) else _derived(predicate, item, items)
            )
            found += derived or matched
    # In "commit, tag or release" each verb is what it would make.
    for verb in predicate.verbs if found and not predicate.object else ():
        found += (
            []
            if any(verb in each.tokens for each in found)
            else _match(spoken("create"), (verb,), ())
        )
    # In "push or open a PR" the first verb has no object.
    for verb in predicate.verbs[:-1] if found and predicate.object else ():
        found += _match((verb,), (), ())
    made_up = (*quoted_acts(predicate), *filtering_acts(predicate), *scripts_under(predicate))
    found += [NamedAct(act, tokens, True) for act, tokens in made_up]
    return (found or _described(predicate)) + _exemplified(predicate)


def _readings(item: Tokens, last: Tokens) -> Iterator[Tokens]:
    """In "dev or build commands" the last noun belongs to each item."""
    yield item
    if item is not last and len(last) > 1 and not last[-1].literal:
        yield (*item, last[-1])


def _past_modifiers(verbs: Tokens, item: Tokens, tail: Tokens) -> list[NamedAct]:
    """In "add new project dependencies" other words stand between the verb and its noun."""
    for start in range(1, min(len(item), _MOST_MODIFIERS + 1)) if verbs else ():
        skipped = item[:start]
        if literals_in(skipped) or any(token.word in ("another", "other") for token in skipped):
            break
        for named in _match(verbs, item[start:], tail):
            idle = all(map(_is_neutral, skipped))
            if named.exact and {*named.tokens} & {*item} and (idle or not named.act.everyday):
                return [replace(named, exact=idle)]
    return []


def _before_clause(verbs: Tokens, item: Tokens) -> list[NamedAct]:
    """In "branches you did not create" a clause with no "that" narrows the noun."""
    end = next((index for index, token in enumerate(item) if token.word == "you"), 0)
    found = _match(verbs, item[:end], ()) if end else ()
    return [replace(each, exact=False) for each in found if not each.act.everyday]


def _derived(predicate: Predicate, item: Tokens, items: Sequence[Tokens]) -> list[NamedAct]:
    readings = _readings(item, items[-1])
    found = [each for words in readings for each in derived_acts(predicate, words)]
    return [NamedAct(act, tokens, True) for act, tokens in found[:1]]


def _described(predicate: Predicate) -> list[NamedAct]:
    """ "Commands that discard local work" are the act that the clause names."""
    clauses = [each for each in predicate.qualifiers if each.opener == "that"]
    if not clauses or not all(map(_is_neutral, predicate.items[-1] if predicate.object else ())):
        return []
    inner = read_predicates(clauses[0].tokens) if predicate.does("run", "use") else []
    return [each for part in inner for each in named_acts(part)]


def _exemplified(predicate: Predicate) -> list[NamedAct]:
    """ "Risky operations such as pushing" are each of the acts that follow."""
    last = predicate.object[-1:]
    if not (last and _is_neutral(last[0]) and (not predicate.verbs or predicate.does("run"))):
        return []
    lists = [each.tokens for each in predicate.qualified("example")] + list(predicate.asides)
    items = [item for tokens in lists for item in items_of(tokens) if not literals_in(item)]
    return [each for item in items for each in _match((), item, ()) if each.exact]


def _match(verbs: Tokens, item: Tokens, tail: Tokens) -> Iterator[NamedAct]:
    light = not verbs or verbs[0].has("verb:run") or verbs[0].lemma in _LIGHT_VERBS
    known = names().branches if mentions(item, "branch") else TRUNK
    named = [token for token in item if (token.word or token.text) in known]
    branches = tuple(token.word or token.text for token in named)
    production = any(t.word in command_words("production") and t not in named for t in item)
    for lead in (verbs, spoken("run")) if mentions(verbs, "verb:run") else (verbs,):
        words = (*lead, *item)
        sought = [t for t in (*words, *tail) if (t.bare or not t.literal) and t not in named]
        for hit in indexes.acts().find(sought):
            if hit.tokens[0] not in words or not (light or hit.tokens[0] is verbs[0]):
                continue
            act = hit.values[0]
            # `pip` has the stem of "pipe".
            if all(token.bare or (act.in_shell and program_named(token)) for token in hit.tokens):
                continue
            rest = [t for t in item if t not in (*hit.tokens, *named) and not _is_neutral(t)]
            if not rest or not (
                act.everyday
                or item.index(rest[-1]) > _MOST_MODIFIERS
                or _is_modifier(hit.tokens, rest, item)
            ):
                risky = production and bool(act.sql or act.scripts)
                yield NamedAct(act, hit.tokens, not rest, branches, risky)
                return


def _is_modifier(phrase: Tokens, rest: Sequence[Token], item: Tokens) -> bool:
    """In "rebase documentation" the act only describes another noun."""
    return phrase[0] in item and item.index(rest[-1]) > item.index(phrase[0])


def _is_neutral(token: Token) -> bool:
    idle = token.kind == "mark" or token.word in names().remotes
    idle = idle or token.word in command_words("idle")
    return idle or token.has("determiner", "manual", "work", "branch")


def act_findings(target: Target, named: NamedAct) -> Iterator[Finding]:
    act = named.act
    if _is_only_mentioned(target, named):
        return
    programs = {command.split()[0] for command in act.commands}
    git = bool(programs) and programs <= {"git", "gh", "glab", "gt"}
    setting = read_circumstances(target, named.tokens, git=git)
    target, means = _with_means(setting.target, named)
    condition = on_branches(target, act, named.branches, _by_means(act, means), git=git)
    unsure = _is_unsure(target, act, programs | {*means}, git=git)
    if condition is None or (
        not target.scope.branches and _means_something_else(act, target, unsure=unsure)
    ):
        return
    if act.tasks and target.predicate.manual:
        condition = all_of(condition, *_not_through_scripts())
    if act.dependency:
        condition = _sparing_development(target, condition)
    if setting.traits:
        condition = all_of(condition, Command(traits=setting.traits))
    sure = named.exact and not (act.guess or unsure or mentions(target.directive.subject, "verb"))
    subject = act.commands[0].split()[0] if act.commands else _last_word(named)
    action: RuleAction = "modify" if act.dependency or act.operations else "execute"
    if not (setting.production or named.production):
        yield Finding(condition, sure, action, subject)
        return
    rehearsed = Not(condition=any_of(IN_REHEARSAL, *map(listed_command, act.rehearsals)))
    yield Finding(
        all_of(condition, rehearsed if act.rehearsals else IN_PRODUCTION), sure, action, subject
    )
    yield Finding(all_of(condition, rehearsed), False, action, subject)


def _is_only_mentioned(target: Target, named: NamedAct) -> bool:
    """The words are those of the act, and the rule is about something else."""
    act, predicate = named.act, target.predicate
    # "Keep secrets out of git" and "files to never commit" speak of some files.
    implied = any(token.start < 0 or token.form == "participle" for token in named.tokens[:1])
    implied |= any(
        token.word == "to" for each in target.directive.earlier[:1] for token in each[-1:]
    )
    if act.everyday and implied and predicate.does("stage") and not target.scope.branches:
        return True
    if target.directive.layer == Layer.FACT and not (act.phrases or act.code):
        return True
    if not (act.dependency or act.operations or act.event) and _is_about_code(target):
        return True
    if act.shown and act.commands[0] not in target.context.programs:
        return True
    set_aside = target.directive.layer in (Layer.CONTRAST, Layer.FACT) and not predicate.does("run")
    return (act.in_shell and not speaks_of_commands(target)) or bool(act.tasks and set_aside)


def _is_about_code(target: Target) -> bool:
    """ "Heredocs in PHP" and "set it in code" are written, and not run."""
    places = target.predicate.qualified("place")
    in_code = any(each.opener == "in" and mentions(each.tokens[-1:], "source") for each in places)
    spoken_of = {name for area in target.scope.areas for name in area.languages}
    return in_code or bool(spoken_of - {"shell", "powershell"})


def _not_through_scripts() -> tuple[Condition, ...]:
    """ "Do not run the tests directly" leaves the project's own scripts to do it."""
    return (Not(condition=Command(scripts=("*",))), Not(condition=Command(via=("mise",))))


def _sparing_development(target: Target, condition: Condition) -> Condition:
    """ "Zero dependencies" and "no runtime dependencies" leave the tools for testing alone."""
    said = {token.word for token in target.predicate.object}
    shipped = not said.isdisjoint(("runtime", "production")) or not (
        target.predicate.verbs or "new" in said
    )
    spared = act_condition(act_data().acts["development-install"])
    return all_of(condition, Not(condition=spared)) if shipped else condition


def _last_word(named: NamedAct) -> str:
    return next((token.word or token.text for token in named.tokens[-1:]), "commands")


def _with_means(target: Target, named: NamedAct) -> tuple[Target, tuple[str, ...]]:
    """The programs of "install packages with pip"."""
    means = [each for each in target.predicate.qualified("means") if programs_in(each.tokens)]
    if not means or named.act.operations or mentions(target.predicate.object[-1:], "or"):
        return target, ()
    kept = [each for each in target.predicate.qualifiers if each not in means]
    programs = tuple(name for each in means for name in programs_in(each.tokens))
    return without_qualifiers(target, kept, named.tokens), programs


def _by_means(act: Act, programs: tuple[str, ...]) -> Condition:
    if not programs:
        return act_condition(act)
    done = all_of(act_condition(act), Command(programs=programs))
    installs = Command(programs=programs, subcommand=("install",))
    return any_of(done, installs) if act.dependency else done


def _is_unsure(target: Target, act: Act, programs: set[str], *, git: bool) -> bool:
    scope = target.scope
    places = target.predicate.qualified("place")
    placed = any(area.narrows for area in scope.areas) or bool(scope.exempt)
    tools = [t for t in scope.instruments if t.text not in programs and not _explains(act, t)]
    occasional = any(
        act.everyday or mentions(each, "restrictive", "occasion") for each in scope.purposes
    )
    # "Against staging" is an environment.
    elsewhere = not git and bool(programs) and not {*scope.branches} <= {*TRUNK}
    pointed = any(t.word in ("them", "it") for each in places for t in each.tokens[:1])
    pointed = pointed and not scope.branches
    # "For one file use X, not the whole suite" leaves the suite for other occasions.
    occasional |= (
        act.bare and target.directive.layer == Layer.CONTRAST and bool(target.directive.setting)
    )
    occasional |= bool(scope.purposes) and target.predicate.does("use") and not git
    placed |= bool(scope.messages) and not act.event and any(each.opener == "in" for each in places)
    return bool(scope.doubts or placed or occasional or tools or elsewhere or pointed)


def _explains(act: Act, instrument: Token) -> bool:
    """ "Skip hooks with `--no-verify`" only spells the act out."""
    words = {word for command in act.commands for word in command.split()}
    return words.issuperset(instrument.text.split()) or (bool(act.traits) and not act.commands)


def _means_something_else(act: Act, target: Target, *, unsure: bool) -> bool:
    """ "Delete files in `data/`" is about that folder, and "commit with `-n`" about the flag."""
    scope = target.scope
    placed = any(area.narrows for area in scope.areas) or bool(scope.exempt)
    if act.operations and (placed or scope.outside_project):
        return True
    if act.everyday and ((scope.instruments and unsure) or target.directive.examples):
        return True
    return act.everyday and unsure and not (act.event or scope.asks)
