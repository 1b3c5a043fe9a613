"""Finds the code, imports and words that a ban keeps out of files and messages."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.areas import area_paths
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.literals import globs_of, is_package, is_path, is_surely_package
from arai_mcp.compiler.targets.scope import Area
from arai_mcp.compiler.text.tokens import Token, Tokens, flattened, literals_in, mentions
from arai_mcp.model.action import MessageKind, Operation
from arai_mcp.model.conditions import Condition, Content, Dependency, Message, Not, all_of, any_of
from arai_mcp.vocabulary.concepts import FileKind, place_data
from arai_mcp.vocabulary.constructs import constructs

ADDS: tuple[Operation, ...] = ("create", "edit")
_EVERY_MESSAGE: tuple[MessageKind, ...] = ("commit", "pr_title", "pr_body")


def construct_findings(target: Target, names: Sequence[str], *, sure: bool) -> Iterator[Finding]:
    for name in names:
        construct = constructs()[name]
        certain = sure and not construct.guess
        kinds = tuple(dict.fromkeys(target.scope.messages))
        in_files = "content" in construct.applies_to and (not kinds or target.scope.areas)
        if "message" in construct.applies_to:
            unplaced = () if target.scope.areas else _topic_kinds(target)
            kinds = kinds or unplaced or (() if in_files else _EVERY_MESSAGE)
            if kinds:
                message = Message(kinds=kinds, constructs=(name,))
                yield Finding(message, certain and not target.scope.doubts, "execute", name)
            in_files = in_files and not (unplaced and not target.scope.messages)
        if in_files:
            yield from placed(target, Content(constructs=(name,)), name, sure=certain, named=True)


def literal_findings(
    target: Target, token: Token, item: Tokens, *, sure: bool
) -> Iterator[Finding]:
    text = token.text
    kinds = tuple(dict.fromkeys(target.scope.messages))
    spelled = indexes.constructs_by_code().get(text, ())
    if spelled and not (
        kinds and all("message" not in constructs()[n].applies_to for n in spelled)
    ):
        yield from construct_findings(target, spelled, sure=sure)
        return
    wording = (token.kind == "quote" and not _looks_like_code(text)) or mentions(item, "wording")
    if kinds := kinds or (_topic_kinds(target) if wording and not target.scope.areas else ()):
        yield Finding(
            Message(kinds=kinds, words=(text,)), sure and not target.scope.doubts, "execute", text
        )
        if not target.scope.areas:
            return
    if wording and not is_surely_package(text):
        if mentions(item, "comment"):
            yield from placed(
                target, Content(languages=("comments",), words=(text,)), text, sure=sure
            )
        else:
            yield from placed(
                target, Content(words=(text,)), text, sure=sure and _is_wording(target, item)
            )
    elif pattern := _name_pattern(target, text, item):
        yield from placed(target, Content(pattern=pattern), text, sure=sure)
    elif any(character.isalnum() for character in text) or len(text) > 1:
        yield from _code_or_package(target, text, item, sure=sure)


def _is_wording(target: Target, item: Tokens) -> bool:
    """Quotation marks also hold examples and terms, which are not banned text."""
    said = mentions(target.predicate.object, "wording") or bool(target.scope.areas)
    return (
        said
        or all(token.literal or token.has("determiner") for token in item)
        and item[0] in target.predicate.object
    )


def _looks_like_code(text: str) -> bool:
    return text in indexes.constructs_by_code() or bool(re.search(r"\w[.(_]\w|\(\)|^[@#]", text))


def _name_pattern(target: Target, text: str, item: Tokens) -> str:
    """A banned prefix is about the names that are declared, not those that are called."""
    starts = mentions(item, "prefix") or target.predicate.does("name") or text.endswith("_")
    if not starts or not re.fullmatch(r"[A-Za-z]+_", text):
        return ""
    return rf"\b(?:def|defp|fn|func|fun|function)\s+(?:self\.)?{text}\w"


def _code_or_package(target: Target, text: str, item: Tokens, *, sure: bool) -> Iterator[Finding]:
    predicate = target.predicate
    said = mentions(item, "package") or predicate.does("import", "install")
    package = is_package(text) and (said or is_surely_package(text))
    module = text.lstrip(":").removesuffix(".js") if package else text
    could_be = is_package(text) and (text.islower() or text.istitle() or "." in text)
    content = Content(
        code=()
        if package and text[0].islower() and "." not in module or text[0] == "@" and package
        else (text,),
        imports=(module,) if package or could_be else (),
    )
    yield from placed(target, content, text, sure=sure)
    unplaced = not any(area.globs or area.nouns or area.kinds for area in target.scope.areas)
    if (
        (package or (could_be and "-" in text))
        and unplaced
        and not text.startswith(("node:", "bun:"))
    ):
        yield Finding(
            Dependency(names=(module.lower(),)), sure and not target.scope.doubts, "modify", text
        )


def placed(
    target: Target, content: Content, subject: str, *, sure: bool, named: bool = False
) -> Iterator[Finding]:
    """The content, confined to the files that the rule or its section speaks of."""
    scope = target.scope
    areas = scope.areas or _section_areas(target)
    languages = [name for area in areas for name in _languages(area)]
    outside = any(kind.outside for area in areas for kind in area.kinds)
    outside |= place_data().files["tests"] in scope.exempt.kinds
    content = replace(content, languages=tuple(dict.fromkeys([*content.languages, *languages])))
    parts: list[Condition] = [replace(content, outside_tests=outside)]
    if spared := area_paths(scope.exempt, ADDS):
        parts.append(Not(condition=spared))
    parts += [path for area in areas if not area.nouns and (path := _paths(area))]
    by_noun = [path for area in areas if area.nouns and (path := area_paths(area, ADDS))]
    purposeful = not named and not all(map(_is_inherent, scope.purposes))
    sure = sure and not (scope.doubts or purposeful or scope.branches or scope.commands)
    yield Finding(all_of(*parts, *by_noun), sure, "general", subject)
    if by_noun:
        yield Finding(all_of(*parts), False, "general", subject)


def _paths(area: Area) -> Condition | None:
    """In "code, comments or docs" the kinds with no globs stand for every file."""
    return None if any(kind.languages for kind in area.kinds) else area_paths(area, ADDS)


def _languages(area: Area) -> list[str]:
    named = [name for kind in area.kinds for name in kind.languages.split()]
    if named and (area.globs or any(kind.globs for kind in area.kinds)):
        return []
    return area.languages + [name for name in named if name != "comments" or len(named) == 1]


def _is_inherent(purpose: Tokens) -> bool:
    """ "For logging" is all that `console.log` is for; "for any …" narrows nothing."""
    return mentions(purpose, "inherent") or purpose[0].word in ("any", "all")


def _topic_kinds(target: Target) -> tuple[MessageKind, ...]:
    """The messages that the label, the sentence before or the section is about."""
    for tokens in (*target.directive.earlier[:2], *target.context.titles[:1]):
        words = [token for token in flattened(tokens) if not token.literal]
        kinds = [kind for hit in indexes.message_kinds().find(words) for kind in hit.values]
        if kinds := [kind for kind in kinds if kind != "issue"]:
            return tuple(dict.fromkeys(kinds))
    return ()


def _section_areas(target: Target) -> list[Area]:
    """A heading such as "Python", "Tests" or "`web/`" confines the rules below it."""
    for title in target.context.titles[:2]:
        tokens = tuple(flattened(title))
        area = Area()
        folders = [t.text for t in literals_in(tokens) if is_path(t.text) and t.text.endswith("/")]
        area.globs += [glob for folder in folders for glob in globs_of(folder)]
        words = [token for token in tokens if token.kind == "word"]
        known = indexes.language_names()
        others = [
            t
            for t in words
            if t.word not in known and not t.has("style", "and", "generic", "topic")
        ]
        area.languages += [known[t.word] for t in words if t.word in known and not others]
        area.kinds += _tests(others)
        if area:
            return [area]
    return []


def _tests(words: Sequence[Token]) -> list[FileKind]:
    tests = place_data().files["tests"]
    hits = [hit for hit in indexes.file_kinds().find(words) if tests in hit.values]
    return [tests] if hits and len(hits[0].tokens) == len(words) else []


def removal(target: Target, tokens: Sequence[Token]) -> Iterator[Finding]:
    """ "Do not remove `setup()`": only its last name is sure to be in the file."""
    names = [re.split(r"::|\\|#|->", token.text.removesuffix("()"))[-1] for token in tokens]
    if names := [name for name in names if len(name) > 2]:
        yield from placed(target, Content(removed=tuple(names)), names[0], sure=True)


def combined(findings: Sequence[Finding]) -> Condition:
    return any_of(*(finding.condition for finding in findings))
