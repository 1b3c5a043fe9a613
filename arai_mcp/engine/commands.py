"""Tries a command condition on one run. Either side may use any spelling."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from arai_mcp.actions.options import UNLISTED, is_flag, split_flag
from arai_mcp.actions.runs import HARMLESS, program_name
from arai_mcp.actions.shell import read_command
from arai_mcp.engine.tasks import script_names, tasks_of
from arai_mcp.model.action import UNKNOWN, Run
from arai_mcp.model.conditions import Command
from arai_mcp.model.patterns import search
from arai_mcp.vocabulary.tools import Spec, tools

_CONTAINERS = {"docker", "podman", "nerdctl", "docker-compose", "podman-compose", "sail", "ddev"}


class Form(NamedTuple):
    """One way in which the condition's program and subcommand can be spelled."""

    name: str  # in lower case; "" is any program
    subcommand: tuple[str, ...]
    spec: Spec | None
    folder: str = ""  # what the program's path must end in


def match_command(leaf: Command, run: Run, remedy: str = "") -> bool:
    for form in forms_of(leaf):
        if _is_program(form, leaf, run) and _has_words(form, leaf, run):
            return _has_the_rest(form, leaf, run) and not _is_recommended(form, leaf, run, remedy)
    return False


@lru_cache(maxsize=1024)
def commands_in(remedy: str) -> tuple[Run, ...]:
    quoted = re.findall("`([^`]+)`", remedy) or [remedy]
    return tuple(run for text in quoted for run in read_command(text))


def _is_recommended(form: Form, leaf: Command, run: Run, remedy: str) -> bool:
    """The remedy differs from the ban only in the program's name, as `python3` from `python`."""
    written = _as_written(run)
    if not remedy or form.folder or written == form.name or not form.name:
        return False
    return any(_as_written(it) == written and match_command(leaf, it) for it in commands_in(remedy))


def _as_written(run: Run) -> str:
    return run.argv[0].removeprefix("./") if run.argv else run.program


def _is_specific(leaf: Command) -> bool:
    return bool(leaf.subcommand or leaf.flags or leaf.operands or leaf.tasks or leaf.scripts)


@lru_cache(maxsize=16384)
def forms_of(leaf: Command) -> tuple[Form, ...]:
    return tuple(form for program in leaf.programs or ("",) for form in _forms(program, leaf))


def _forms(program: str, leaf: Command) -> Iterator[Form]:
    first, *leading = program.split() or [""]
    name, words = program_name(first).lower(), (*leading, *leaf.subcommand)
    spec = tools().program(name)
    path = first.replace("\\", "/").removeprefix("./")
    # With a subcommand or flag named, `vendor/bin/pint` is `pint` however it is reached.
    folder = "/" + path.lstrip("~/") if "/" in path and not (spec and _is_specific(leaf)) else ""
    if spec is None:
        yield Form(name, words, None, folder)
        return
    deepest, words = spec.descend(
        [it.lower() if it.lower() in spec.commands else it for it in words]
    )
    yield Form(name, words, deepest, folder)
    if spec.depth and _is_specific(leaf):
        yield Form(spec.root.name, (*spec.name.split()[1:], *words), deepest)
    elif words[1:] and (other := tools().other_spellings.get(f"{spec.name} {words[0]}")):
        yield Form(other, words[1:], deepest)


def _is_program(form: Form, leaf: Command, run: Run) -> bool:
    name = run.program.lower()
    named = form.name in ("", name) or _is_other_name(form, leaf, name)
    return named and run.path.endswith(form.folder)


def _is_other_name(form: Form, leaf: Command, name: str) -> bool:
    if "*" in form.name:
        return fnmatchcase(name, form.name)
    if form.spec is None or tools().canonical(name) != (main := tools().canonical(form.name)):
        return False
    # A ban on no more than a name is about that name: `python2`, or `gradle` and not `gradlew`.
    launchers = form.spec.root.entry.launchers.split()
    return _is_specific(leaf) or (form.name == main and name not in launchers)


def _has_words(form: Form, leaf: Command, run: Run) -> bool:
    spec = form.spec or tools().program(run.program)
    goals = bool(spec and spec.root.entry.goals)
    for words in (run.words, *run.also):
        rest = _after_goals(form.subcommand, words) if goals else _after(form.subcommand, words)
        if rest is None or (leaf.bare and any(not (goals and "=" in word) for word in rest)):
            continue
        if all(any(_is_operand(it, word) for word in rest) for it in leaf.operands):
            return True
    return False


def _after(subcommand: Sequence[str], words: Sequence[str]) -> Sequence[str] | None:
    leads = len(words) >= len(subcommand) and all(map(_is_operand, subcommand, words))
    return words[len(subcommand) :] if leads else None


def _after_goals(goals: Sequence[str], words: Sequence[str]) -> Sequence[str] | None:
    if not all(any(_is_operand(goal, word) for word in words) for goal in goals):
        return None
    return [word for word in words if not any(_is_operand(goal, word) for goal in goals)]


def _is_operand(glob: str, word: str) -> bool:
    return glob == word or fnmatchcase(_plain(word), _plain(glob)) or fnmatchcase(word, glob)


def _plain(word: str) -> str:
    return word.removeprefix("./").rstrip("/") or word[:1]


def _has_the_rest(form: Form, leaf: Command, run: Run) -> bool:
    if run.traits & HARMLESS and not _means_the_harmless_form(form, leaf, run):
        return False
    return (
        run.traits.issuperset(leaf.traits)
        and all(_has_flag(flag, form, run) for flag in leaf.flags)
        and not any(_has_flag(flag, form, run) for flag in leaf.without_flags)
        and (not leaf.via or _is_via(leaf.via, run))
        and not _is_via(leaf.not_via, run)
        and (not leaf.tasks or not tasks_of(run).isdisjoint(leaf.tasks))
        and (not leaf.scripts or _runs_script(leaf.scripts, run))
        and (leaf.pattern is None or search(leaf.pattern, _whole_text(run)) is not None)
    )


def _runs_script(globs: Sequence[str], run: Run) -> bool:
    return any(fnmatchcase(name.lower(), glob) for name in script_names(run) for glob in globs)


def _whole_text(run: Run) -> str:
    words = (*map("=".join, run.env.items()), *run.argv, run.query)
    return " ".join(words).replace(UNKNOWN, "").rstrip()


def _means_the_harmless_form(form: Form, leaf: Command, run: Run) -> bool:
    if "runner" in run.traits and not (form.subcommand or set(leaf.operands) - {"*"} or leaf.flags):
        return True  # `node app.js --help` does run node
    spec = _spec_of(run)
    excuses = {"--help", "-h", "--version", "--dry-run", *spec.entry.dry.split()}
    named = {name for flag in leaf.flags for name, _ in split_flag(spec, flag)}
    reports = spec.entry.reports and form.spec is spec and "help" not in run.traits
    return reports or bool(named & excuses) or not HARMLESS.isdisjoint(leaf.traits)


def _spec_of(run: Run) -> Spec:
    return tools().spec(run.program, run.words) or UNLISTED


def _has_flag(flag: str, form: Form, run: Run) -> bool:
    if flag == "--":
        return flag in run.flags
    if not is_flag(flag):
        name, equals, glob = flag.partition("=")
        given = [*map("=".join, run.env.items()), *run.words]
        return any(fnmatchcase(it, f"{name}={glob if equals else '*'}") for it in given)
    flag = flag.replace(" ", "=", 1) if "=" not in flag.partition(" ")[0] else flag
    if flag in run.flags and (form.spec is None or flag not in form.spec.flags):
        return True
    # `-C` is one flag of `git`, and another of `git commit`.
    own = form.spec and flag.partition("=")[0] in form.spec.flags
    specs = [form.spec if own and form.spec else _spec_of(run)]
    specs += [UNLISTED] if "runner" in run.traits else []
    return any(all(_given(*part, run) for part in split_flag(spec, flag)) for spec in specs)


def _given(name: str, glob: str | None, run: Run) -> bool:
    if name not in run.flags:
        return False
    if glob is None:
        return True
    # The value of a flag that the vocabulary lacks is only the next word.
    values = run.flags[name] or [after for word, after in pairwise(run.argv) if word == name]
    return any(fnmatchcase(value, glob) or value in (glob, f"{glob}=true") for value in values)


def _is_via(wanted: Sequence[str], run: Run) -> bool:
    for want in wanted:
        first, *words = want.split() or [""]
        name = tools().canonical(program_name(first))
        for layer in map(str.split, run.via):
            if layer[0] == name and layer[1 : len(words) + 1] == words:
                return True
            if name in _CONTAINERS and layer[0] in _CONTAINERS and set(words) <= set(layer):
                return True
    return False
