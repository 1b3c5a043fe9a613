"""Reads a rule that chooses a tool, a runner or a flag, for the commands that pass it by."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from arai_mcp.compiler.grammar.directive import Directive, Layer
from arai_mcp.compiler.targets.command_text import commands_in
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.literals import is_command, is_flag
from arai_mcp.compiler.text.tokens import Token, flattened, literals_in, mentions
from arai_mcp.model.conditions import Command
from arai_mcp.vocabulary.concepts import act_data, names
from arai_mcp.vocabulary.tools import tools


def chosen_programs(directive: Directive) -> list[str]:
    """The tools in "use pnpm", "prefer `rg`" and "Package manager: Bun"."""
    span = directive.span
    labelled = directive.layer == Layer.FACT and mentions(directive.subject, "choice")
    chooses = (
        mentions(span[:3], "verb:use", "only") or directive.cue.nominal or directive.cue.trails
    )
    if not (
        labelled or chooses or (mentions(span, "choice") and mentions(span, "means", "copula"))
    ):
        return []
    words = span if labelled or mentions(span, "choice") else span[:4]
    return [
        name for token in words if (name := _program(token, whole=not labelled and directive.plain))
    ]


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
            names().everyday_programs | {"deno"} if "bun" in chosen else {"make", "just", "task"}
        )
    if rivals:
        yield Finding(Command(programs=tuple(sorted(rivals))), True, "execute", chosen[0])


def missing_runner(target: Target) -> Iterator[Finding]:
    """ "Run Python through `uv run`"."""
    directive = target.directive
    if directive.layer == Layer.FACT:
        return
    for token in literals_in(directive.span)[:2]:
        runner = next((r for r in act_data().runners if f"{token.text} ".startswith(f"{r} ")), "")
        inner = commands_in(token.text)[-1:] if runner else ()
        if inner and inner[0].via and not directive.plain:
            programs = inner[0].programs
        elif inner and not inner[0].via and len(token.text.split()) <= 3:
            programs = tuple(act_data().runners[runner].split())
        else:
            continue
        yield Finding(
            Command(programs=programs, not_via=(runner, "docker")), True, "execute", runner
        )


def missing_flags(target: Target) -> Iterator[Finding]:
    """ "Pass `--locked` to cargo", and "always use `git commit -s`"."""
    directive, predicate = target.directive, target.predicate
    if directive.layer == Layer.FACT or directive.setting and directive.setting[0].word == "if":
        return
    literals = literals_in(directive.span)
    flags = [token for token in literals if is_flag(token.text)]
    insists = directive.cue.firm and not directive.plain
    if flags and (
        insists or mentions(directive.span, "means") or any(t.word == "all" for t in directive.span)
    ):
        owners = [
            c for token in (*directive.setting, *directive.span) for c in _owner(token, target)
        ]
        wanted = flags[0].text.split()[0].partition("=")[0]
        for owner in owners[:1]:
            yield Finding(
                replace(owner, flags=(), without_flags=(wanted,)), True, "execute", wanted
            )
    elif insists and predicate.does("use") and literals and is_command(literals[0].text):
        for command in commands_in(literals[0].text)[-1:]:
            if len(command.flags) == 1 and command.subcommand:
                absent = (command.flags[0].partition("=")[0],)
                lacking = replace(command, flags=(), operands=(), via=(), without_flags=absent)
                yield Finding(lacking, True, "execute", command.programs[0])


def _owner(token: Token, target: Target) -> tuple[Command, ...]:
    if token.literal:
        return (
            commands_in(token.text)[-1:] if is_command(token.text, target.context.programs) else ()
        )
    known = tools().known(token.word) and token.word not in names().everyday_programs
    return (Command(programs=(token.word,)),) if known else ()
