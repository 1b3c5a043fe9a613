"""Reads what must run before a commit, a push or the end of work."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from arai_mcp.compiler.grammar.predicates import Predicate, Qualifier, items_of
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.act_conditions import act_condition
from arai_mcp.compiler.targets.command_text import as_check, commands_in
from arai_mcp.compiler.targets.context import Context
from arai_mcp.compiler.targets.findings import Finding, Reading
from arai_mcp.compiler.targets.literals import is_command
from arai_mcp.compiler.text.tokens import Token, Tokens, flattened, literals_in, mentions
from arai_mcp.model.conditions import Command, Condition, Prerequisite, all_of, any_of
from arai_mcp.vocabulary.concepts import names
from arai_mcp.vocabulary.tools import tools

_RUNNING = ("run", "execute", "pass")
_CHECKING = ("verify", "test", "lint", "format", "build", "typecheck", "compile")


def timed_demand(checks: Tokens, times: Sequence[Qualifier], context: Context) -> Reading | None:
    """ "Run X before pushing", or "after every change"."""
    missing = _missing(checks, context)
    for time in times:
        events = _events(time.tokens, context) if time.role == "before" else []
        if events and missing:
            return Reading(
                [Finding(all_of(any_of(*events), missing), True, "execute", _subject(missing))]
            )
    for time in times:
        found = {name for hit in indexes.moments().find(time.tokens) for name in hit.values}
        general = all(t.has("determiner", "work", "everywhere", "routine") for t in time.tokens)
        ends = "stop" in found or (time.role == "after" and general)
        if ends and missing:
            return Reading([Finding(missing, True, "execute", _subject(missing))], timing="stop")
        if time.role == "before" and found & {"start", "stop"}:
            return Reading(timing="stop" if "stop" in found else "start")
    return None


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
        waits &= not mentions(qualifier.tokens, "consent") and _speaks_of_running(qualifier.tokens)
        if waits and (missing := _missing(qualifier.tokens, context)):
            others = tuple(each for each in predicate.qualifiers if each is not qualifier)
            return replace(predicate, qualifiers=others), missing
    return predicate, None


def _speaks_of_running(tokens: Tokens) -> bool:
    """ "Without tests" is about writing them."""
    literal = any(is_command(token.text) for token in literals_in(tokens))
    return literal or any(
        t.lemma in _RUNNING or (t.form == "gerund" and t.lemma in _CHECKING) for t in tokens
    )


def _events(tokens: Tokens, context: Context) -> list[Condition]:
    words = [token for token in flattened(tokens) if not token.literal]
    acts = [hit.values[0] for hit in indexes.acts().find(words)]
    found = [act_condition(act) for act in acts if act.event]
    if not found and any(token.lemma == "submit" for token in words):
        found = list(commands_in("gh pr create"))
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


def _missing(tokens: Tokens, context: Context) -> Condition | None:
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
