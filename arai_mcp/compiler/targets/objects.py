"""Finds the literals that a ban is about, and hands each to the reader of its kind."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

from arai_mcp.compiler.grammar.directive import Layer
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.commands import command_findings, names_command
from arai_mcp.compiler.targets.content import literal_findings, placed, removal
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.literals import is_flag, is_path, is_script, is_surely_package
from arai_mcp.compiler.targets.scope import Area
from arai_mcp.compiler.text.tokens import Token, Tokens, flattened, literals_in, mentions
from arai_mcp.model.conditions import Content
from arai_mcp.vocabulary.concepts import names
from arai_mcp.vocabulary.tools import tools

_TAKES_LITERAL = ("use", "run", "add", "import", "install", "stage", "name")
_TRANSPARENT = ("determiner", "generic", "manual", "bare", "package", "wording", "file", "pronoun")


def object_findings(
    target: Target, explained: Collection[Token], *, settled: bool
) -> Iterator[Finding]:
    """`settled` says that the object was understood without its examples."""
    predicate = target.predicate
    if predicate.does("delete") and not predicate.does(*_TAKES_LITERAL):
        code = [t for t in literals_in(predicate.object) if not is_path(t.text, expected=t.bare)]
        whole = all(token.literal or not _narrows(token) for token in predicate.object)
        yield from removal(target, code if whole and not settled else [])
        return
    direct = list(_direct(target, explained))
    yield from direct
    if not direct:
        yield from _indirect(target, settled=settled)


def _direct(target: Target, explained: Collection[Token]) -> Iterator[Finding]:
    predicate = target.predicate
    if predicate.verbs and not predicate.does(*_TAKES_LITERAL):
        return
    shared = tuple(token for token in predicate.object[-1:] if token.has(*_TRANSPARENT))
    for item in predicate.items:
        tokens = [t for t in literals_in(item) if t not in explained] or _unquoted(
            target, item, explained
        )
        for token in tokens[-1:] if _is_compound(item) else tokens:
            position = next(i for i, each in enumerate(item) if each.start == token.start)
            before = [each for each in item[:position] if _narrows(each)]
            after = [each for each in item[position + 1 :] if _narrows(each)]
            if len(before) <= 3 and len(after) <= 3:
                foreign = any(not each.word.isascii() for each in after)
                sure = not mentions(before, "restrictive") and (not after or foreign)
                yield from _read(target, token, item + shared, sure=sure and not _is_compound(item))


def _is_compound(item: Tokens) -> bool:
    return len(literals_in(item)) > 1 and not all(token.literal for token in item)


def _narrows(token: Token) -> bool:
    if token.kind != "word" or token.word in indexes.language_names():
        return False
    return not token.has(*_TRANSPARENT, "or", "and") or token.has("restrictive")


def _unquoted(target: Target, item: Tokens, explained: Collection[Token]) -> list[Token]:
    """A program, package or keyword that stands alone as the object."""
    words = [token for token in item if token.kind == "word" and token not in explained]
    named = [token for token in words if not token.has(*_TRANSPARENT)] or (
        words if len(item) == 1 else []
    )
    if len(named) != 1:
        return []
    token, predicate = named[0], target.predicate
    plain = token.word in names().everyday_programs
    program = (
        tools().known(token.word)
        and not predicate.does("stage")
        and (
            not plain
            or bool(predicate.verbs)
            and predicate.does("use", "run")
            and token is item[-1]
            or target.directive.layer == Layer.CONTRAST
            and bool(tools().rivals(token.word))
        )
    )
    package = is_surely_package(token.word) or (
        predicate.does("import", "install")
        and not token.roles
        and len(predicate.object) == 1
        and target.directive.layer != Layer.CONTRAST
    )
    if (
        token.word in indexes.constructs_by_code()
        and token is item[-1]
        and not predicate.qualified("condition")
    ):
        return [Token("code", token.word, token.start, token.end, bare=True)]
    if program or (package and (token is item[-1] or mentions(item, "package"))):
        return [
            Token("code", token.word if program else token.text, token.start, token.end, bare=True)
        ]
    if token.word in indexes.language_names():
        return []
    if (
        len(item) == 1
        and token.text.isalnum()
        and token.text[1:] != token.text[1:].lower()
        and not token.text.isupper()
    ):
        return [Token("code", token.text, token.start, token.end, bare=True)]
    return []


def _indirect(target: Target, *, settled: bool) -> Iterator[Finding]:
    """The literal is the instrument, an example, the source of an import, or was named earlier."""
    predicate, scope = target.predicate, target.scope
    if literals_in(predicate.object) and not predicate.does("convert"):
        return
    unconfined = replace(target, scope=replace(scope, instruments=[], purposes=[]))
    if not predicate.does("relate", "edit", "omit"):
        # In "tests that use `sleep`" the object says where.
        hits = list(indexes.file_kinds().find(predicate.object[-1:]))
        areas = scope.areas + [Area(kinds=[hit.values[0]]) for hit in hits if hit.values[0].globs]
        within = replace(unconfined, scope=replace(unconfined.scope, areas=areas))
        for token in scope.instruments:
            specific = token.text not in names().everyday_programs or predicate.does("read")
            yield from _read(within, token, (token,), sure=token.kind == "code" and specific)
    takes = not predicate.verbs or predicate.does(*_TAKES_LITERAL)
    if takes and not predicate.does("stage") or predicate.does("other") and not settled:
        for token, sure in _examples(target):
            yield from _read(unconfined, token, (token,), sure=sure and takes)
    if takes and _points_back(target):
        for earlier in target.directive.earlier[:2]:
            if named := literals_in(earlier):
                sure = len(named) == 1 or all(t.kind != "word" for t in earlier)
                yield from _read(
                    target, named[0], named[:1], sure=sure and earlier.index(named[0]) < 3
                )
                break


def _examples(target: Target) -> Iterator[tuple[Token, bool]]:
    predicate = target.predicate
    restricted = mentions(predicate.object, "restrictive")
    for token in target.scope.examples:
        yield token, not restricted
    for tokens in (*predicate.asides, target.directive.examples):
        words = [token for token in tokens if token.kind == "word"]
        if all(token.has("example", "or", "and", "filler", *_TRANSPARENT) for token in words):
            marked = (
                mentions(words, "example") or not predicate.does("add") or predicate.does("use")
            )
            plain = all(not _narrows(token) for token in predicate.object)
            for token in literals_in(flattened(tokens)):
                ordinary = (
                    token.text.isalpha() and token.text.islower() and not tools().known(token.text)
                )
                yield token, marked and not restricted and (plain or not ordinary)


def _points_back(target: Target) -> bool:
    words = [token for token in target.predicate.object if token.kind != "mark"]
    if not words:
        return (
            not target.predicate.qualified("place", "means")
            and not target.directive.examples
            and (bool(target.predicate.verbs) or target.directive.cue.trails)
            and not target.predicate.does("stage")
        )
    return words[0].has("pronoun") and all(token.has(*_TRANSPARENT) for token in words)


def _read(target: Target, token: Token, item: Tokens, *, sure: bool) -> Iterator[Finding]:
    text, predicate, scope = token.text, target.predicate, target.scope
    is_command, is_code = _senses(target, token)
    if is_command:
        scripted = any(kind.scripts for area in scope.areas for kind in area.kinds)
        if scripted or (predicate.does("add") and any(area.narrows for area in scope.areas)):
            yield from placed(target, Content(code=(text,)), text, sure=sure)
            return
        if _runs(target, token):
            for finding in command_findings(target, token, item):
                yield replace(finding, sure=finding.sure and sure)
    dotfile = predicate.does("stage") and re.fullmatch(r"\.[\w.]+", text) is not None
    is_file = is_path(text, expected=dotfile) or is_script(text)
    if scope.messages or predicate.does("import") or (is_code and not is_file):
        yield from literal_findings(target, token, item, sure=sure)


def _runs(target: Target, token: Token) -> bool:
    """ "Install `jest`" and "write `npm` in a message" name a program without running it."""
    predicate = target.predicate
    if is_flag(token.text) or token in target.scope.instruments:
        return True
    return not target.scope.messages and (not predicate.verbs or predicate.does("run", "use"))


def _senses(target: Target, token: Token) -> tuple[bool, bool]:
    """Whether it is a command, and whether it is code. `find` is told by the company it keeps."""
    text, predicate = token.text, target.predicate
    only_runs = predicate.does("run") and not predicate.does("use")
    if not names_command(target, token):
        return False, not (only_runs and " " in text)
    if text not in names().code_programs and text not in indexes.constructs_by_code():
        return True, is_surely_package(text)
    if target.scope.areas:
        return False, True
    near = literals_in(flattened((*target.directive.span, *target.directive.remedy)))
    others = [each for each in near if each.text not in names().code_programs]
    shell = only_runs or any(names_command(target, each) for each in others)
    if shell or others:
        return shell, not shell
    return True, text not in names().shell_programs
