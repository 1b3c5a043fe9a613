"""Reads a rule that names the way to do a job, for the calls that do it some other way."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from arai_mcp.compiler.grammar.directive import Directive, Layer
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.act_conditions import act_condition
from arai_mcp.compiler.targets.circumstances import programs_in
from arai_mcp.compiler.targets.command_text import as_check, commands_in
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.literals import is_command, is_script
from arai_mcp.compiler.text.lexicon import spoken
from arai_mcp.compiler.text.tokens import Token, Tokens, flattened, literals_in, mentions
from arai_mcp.model.conditions import Command, Condition, Not, all_of, any_of
from arai_mcp.vocabulary.concepts import act_data, names
from arai_mcp.vocabulary.tools import tools

_TASK_RUNNERS = ("make", "just", "task", "mise", "tox", "nox", "nx", "turbo", "bazel", "rake")
_LONGEST_RUNNER = 5


def _way(directive: Directive) -> Token | None:
    """The X of "use X" or of "… with X"."""
    span = tuple(flattened(directive.span))
    for index, token in enumerate(span):
        if token.has("means") or (token.has("verb:use") and token.lemma != "pass"):
            following = span[index + 1 : index + 4]
            if found := next((t for t in following if t.literal or programs_in((t,))), None):
                return found
    return None


def names_a_way(directive: Directive) -> bool:
    return directive.layer != Layer.FACT and _way(directive) is not None


def _words(directive: Directive) -> Tokens:
    said = (*directive.setting, *directive.subject, *directive.span)
    return tuple(token for token in said if not token.literal)


def missing_runner(target: Target) -> Iterator[Finding]:
    """ "Run Python through `uv run`"."""
    directive = target.directive
    if directive.layer == Layer.FACT:
        return
    if not (named := literals_in(directive.span)[:2] or tuple(filter(None, [_way(directive)]))):
        return
    words = _words(directive)
    general = any(token.word in ("commands", "python", "everything", "scripts") for token in words)
    for token in named:
        text = (token.word or token.text).removeprefix("./").removeprefix("vendor/bin/")
        runner = next((r for r in act_data().runners if f"{text} ".startswith(f"{r} ")), "")
        runner = runner or (
            f"{text} run" if general and f"{text} run" in act_data().runners else ""
        )
        inner = commands_in(text)[-1:] if runner else ()
        if inner and inner[0].via and not (directive.plain or general):
            programs = inner[0].programs
        elif inner and (general or not inner[0].via) and len(text.split()) <= _LONGEST_RUNNER:
            programs = tuple(act_data().runners[runner].split())
        else:
            continue
        outside = Command(programs=programs, not_via=(runner, "docker"))
        yield Finding(outside, True, "execute", runner)


def missing_prefix(target: Target) -> Iterator[Finding]:
    """ "Prefix every command with `wrap`"."""
    span = target.directive.span
    prefixes = mentions(span[:1], "prefix") and any("command" in t.stems for t in span[:4])
    way = _way(target.directive) if prefixes else None
    if way and way.text.isalpha():
        programs = tuple(act_data().runners["mise exec"].split())
        unprefixed = Command(programs=("git", *programs), not_via=(way.text,))
        yield Finding(unprefixed, True, "execute", way.text)


def plain_launcher(target: Target) -> Iterator[Finding]:
    """ "Use `./gradlew`" advises against the system's `gradle`, and `bin/rspec` against `rspec`."""
    way = _way(target.directive) if target.directive.layer != Layer.FACT else None
    path = way.text.split()[0].removeprefix("./") if way and way.literal else ""
    name = path.rpartition("/")[2]
    tool = way.text.split()[1:2] if way and name in ("yarn", "pnpm") else []
    if (
        tool
        and tools().known(tool[0])
        and tool[0] not in names().scripts | names().everyday_programs
    ):
        yield Finding(Command(programs=(*tool,), via=("npx",)), True, "execute", name)
    if (spec := tools().program(name)) is None or spec.entry.bare_programs:
        return
    if name in spec.entry.launchers.split():
        yield Finding(Command(programs=(spec.name,)), True, "execute", spec.name)
    elif "bin/" in path:
        others = all_of(Command(programs=(name,)), Not(condition=Command(programs=(path,))))
        yield Finding(others, True, "execute", name)
    elif path == "python3":
        yield Finding(Command(programs=("python",), pattern=r"^python\s"), True, "execute", name)


def direct_jobs(target: Target) -> Iterator[Finding]:
    """ "Run the tests with `make test`" advises against the test runner itself."""
    directive = target.directive
    way = _way(directive) if directive.layer != Layer.FACT else None
    if way is None or not _wraps(way, directive, target):
        return
    words = _words(directive)
    # "For releases" names its job with no verb.
    worded = [each for t in words for each in (spoken("run") if t.word == "for" else (t,))]
    acts = [hit.values[0] for hit in indexes.acts().find(worded)]
    jobs: list[Condition] = [act_condition(a) for a in acts if a.event and not a.dependency]
    if tasks := {hit.values[0] for hit in indexes.tasks().find(words)} - {"any"}:
        jobs = [Command(tasks=tuple(sorted(tasks)))]
    if jobs:
        spared = [Not(condition=each) for each in _spared(way, target, tasks=bool(tasks))]
        yield Finding(all_of(any_of(*jobs), *spared), True, "execute", way.text.split()[0])


def _wraps(way: Token, directive: Directive, target: Target) -> bool:
    """It is the project's own way, and not just one spelling of the usual one."""
    program, *rest = (way.word or way.text).split()
    program = act_data().programs.get(program, program)
    skill = program.startswith("/") and any(token.word == "skill" for token in directive.span)
    if skill or is_script(program) or program in ("gt", *_TASK_RUNNERS) or rest[:1] == ["nextest"]:
        return True
    insists = directive.cue.firm and not directive.plain
    return (
        insists
        and bool(rest)
        and program != "git"
        and is_command(way.text, target.context.programs)
    )


def _spared(way: Token, target: Target, *, tasks: bool) -> list[Command]:
    """The way itself, and for a rule that does not insist, what else the document shows."""
    text = act_data().programs.get(way.word, way.word or way.text)
    own = [as_check(each) for each in commands_in(text) if each.programs]
    nested = tasks and text.split()[0] != "cargo"
    spared = [replace(each, subcommand=()) if nested else each for each in own]
    spared += [Command(via=each.programs) for each in own]
    if tasks and target.directive.plain:
        lines = (line for line in target.context.lines if tools().known(line.split()[0]))
        shown = {line.split()[0] for line in lines} - {text.split()[0]}
        spared += [Command(programs=(*sorted(shown),)), Command(via=(*sorted(shown),))] * bool(
            shown
        )
    return spared
