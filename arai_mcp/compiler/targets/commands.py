"""Finds the commands that a ban quotes."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from arai_mcp.compiler.targets.circumstances import (
    IN_PRODUCTION,
    IN_REHEARSAL,
    read_circumstances,
    without_qualifiers,
)
from arai_mcp.compiler.targets.command_forms import (
    as_bare,
    continued,
    flag_owners,
    for_its_purpose,
    is_short,
    unfiltered,
    with_any_manager,
    with_named_flags,
    with_program,
    without_idle_runner,
)
from arai_mcp.compiler.targets.command_text import commands_in, spelled_out
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.literals import is_command, is_flag
from arai_mcp.compiler.targets.scope import ROOT_FILES, Scope
from arai_mcp.compiler.text.tokens import Token, Tokens, literals_in, mentions
from arai_mcp.model.action import BranchRole, Operation
from arai_mcp.model.conditions import Branch, Command, Condition, Not, Path, all_of
from arai_mcp.vocabulary.concepts import command_words, names
from arai_mcp.vocabulary.tools import tools


def names_command(target: Target, token: Token) -> bool:
    predicate, text = target.predicate, token.text
    if (
        token.kind == "quote"
        and text.partition(" ")[0] in names().everyday_programs
        and " -" not in text
    ):
        return False
    run = target.directive.shell or (
        predicate.does("run") and not predicate.does("use") and token in predicate.object
    )
    run |= any(each.word in ("command", "commands", "cli") for each in predicate.object)
    run |= bool(continued(target, token))
    return is_flag(text) or is_command(text, target.context.programs, expected=run)


def command_findings(target: Target, token: Token, item: Tokens) -> Iterator[Finding]:
    target = _for_item(target, token)
    for text in spelled_out(continued(target, token) or token.text):
        for line in with_program(text, target):
            for finding in _line_findings(target, commands_in(line), item):
                yield replace(finding, sure=False) if _is_second_step(target, token) else finding


def _is_second_step(target: Target, token: Token) -> bool:
    """In "`mv` + `git add`" the second command is wrong only after the first."""
    pairs = pairwise(target.predicate.object)
    steps = any(before.word == "+" and after is token for before, after in pairs)
    return steps and token.text.startswith("git ")


def _for_item(target: Target, token: Token) -> Target:
    """In "`a` or any command that …" the clause says nothing of `a`."""
    predicate = target.predicate
    if token not in predicate.object or literals_in(predicate.items[-1]):
        return target
    kept = [each for each in predicate.qualifiers if not each.opener.startswith(("that", "which"))]
    return without_qualifiers(target, kept) if len(kept) < len(predicate.qualifiers) else target


def _line_findings(target: Target, commands: Sequence[Command], item: Tokens) -> Iterator[Finding]:
    if not commands or not (commands[-1].programs or commands[-1].flags):
        return
    piped = [command for command in commands if "feeds-shell" in command.traits]
    command = replace(piped[0], flags=(), operands=(), subcommand=()) if piped else commands[-1]
    sure = len(commands) == 1 or bool(piped)
    if not command.programs:
        owners = flag_owners(target, command.flags[0])
        sure = sure and (bool(owners) or not is_short(command.flags[0]))
        if not sure and not owners:
            return
        merged = [replace(each, flags=each.flags + command.flags) for each in owners] or [command]
    else:
        merged = list(with_named_flags(target, without_idle_runner(target, command)))
        merged = [with_any_manager(target, each) for each in merged]
    for each in merged:
        limited = for_its_purpose(*unfiltered(target, as_bare(target, each, item)))
        yield from scoped_command(*limited, sure=sure)


def scoped_command(target: Target, command: Command, *, sure: bool = True) -> Iterator[Finding]:
    setting = read_circumstances(target, git=command.programs == ("git",))
    command = replace(
        command, traits=command.traits + setting.traits, flags=command.flags + setting.flags
    )
    found = _in_scope(setting.target, command, sure=sure)
    if setting.production:
        yield replace(found, condition=all_of(found.condition, IN_PRODUCTION))
        unrehearsed = all_of(found.condition, Not(condition=IN_REHEARSAL))
        found = replace(found, condition=unrehearsed, sure=False)
    elif sure and not found.sure and (topic := _named_topic(target)):
        yield replace(found, condition=all_of(found.condition, topic), sure=True)
    yield found


def _named_topic(target: Target) -> Command | None:
    """A ban on `curl` "for GitHub" is surely broken by a command that says "github"."""
    words = [token for tokens in target.scope.purposes for token in tokens if token.kind == "word"]
    proper = [each.word for each in words if each.text[0].isupper() and each.word.isalpha()]
    if not proper or target.scope.doubts or not proper[0].isascii():
        return None
    return Command(pattern=rf"(?i)\b{proper[0]}\b")


def _in_scope(target: Target, command: Command, *, sure: bool) -> Finding:
    scope = target.scope
    absent = tuple(token.text for token in scope.exempt_literals if is_flag(token.text))
    command = replace(command, without_flags=command.without_flags + absent)
    # "On `src/`" names an operand, and "in `src/`" where it runs.
    if any(each.opener in ("in", "inside", "from", "at") for each in target.predicate.qualifiers):
        command = replace(command, inside=folders_of(scope))
    if scope.host:
        command = replace(command, not_via=("docker",))
    command, branches = _pushed_branches(command)
    role: BranchRole = "pushed" if command.subcommand[:1] == ("push",) else "current"
    # With any program but git, "production" is more likely an environment than a branch.
    elsewhere = command.programs != ("git",) and not {*scope.branches} <= {"main", "master"}
    parts: list[Condition] = [
        command,
        *([] if elsewhere else branch_conditions(target, role, branches)),
    ]
    operations = _purpose_operations(target) if _serves_any_purpose(command) else ()
    if operations:
        parts.append(Path(operations=operations))
    elif scope.purposes:
        # "To verify changes" is all that a build is for, and "for small changes" an occasion.
        said = [token for each in scope.purposes for token in each if token.word != "changes"]
        narrow = mentions(said, "restrictive", "occasion")
        sure = sure and not narrow and not _serves_any_purpose(command)
    placed = any(area.narrows for area in scope.areas) and not command.inside
    sure = sure and not (scope.doubts or placed or scope.exempt or elsewhere)
    subject = command.programs[0] if command.programs else " ".join(command.flags + command.traits)
    return Finding(all_of(*parts), sure, "execute", subject)


def branch_conditions(
    target: Target, role: BranchRole, named: Sequence[str] = ()
) -> list[Condition]:
    scope = target.scope
    found: list[Condition] = []
    if branches := tuple(dict.fromkeys([*named, *scope.branches])):
        found.append(Branch(role=role, names=branches))
    if scope.exempt_branches:
        found.append(Not(condition=Branch(role=role, names=tuple(scope.exempt_branches))))
    return found


def _pushed_branches(command: Command) -> tuple[Command, list[str]]:
    """`git push origin main` is any push to that branch."""
    if (command.programs, command.subcommand) != (("git",), ("push",)) or len(
        command.operands
    ) != 2:
        return command, []
    return replace(command, operands=()), [command.operands[1].rpartition(":")[2]]


def _serves_any_purpose(command: Command) -> bool:
    whole = not (command.subcommand or command.flags or command.traits)
    return whole and bool(names().everyday_programs & {*command.programs})


def _purpose_operations(target: Target) -> tuple[Operation, ...]:
    """ "`sed` to edit files" can be seen in the call."""
    for tokens in target.scope.purposes:
        if mentions(tokens, "file") and mentions(tokens, "verb:edit", "verb:create"):
            return ("create", "edit")
        if mentions(tokens, "file") and any(token.lemma in ("read", "view") for token in tokens):
            return ("read",)
    return ()


def task_findings(target: Target, token: Token) -> Iterator[Finding]:
    """ "The `bench` target" is run through whichever task runner the document shows."""
    said = (*target.predicate.object, *(t for each in target.directive.earlier[:1] for t in each))
    if _is_script_name(target, token):
        programs = tuple(sorted(command_words("script_runners")))
        yield from scoped_command(target, Command(programs=programs, subcommand=(token.text,)))
        return
    if (
        not mentions(said, "task")
        or not re.fullmatch(r"[\w:.-]+", token.text)
        or is_flag(token.text)
    ):
        return
    specs = [
        spec
        for name in target.context.programs
        if (spec := tools().program(name.removeprefix("./")))
    ]
    runners = sorted({spec.name for spec in specs if spec.entry.goals or spec.entry.bare_scripts})
    if (
        runners
        and (not target.predicate.verbs or target.predicate.does("run", "use"))
        and not tools().known(token.text)
    ):
        yield from scoped_command(
            target, Command(programs=tuple(runners), subcommand=(token.text,))
        )


def _is_script_name(target: Target, token: Token) -> bool:
    """`db:reset` is run, where `node:fs` is imported and `hover:underline` written."""
    predicate, text = target.predicate, token.text
    only_runs = predicate.does("run") and not predicate.does("use")
    if text in names().scripts and token.kind == "code" and not token.bare:
        return only_runs and not (continued(target, token) or tools().known(text))
    if not re.fullmatch(r"[a-z][\w-]*(?::[\w*-]+)+", text):
        return False
    known = bool(tools().owners(text)) or any(text in each.split() for each in target.context.lines)
    return only_runs or (known and (not predicate.verbs or predicate.does("use")))


def folders_of(scope: Scope) -> tuple[str, ...]:
    """The folders of "in `docs/`" or "from the root", if the scope names nothing else."""
    if len(scope.areas) != 1 or scope.areas[0].kinds or scope.areas[0].nouns:
        return ()
    globs = scope.areas[0].globs
    if tuple(globs) == ROOT_FILES:
        return ("/",)
    folders = tuple(glob.removeprefix("**/").strip("/") for glob in globs)
    return () if any("." in folder[1:] for folder in folders) else folders
