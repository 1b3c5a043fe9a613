"""Narrows a ban so that it never refuses its own remedy, nor what the rule excepts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.command_text import commands_in
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.literals import globs_of, is_command, is_flag, is_path
from arai_mcp.compiler.text.tokens import flattened, literals_in
from arai_mcp.model.conditions import (
    AllOf,
    AnyOf,
    Command,
    Condition,
    Content,
    Not,
    Path,
    all_of,
    any_of,
)
from arai_mcp.vocabulary.constructs import constructs
from arai_mcp.vocabulary.tools import tools


def sparing_remedy(target: Target, findings: Sequence[Finding]) -> Iterator[Finding]:
    own = {token.text for token in literals_in(flattened(target.directive.span))}
    offered = [token.text for token in literals_in(flattened(target.directive.remedy))]
    # Beside a rule that only asks, a remedy is how to do the thing once the user has agreed.
    asks = target.directive.cue.stance == "ask"
    texts = [] if asks else [text for text in offered if text not in own]
    texts += [
        t.text
        for t in target.scope.exempt_literals
        if t.text not in own or t in target.directive.span
    ]
    texts = [text for text in texts if not any(each.subject == text for each in findings)]
    for finding in findings:
        condition = _narrowed(finding.condition, texts) if texts else finding.condition
        if condition is not None:
            yield replace(finding, condition=condition)


def _narrowed(condition: Condition, remedies: Sequence[str]) -> Condition | None:
    if isinstance(condition, AnyOf):
        kept = [part for each in condition.conditions if (part := _narrowed(each, remedies))]
        return any_of(*kept) if kept else None
    if isinstance(condition, AllOf):
        # A second part, such as a branch, is what sets the ban apart from its remedy.
        first, *rest = condition.conditions
        narrowed = _narrowed(first, remedies)
        return all_of(narrowed or first, *rest)
    if isinstance(condition, Command):
        return _command(condition, remedies)
    if isinstance(condition, Content):
        return _content(condition, remedies)
    return _path(condition, remedies) if isinstance(condition, Path) else condition


def _command(ban: Command, remedies: Sequence[str]) -> Condition | None:
    if not (ban.programs or ban.flags or ban.traits):
        # It is known by its task or its script, so there is no part of it to narrow.
        offered = [c for text in remedies if is_command(text) for c in commands_in(text)]
        return all_of(ban, *(Not(condition=each) for each in offered if each.programs))
    spared: list[Condition] = []
    for text in remedies:
        if text in tools().runners and text not in ban.programs and text not in ban.via:
            ban = replace(ban, not_via=(*ban.not_via, text))
        ban = _through_runner(ban, text)
        for remedy in commands_in(text) if is_flag(text) or is_command(text, ban.programs) else ():
            if not remedy.programs and {*remedy.flags} >= {*ban.flags} and ban.flags:
                return None
            if not _covers(ban, remedy):
                continue
            narrower = _excluding(ban, remedy)
            if narrower is None:
                return None
            if isinstance(narrower, Command):
                ban = narrower
            else:
                spared.append(narrower)
    return all_of(ban, *spared)


def _through_runner(ban: Command, remedy: str) -> Command:
    """`uv run python app.py` is read as the script, but it spares `python` behind `uv run`."""
    for program in () if ban.via or ban.flags or ban.subcommand else ban.programs:
        runner, found, _ = f"{remedy} ".partition(f" {program} ")
        if found and runner in tools().runners and runner not in ban.not_via:
            return replace(ban, not_via=(*ban.not_via, runner))
    return ban


def _covers(ban: Command, remedy: Command) -> bool:
    programs = {tools().canonical(name) for name in ban.programs}
    if programs and not programs & {tools().canonical(name) for name in remedy.programs}:
        return False
    words = _words(remedy)
    return (
        bool(remedy.programs)
        and words[: len(_words(replace(ban, operands=())))] == _words(replace(ban, operands=()))
        and all(any(fnmatchcase(word, glob) for word in words) for glob in ban.operands)
        and {*ban.flags} <= {*remedy.flags}
        and {*ban.via} <= {*remedy.via}
        and {*ban.traits} <= {*remedy.traits}
        and not {*ban.not_via} & {*remedy.via}
        and not {*ban.without_flags} & {flag.partition("=")[0] for flag in remedy.flags}
        and not (ban.bare and len(words) > len(ban.subcommand))
    )


def _words(command: Command) -> tuple[str, ...]:
    words = command.subcommand + command.operands
    spec = tools().program(command.programs[0]) if command.programs else None
    optional = spec is not None and spec.entry.bare_scripts and words[:1] == ("run",) and words[1:]
    return words[1:] if optional else words


def _excluding(ban: Command, remedy: Command) -> Command | Not | None:
    """By what the remedy has and the ban lacks: a runner, a flag, a subcommand or an operand."""
    if remedy.via and remedy.via != ban.via:
        return replace(ban, not_via=ban.not_via + remedy.via)
    if {*remedy.programs}.isdisjoint(ban.programs) and ban.programs:
        return ban  # another name of the same program, which the engine tells apart
    extra = [flag.partition("=")[0] for flag in remedy.flags if flag not in ban.flags]
    if len(remedy.subcommand) > len(ban.subcommand) and not ban.flags:
        return Not(condition=replace(remedy, flags=(), operands=()))
    if len(_words(remedy)) > len(_words(ban)) and not ban.operands and not ban.flags:
        return replace(ban, bare=True, without_flags=(*ban.without_flags, *extra))
    if extra:
        return replace(ban, without_flags=(*ban.without_flags, *extra))
    return None if _words(remedy) == _words(ban) else Not(condition=remedy)


def _content(ban: Content, remedies: Sequence[str]) -> Condition:
    banned = [text.removesuffix("()") for text in (*ban.code, *ban.imports)]
    spared = tuple(
        text for text in remedies if any(each in text and each != text for each in banned)
    )
    if ban.constructs:
        forms = [form for name in ban.constructs for form in constructs()[name].forms]
        triggers = {trigger for form in forms for trigger in form.triggers}
        usable = [t for t in remedies if t not in indexes.constructs_by_code() and not t.isalpha()]
        spared = tuple(text for text in usable if any(each in text.lower() for each in triggers))
    modules = tuple(text for text in spared if text.startswith(tuple(f"{m}/" for m in ban.imports)))
    ban = replace(ban, spared=spared)
    return all_of(ban, Not(condition=Content(imports=modules))) if modules else ban


def _path(ban: Path, remedies: Sequence[str]) -> Condition:
    """The file to edit instead may lie inside the folder that is protected."""

    def inside(path: str) -> bool:
        globs = [glob.removeprefix("**/").strip("/") for glob in ban.globs]
        return any(
            fnmatchcase(path, f"*{g}/?*") or (fnmatchcase(path, g) and "*" in g) for g in globs
        )

    spared = [
        glob for text in remedies if is_path(text) and inside(text) for glob in globs_of(text)
    ]
    if not spared:
        return ban
    return all_of(ban, Not(condition=Path(globs=tuple(spared), operations=ban.operations)))
