"""Reads a rule that chooses a tool, a runner or a flag, for the commands that pass it by."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from arai_mcp.compiler.grammar.directive import Directive, Layer
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.areas import kind_paths
from arai_mcp.compiler.targets.command_text import as_check, commands_in, listed_command
from arai_mcp.compiler.targets.commands import folders_of
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.literals import is_command, is_flag
from arai_mcp.compiler.text.tokens import Token, flattened, literals_in, mentions
from arai_mcp.model.conditions import Command, Content, Dependency, Not, all_of, any_of
from arai_mcp.vocabulary.concepts import act_data, command_words, names
from arai_mcp.vocabulary.tools import tools

_MOST_OWNERS = 4


def chosen_programs(directive: Directive) -> list[str]:
    """The tools in "use pnpm", "prefer `rg`" and "Package manager: Bun"."""
    span = directive.span
    labelled = directive.layer == Layer.FACT and mentions(directive.subject, "choice")
    chooses = (
        mentions(span[:2], "verb:use", "only") or directive.cue.nominal or directive.cue.trails
    )
    stated = mentions(span[:3], "choice") and mentions(span[:6], "means", "copula")
    if not (labelled or stated or chooses) or (chooses and span[:1] and span[0].lemma == "set"):
        return _described_programs(directive)
    words = span[:8] if labelled or stated else span[:4]
    whole = not labelled and directive.plain
    return [name for token in words if (name := _program(token, whole=whole))]


def names_a_choice(directive: Directive) -> bool:
    return any(token.word in command_words("choosing") for token in directive.span[:8])


def _described_programs(directive: Directive) -> list[str]:
    """ "This is a pnpm monorepo", "Python is managed by uv" and "format with `ruff format`"."""
    span = directive.span[:8]
    does_a_job = directive.layer != Layer.FACT and mentions(span[1:4], "means")
    if not (does_a_job or names_a_choice(directive)) or mentions(span, "or"):
        return []
    return [name for token in span if (name := _program(token, whole=False))][:1]


def _program(token: Token, *, whole: bool) -> str:
    if not token.literal:
        everyday = token.word in names().everyday_programs
        return token.word if tools().known(token.word) and not everyday else ""
    name, *rest = token.text.split() or [""]
    installs = (spec := tools().spec(name, rest)) is not None and spec.entry.installs
    return name if tools().known(name) and (not rest or installs or not whole) else ""


def rival_tools(target: Target) -> Iterator[Finding]:
    chosen = chosen_programs(target.directive)
    if not chosen or any(area.globs for area in target.scope.areas):
        return
    named = [
        (token.word or token.text).partition(" ")[0] for token in flattened(target.directive.span)
    ]
    kept = {tools().canonical(name) for name in (*named, *target.context.programs)}
    rivals = {rival for name in chosen for rival in tools().rivals(name)} - kept
    if not mentions(target.directive.span, "runtime") and not mentions(
        target.directive.subject, "runtime"
    ):
        rivals -= (
            names().everyday_programs | {"deno"}
            if "bun" in chosen
            else {"make", "just", "task", "hg", "jj"}
        )
    if rivals:
        yield Finding(Command(programs=tuple(sorted(rivals))), True, "execute", chosen[0])


def missing_flags(target: Target) -> Iterator[Finding]:
    """ "Pass `--locked` to cargo", and "always use `git commit -s`"."""
    directive = target.directive
    if directive.layer == Layer.FACT or any(token.word == "if" for token in directive.setting[:1]):
        return
    literals = literals_in(directive.span)
    flags = [t.text for t in literals if is_flag(t.text) or re.fullmatch(r"[A-Z_]+=\S*", t.text)]
    insists = directive.cue.firm and not directive.plain
    general = mentions(directive.span, "means") or any(
        token.word == "all" for token in directive.span
    )
    general |= any(token.word in ("when", "whenever", "every") for token in directive.span)
    if flags and (insists or general or directive.setting):
        wanted = flags[0].split()[0].partition("=")[0]
        for owner in _flag_owners(target, wanted):
            yield Finding(_lacking(owner, wanted), True, "execute", wanted)
    elif (
        insists and _is_how_to_run(directive, target) and literals and is_command(literals[0].text)
    ):
        for command in commands_in(literals[0].text)[-1:]:
            if len(command.flags) == 1 and command.programs:
                absent = (command.flags[0].partition("=")[0],)
                lacking = replace(as_check(command), without_flags=absent)
                yield Finding(lacking, True, "execute", command.programs[0])


def _lacking(command: Command, flag: str) -> Command:
    specs = filter(None, map(tools().program, command.programs))
    launchers = [name for spec in specs for name in spec.entry.launchers.split()]
    programs = tuple(dict.fromkeys([*command.programs, *launchers]))
    return replace(command, programs=programs, without_flags=(flag,))


def _is_how_to_run(directive: Directive, target: Target) -> bool:
    return target.predicate.does("use", "run") and not mentions(directive.span, "before", "after")


def _owner(token: Token, target: Target) -> tuple[Command, ...]:
    if token.literal:
        return (
            commands_in(token.text)[-1:] if is_command(token.text, target.context.programs) else ()
        )
    known = tools().known(token.word) and token.word not in names().everyday_programs
    return (Command(programs=(token.word,)),) if known else ()


def hand_made_files(target: Target) -> Iterator[Finding]:
    """ "Generate migrations with `tool`" advises against writing one."""
    directive = target.directive
    words = [token for token in directive.span if not token.literal]
    makes = any(token.lemma in ("create", "generate") for token in words) and mentions(
        words, "means", "verb:use"
    )
    if directive.layer != Layer.FACT and makes and any(_owner(t, target) for t in directive.span):
        for hit in indexes.file_kinds().find(words):
            if hit.values[0].uses and (created := kind_paths(hit.values[0], ("create",))):
                yield Finding(created, True, "create", hit.tokens[-1].text)


def rival_packages(target: Target) -> Iterator[Finding]:
    """ "Use `valibot`" advises against `zod`, unless the document has a word to say of that too."""
    directive = target.directive
    labelled = directive.layer == Layer.FACT and bool(directive.subject)
    if not (labelled or mentions(directive.span[:2], "verb:use") or directive.cue.nominal):
        return
    said = {token.word or token.text.lower() for token in directive.span[:10]}
    for group in map(str.split, act_data().alternatives.values()):
        rivals = tuple(name for name in group if name not in target.context.words)
        if rivals and not said.isdisjoint(group):
            condition = any_of(Dependency(names=rivals), Content(imports=rivals))
            yield Finding(condition, True, "modify", next(name for name in group if name in said))


def _flag_owners(target: Target, flag: str) -> list[Command]:
    """The commands named beside a flag, or else those that the document shows with it."""
    directive = target.directive
    said = (*directive.setting, *directive.span)
    named = [replace(each, flags=()) for token in said for each in _owner(token, target)]
    lines = [line for line in target.context.lines if f" {flag}" in line][:_MOST_OWNERS]
    shown = [as_check(each) for line in lines for each in commands_in(line)[-1:] if each.programs]
    # In "gradle tasks" the second word is no subcommand.
    named = [replace(it, subcommand=()) if it.subcommand == ("tasks",) else it for it in named]
    named = [each for each in named if each.programs][:_MOST_OWNERS]
    return named or _worded_owners(directive) or (shown if _insists(directive) else [])


def _insists(directive: Directive) -> bool:
    return not directive.plain or any(token.word == "every" for token in directive.span)


def _worded_owners(directive: Directive) -> list[Command]:
    """ "When committing", or "when running tests"."""
    words = [token for token in (*directive.setting, *directive.span) if not token.literal]
    for hit in indexes.acts().find(words):
        act = hit.values[0]
        if act.tasks:
            return [Command(tasks=act.tasks, not_via=("npm", "pnpm", "yarn"))]
        if act.commands and act.commands[0].startswith(("git ", "gh ")):
            return [listed_command(act.commands[0])]
    return []


def wrong_folder(target: Target) -> Iterator[Finding]:
    """ "Always run `yarn` from the root"."""
    directive = target.directive
    folders = folders_of(target.scope)
    if directive.plain or not folders or not mentions(directive.span, "verb:run"):
        return
    for command in [each for token in directive.span for each in _owner(token, target)][:1]:
        elsewhere = Not(condition=Command(inside=folders))
        yield Finding(all_of(command, elsewhere), True, "execute", "".join(command.programs))
