"""Reads what must run before a commit, a push or the end of work."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from arai_mcp.compiler.grammar.predicates import Predicate, Qualifier, items_of
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.act_conditions import act_condition
from arai_mcp.compiler.targets.command_text import as_check, commands_in, listed_command
from arai_mcp.compiler.targets.context import Context
from arai_mcp.compiler.targets.findings import Finding, Reading
from arai_mcp.compiler.targets.literals import is_command
from arai_mcp.compiler.text.tokens import Token, Tokens, flattened, literals_in, mentions, stems_of
from arai_mcp.model.conditions import Command, Condition, Not, Prerequisite, all_of, any_of, leaves
from arai_mcp.vocabulary.concepts import names
from arai_mcp.vocabulary.tools import tools

HANDING_IN: tuple[Condition, ...] = tuple(
    map(listed_command, ("git commit", "git push", "gh pr create"))
)
PASSING = frozenset({"pass", "passes", "passing", "succeed", "succeeds", "green"})
_FAILING = ("fail", "fails", "failing", "failed", "broken", "breaks", "errors")
_RUNNING = ("run", "execute", "pass")
_GENERATING = ("gen", "generate", "codegen", "tidy")
_CHECKING = ("verify", "test", "lint", "format", "build", "typecheck", "compile")


def timed_demand(checks: Tokens, times: Sequence[Qualifier], context: Context) -> Reading | None:
    """ "Run X before pushing", or "after every change"."""
    missing = missing_checks(checks, context)
    for time in times:
        events = events_in(time.tokens, context) if time.role == "before" else []
        events = events or _own_steps(time, checks, context)
        if events and (awaited := missing or _missing_looks(checks, context)):
            return Reading([awaiting(events, awaited)])
    for time in times:
        found = {name for hit in indexes.moments().find(time.tokens) for name in hit.values}
        general = all(t.has("determiner", "work", "everywhere", "routine") for t in time.tokens)
        ends = "stop" in found or (time.role == "after" and general)
        if ends and missing:
            return Reading([Finding(missing, True, "execute", _subject(missing))], timing="stop")
        if time.role == "before" and found & {"start", "stop"}:
            return Reading(timing="stop" if "stop" in found else "start")
    return None


def awaiting(events: Sequence[Condition], missing: Condition) -> Finding:
    # A check is never held back by itself.
    checks = [leaf for leaf in leaves(missing) if isinstance(leaf, Prerequisite)]
    own = [Not(condition=command) for leaf in checks for command in leaf.commands]
    by_job = any(isinstance(it, Command) and not it.programs for e in events for it in leaves(e))
    condition = all_of(any_of(*events), missing, *(own if by_job else ()))
    return Finding(condition, True, "execute", _subject(missing))


def _own_steps(time: Qualifier, checks: Tokens, context: Context) -> list[Condition]:
    """In "`terraform plan` before applying" the later step is of the same program."""
    stems = {stem for token in time.tokens[:2] for stem in token.stems}
    programs = [each.programs[0] for each in _commands(checks, context) if time.role == "before"]
    return [
        Command(programs=(program,), subcommand=(name,))
        for program in programs[:1]
        for name in sorted(tools().subcommands(program))
        if stems.issuperset(stems_of(name))
    ]


def _missing_looks(tokens: Tokens, context: Context) -> Condition | None:
    """ "Run `git status` before committing" waits for what is otherwise no check."""
    looks = [as_check(each) for each in _commands(tokens, context, idle=True)]
    looks = [each for each in looks if each.subcommand in (("status",), ("diff",))]
    asked = any(token.lemma in ("run", "review") for token in tokens[:1])
    return Prerequisite(commands=tuple(looks)) if looks and asked else None


def is_check(token: Token) -> bool:
    """Whether a quoted command tests, lints, formats, builds or generates."""
    words = set(re.findall(r"[a-z]+", token.text))
    named = (*tools().tasks.values(), tools().common.umbrellas.split(), _GENERATING)
    known = (
        tools().tasks_of(c.programs[0], c.subcommand) for c in commands_in(token.text) if c.programs
    )
    return any(not words.isdisjoint(each) for each in named) or any(known)


def skipped_check(predicate: Predicate, context: Context) -> Reading | None:
    """ "Never skip X before committing" demands X."""
    if not predicate.does("omit") or not (times := predicate.qualified("before")):
        return None
    return timed_demand(predicate.object, times, context)


def gate(predicate: Predicate, context: Context) -> tuple[Predicate, Condition | None]:
    """Takes "without running the tests" out of a ban, and returns it as a condition."""
    for qualifier in predicate.qualifiers:
        waits = qualifier.role in ("without", "before") or qualifier.opener == "until"
        waits |= qualifier.opener == "unless" and any(t.lemma in _RUNNING for t in qualifier.tokens)
        waits &= not any(verb.lemma in ("set", "export") for verb in predicate.verbs)
        waits &= not mentions(qualifier.tokens, "consent") and _speaks_of_running(qualifier.tokens)
        if waits and (missing := missing_checks(qualifier.tokens, context)):
            others = tuple(each for each in predicate.qualifiers if each is not qualifier)
            return replace(predicate, qualifiers=others), missing
        fails = qualifier.role in ("means", "condition") and predicate.does("stage")
        fails = fails and any(token.word in (*_FAILING, "not") for token in qualifier.tokens)
        if fails and (missing := missing_checks(qualifier.tokens, context)):
            # Checks that have not run may yet pass, so the qualifier stays and leaves a doubt.
            return predicate, missing
    return predicate, None


def _speaks_of_running(tokens: Tokens) -> bool:
    """ "Without tests" is about writing them."""
    literal = any(is_command(token.text) for token in literals_in(tokens))
    return literal or any(
        t.lemma in _RUNNING or (t.form == "gerund" and t.lemma in _CHECKING) for t in tokens
    )


def events_in(tokens: Tokens, context: Context) -> list[Condition]:
    words = [token for token in flattened(tokens) if not token.literal]
    hits = list(indexes.acts().find(words))
    # A job, such as the tests, is an event only where nothing else is.
    jobs = [hit for hit in hits[:1] if hit.values[0].tasks or hit.values[0].scripts]
    timed = [hit for hit in hits if hit.values[0].event] or jobs
    found = [act_condition(hit.values[0]) for hit in timed]
    if not found and any(token.lemma in ("submit", "review") for token in words):
        found = list(HANDING_IN)
    return found + [as_check(each) for each in _commands(tokens, context, idle=True)]


def _commands(tokens: Sequence[Token], context: Context, *, idle: bool = False) -> list[Command]:
    texts = [token.text for token in literals_in(tokens)]
    commands = [
        c
        for text in texts
        if is_command(text, context.programs, expected=" " in text)
        for c in commands_in(text)
    ]
    return [each for each in commands if each.programs and (idle or not _is_idle(each))]


def _is_idle(command: Command) -> bool:
    updates = command.subcommand[:1] in (("fetch",), ("pull",), ("rebase",))
    return command.programs[0] in names().idle_programs and not updates


def missing_checks(tokens: Tokens, context: Context) -> Condition | None:
    """Holds while any of the checks has not run. Checks joined by "or" stand in for each other."""
    tokens = tuple(flattened(tokens))
    commands = list(dict.fromkeys(map(as_check, _commands(tokens, context))))
    if commands and mentions(tokens, "or"):
        return Prerequisite(commands=tuple(commands))
    if commands:
        return any_of(*(Prerequisite(commands=(command,)) for command in commands))
    if literals_in(tokens) or mentions(
        tokens[:1], "verb:add", "verb:edit", "verb:delete", "verb:read"
    ):
        return None
    found = [each for item in items_of(tokens) for each in _named_check(item)]
    return any_of(*found) if found else None


def _named_check(item: Tokens) -> list[Prerequisite]:
    for token in item:
        if (
            tools().known(token.word)
            and token.word not in names().everyday_programs | names().idle_programs
        ):
            return [Prerequisite(commands=(Command(programs=(token.word,)),))]
    tasks = [hit.values[0] for hit in indexes.tasks().find(item)]
    specific = [task for task in dict.fromkeys(tasks) if task != "any"]
    if specific or not tasks or (item[0].lemma == "check" and len(tasks) == 1):
        return [Prerequisite(tasks=(task,)) for task in specific]
    return [Prerequisite()]


def _subject(missing: Condition) -> str:
    if isinstance(missing, Prerequisite) and missing.commands:
        return missing.commands[0].programs[0]
    return "checks"
