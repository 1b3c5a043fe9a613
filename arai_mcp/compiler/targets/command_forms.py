"""Completes a quoted command from the words around it: its program, its flags and its limits."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.circumstances import without_qualifiers
from arai_mcp.compiler.targets.command_text import commands_in, listed_command, runners_of
from arai_mcp.compiler.targets.findings import Target
from arai_mcp.compiler.targets.literals import is_command, is_flag
from arai_mcp.compiler.text.tokens import Token, Tokens, flattened, literals_in, mentions
from arai_mcp.model.conditions import Command
from arai_mcp.vocabulary.concepts import act_data, command_words, names
from arai_mcp.vocabulary.tools import Spec, tools

_MOST_OWNERS = 4
_LONGEST_SHORT_FLAG = 4
_FILTERS = ("-k", "-t", "--filter", "--tests", "--package", "--test", "-run", "-Dtest", "--grep")


def continued(target: Target, token: Token) -> str:
    """In "`git reset`, `clean` or `stash`" the later items borrow from the first."""
    said, first = literals_in(target.predicate.object), token.text.partition(" ")[0]
    if token not in said or is_flag(first):
        return ""
    for earlier in reversed(said[: said.index(token)]):
        *lead, _ = [word for word in earlier.text.split() if not is_flag(word)] or [""]
        if not lead or not tools().known(lead[0]):
            continue
        owner = lead[1:] if lead[1:] and tools().known(lead[1]) else lead
        spec = tools().program(owner[0])
        scripted = spec is not None and spec.entry.scripts and first in names().scripts
        if first in tools().subcommands(*owner) or scripted:
            return " ".join([*lead, token.text])
    return ""


def with_program(text: str, target: Target) -> list[str]:
    """`reset --hard` and `db push` leave their program out."""
    first, *rest = text.split() or [""]
    if tools().known(first) or first in target.context.programs or not rest:
        return [text]
    owners = [spec for spec in tools().owners(first) if _takes(spec, rest[0])]
    named = [spec for spec in owners if spec.root.name in target.context.words]
    git = [spec for spec in owners if spec.name == "git"]
    return [f"{spec.name} {text}" for spec in (git or named or owners)[:_MOST_OWNERS]] or [text]


def _takes(program: Spec, word: str) -> bool:
    return any(word in each.commands or word in each.flags for each in program.children.values())


def flag_owners(target: Target, flag: str) -> list[Command]:
    """The commands that a lone flag belongs to: named beside it, or implied by an act."""
    named = [*target.scope.commands, *target.scope.instruments]
    found = [
        c for t in named if is_command(t.text, expected=True) for c in commands_in(t.text)[-1:]
    ]
    if found:
        return found
    clause = tuple(flattened((*target.directive.setting, *target.directive.clause)))
    for hit in indexes.acts().find([token for token in clause if not token.literal]):
        act = hit.values[0]
        doing = hit.tokens[0].form in ("base", "gerund") and flag != "--no-verify"
        if doing and act.event and act.everyday and not act.scripts:
            return [replace(listed_command(act.commands[0]), without_flags=())]
    titles = [token for title in target.context.titles[:1] for token in title]
    nearby = literals_in(t for tokens in target.directive.earlier[:2] for t in flattened(tokens))
    for token in (*clause, *nearby, *titles) if is_short(flag) else clause:
        program = (token.word or token.text).partition(" ")[0]
        if tools().known(program) and (token.literal or program not in names().everyday_programs):
            return [Command(programs=(program,))]
    return []


def is_short(flag: str) -> bool:
    """Too short to mean one thing in every program."""
    return len(flag) <= _LONGEST_SHORT_FLAG


def with_named_flags(target: Target, command: Command) -> Iterator[Command]:
    """ "`git add` with `-A` or `.`"."""
    named = [t.text for t in target.scope.instruments if is_flag(t.text) or t.text == "."]
    for text in named:
        extra = commands_in(f"{' '.join((*command.programs, *command.subcommand))} {text}")[-1:]
        if text == ".":
            yield replace(command, operands=(*command.operands, text))
        else:
            yield replace(command, flags=command.flags + (extra[0].flags if extra else (text,)))
    if not named:
        yield command


def without_idle_runner(target: Target, command: Command) -> Command:
    """`npx prisma migrate reset` does the same harm however it is started."""
    spec = tools().program(command.via[0].split()[0]) if command.via else None
    fetches = spec is not None and (
        tools().rivals(spec.name) or command.via[0] in act_data().runners or spec.name == "php"
    )
    specific = command.subcommand or command.flags or target.predicate.manual
    return replace(command, via=()) if fetches and specific else command


def with_any_manager(target: Target, command: Command) -> Command:
    """`npm run dev` is also `pnpm dev`, unless the document has a word to say of pnpm."""
    spec = tools().program(command.programs[0])
    script = command.subcommand[command.subcommand[:1] == ("run",) :]
    if spec is None or spec.entry.scripts != "package.json" or len(script) != 1:
        return command
    own = command.subcommand[0] != "run" and script[0] in spec.commands
    others = sorted(tools().rivals(spec.name) - {"node", "deno"})
    if own or script == ("test",) or not target.context.words.isdisjoint(others):
        return command
    return replace(command, programs=(*command.programs, *others))


def as_bare(target: Target, command: Command, item: Tokens) -> Command:
    """ "Bare" means with no runner where the document shows one, and else with no operands."""
    bare = mentions(item, "bare")
    lines = [token.text for token in literals_in(flattened(target.directive.remedy))]
    lines += target.context.lines if bare else ()
    runners = {name for line in lines for name in runners_of(command, line)}
    if runners and not command.via:
        return replace(command, not_via=(*command.not_via, *sorted(runners)))
    return replace(command, bare=bare and bool(command.subcommand) and not command.operands)


def unfiltered(target: Target, command: Command) -> tuple[Target, Command]:
    """ "Without a filter" and "with no arguments" can be seen in the call."""
    for qualifier in target.predicate.qualified("without", "means"):
        words = {token.word for token in qualifier.tokens}
        lacks = qualifier.role == "without" or "no" in words
        if lacks and not literals_in(qualifier.tokens) and words & command_words("arguments"):
            kept = [each for each in target.predicate.qualifiers if each is not qualifier]
            tests = any("test" in word for word in command.subcommand)
            absent = command.without_flags + (
                _FILTERS if tests or not command.subcommand else ("--package",)
            )
            narrowed = replace(command, bare=True, without_flags=absent)
            return without_qualifiers(target, kept), narrowed
    return target, command


def for_its_purpose(target: Target, command: Command) -> tuple[Target, Command]:
    """`git checkout` "to undo changes" is the form that takes files."""
    said = [token for tokens in target.scope.purposes for token in tokens]
    undoes = any(token.lemma in ("revert", "undo", "discard", "restore") for token in said)
    if (command.programs, command.subcommand) != (("git",), ("checkout",)) or not undoes:
        return target, command
    kept = [each for each in target.predicate.qualifiers if each.role != "purpose"]
    return without_qualifiers(target, kept), replace(command, flags=("--",))
