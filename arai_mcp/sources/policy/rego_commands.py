"""A `command` condition in Rego. The vocabulary's spellings are resolved as it is written."""

from __future__ import annotations

import re

from arai_mcp.actions.options import UNLISTED, is_flag, split_flag
from arai_mcp.actions.runs import HARMLESS, program_name
from arai_mcp.engine.commands import Form, forms_of
from arai_mcp.model.conditions import Command
from arai_mcp.sources.policy.rego_patterns import from_glob, literal
from arai_mcp.sources.policy.rego_writer import (
    Body,
    InexpressibleError,
    Writer,
    one_of,
    raw,
    text,
    whole,
)
from arai_mcp.vocabulary.tools import tools

_RUN = "u.step.command"
_EXCUSES = {"--help", "-h", "--version", "--dry-run"}


def command_bodies(leaf: Command, remedy: str, writer: Writer) -> list[Body]:
    if leaf.tasks or leaf.scripts or leaf.pattern:
        raise InexpressibleError("what a command is for")
    return [
        [*_program(form, leaf, remedy), *_words(form, leaf), *_rest(form, leaf, writer)]
        for form in forms_of(leaf)
    ]


def _program(form: Form, leaf: Command, remedy: str) -> Body:
    if not form.name:
        return [_RUN]
    program, family = f"lower({_RUN}.program)", tools().canonical(form.name)
    specific = leaf.subcommand or leaf.flags or leaf.operands
    if "*" in form.name:
        body = [f"regex.match({whole([from_glob(form.name)])}, {program})"]
    elif form.spec is None or not (specific or family == form.name):
        body = [f"{program} == {text(form.name)}"]
    else:
        launchers = [] if specific else form.spec.root.entry.launchers.split()
        body = [f"{_RUN}.family == {text(family)}"]
        body += [f"not {program} {one_of(launchers)}"] if launchers else []
    if form.folder:
        path = raw(f"(?:^|/){literal(form.folder[1:])}$")
        return [*body, f"regex.match({path}, {_RUN}.argv[0])"]
    named = {word.removeprefix("./") for word in re.split(r"[\s`,;()]+", remedy.rstrip("."))}
    spared = sorted(word for word in named if tools().canonical(program_name(word)) == family)
    if spared and form.name not in named:
        body.append(f'not trim_prefix({_RUN}.argv[0], "./") {one_of(spared)}')
    return body


def _words(form: Form, leaf: Command) -> Body:
    if not (form.subcommand or leaf.operands or leaf.bare):
        return []
    body, length = [f"some words in {_RUN}.readings"], len(form.subcommand)
    if form.spec and form.spec.root.entry.goals:  # as for make, in any order
        body += [
            f"any_matches({_word(glob)}, words)" for glob in (*form.subcommand, *leaf.operands)
        ]
        others = '[word | some word in words; not contains(word, "=")]'
        return body + ([f"count({others}) == {length}"] if leaf.bare else [])
    for index, glob in enumerate(form.subcommand):
        plain = re.fullmatch(r"[\w:-]+", glob)
        word = f"words[{index}]"
        body.append(f"{word} == {text(glob)}" if plain else f"regex.match({_word(glob)}, {word})")
    rest = f"array.slice(words, {length}, count(words))" if length else "words"
    body += [f"any_matches({_word(glob)}, {rest})" for glob in leaf.operands]
    return body + ([f"count(words) == {length}"] if leaf.bare else [])


def _word(glob: str) -> str:
    plain = glob.removeprefix("./").rstrip("/") or glob[:1]
    return whole([rf"(?:\./)?{from_glob(plain)}/*", *([literal(glob)] if "[" in glob else [])])


def _rest(form: Form, leaf: Command, writer: Writer) -> Body:
    body = [f"{text(trait)} in {_RUN}.traits" for trait in leaf.traits]
    body += [line for flag in leaf.flags for line in _flag(flag, form, writer)]
    body += [f"not {writer.call([_flag(flag, form, writer)])}" for flag in leaf.without_flags]
    for wanted, prefix in ((leaf.via, ""), (leaf.not_via, "not ")):
        if wanted:
            body.append(f"{prefix}any_matches({whole(map(_layer, wanted))}, {_RUN}.via)")
    entry = (form.spec or UNLISTED).entry
    means_it = entry.reports or not HARMLESS.isdisjoint(leaf.traits)
    if means_it or not (_EXCUSES | set(entry.dry.split())).isdisjoint(leaf.flags):
        return body
    return [*body, f"not harmless({_RUN})"]


def _flag(flag: str, form: Form, writer: Writer) -> Body:
    if not is_flag(flag):
        name, equals, glob = flag.partition("=")
        pattern = whole([from_glob(f"{name}={glob if equals else '*'}")])
        return [f"any_matches({pattern}, array.concat({_RUN}.env, {_RUN}.words))"]
    flag = flag if "=" in flag.partition(" ")[0] else flag.replace(" ", "=", 1)
    body = []
    for name, value in split_flag(form.spec or UNLISTED, flag):
        given = f"{_RUN}.flags[{text(name)}]"
        if value is None:
            body.append(given)
            continue
        pattern = whole([from_glob(value), f"{literal(value)}=true"])
        # The value of a flag that the vocabulary lacks is only the next word.
        following = [
            f"some at, word in {_RUN}.argv",
            f"word == {text(name)}",
            f"regex.match({pattern}, {_RUN}.argv[at + 1])",
        ]
        body.append(writer.call([[f"any_matches({pattern}, {given})"], following]))
    if form.spec is None and "=" in flag:  # each program would split it in its own way
        return [writer.call([body, [f"any_matches({whole([from_glob(flag)])}, {_RUN}.argv)"]])]
    return body


def _layer(wanted: str) -> str:
    first, *words = wanted.split() or [""]
    return literal(" ".join([tools().canonical(program_name(first)), *words])) + "(?: .*)?"
