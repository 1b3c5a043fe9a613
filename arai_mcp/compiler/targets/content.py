"""Finds the code, imports and words that a ban keeps out of files and messages."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from arai_mcp.compiler.grammar.directive import Layer
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.areas import area_paths
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.literals import globs_of, is_package, is_path, is_surely_package
from arai_mcp.compiler.targets.scope import Area
from arai_mcp.compiler.text.tokens import Token, Tokens, flattened, literals_in, mentions
from arai_mcp.model.action import MessageKind, Operation
from arai_mcp.model.conditions import (
    Command,
    Condition,
    Content,
    Dependency,
    Message,
    Not,
    all_of,
)
from arai_mcp.vocabulary.concepts import FileKind, place_data
from arai_mcp.vocabulary.constructs import constructs

ADDS: tuple[Operation, ...] = ("create", "edit")
# `os.path`, `java.util.Date` and `React`, but not `console.log` or `Date.now`.
_MODULE = re.compile(
    r"(?:os|typing|urllib|collections|datetime|java|javax|org|com|kotlin|System)\.|[A-Z][a-z]+$"
)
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
            # Some forms, such as `var` in C#, count only where their language is meant.
            meant = target.context.language
            only = any(form.named_only and meant in form.languages for form in construct.forms)
            content = Content(constructs=(name,), languages=(meant,) if only else ())
            yield from placed(target, content, name, sure=certain, named=True)


def literal_findings(
    target: Target, token: Token, item: Tokens, *, sure: bool
) -> Iterator[Finding]:
    text, in_message = token.text, bool(target.scope.messages)
    spelled = indexes.constructs_by_code().get(text, ())
    spelled = tuple(n for n in spelled if not in_message or "message" in constructs()[n].applies_to)
    quoted = token.kind == "quote" and not _looks_like_code(text) and not is_surely_package(text)
    if spelled:
        yield from construct_findings(target, spelled, sure=sure)
    elif quoted or in_message or mentions(item, "wording"):
        yield from _words_findings(target, token, item, sure=sure)
    elif pattern := _name_pattern(target, text, item):
        yield from placed(target, Content(pattern=pattern), text, sure=sure)
    elif (len(text) > 1 or text.isalnum()) and not target.predicate.does("name"):
        yield from _code_or_package(target, text, item, sure=sure)


def _is_wording(target: Target, item: Tokens) -> bool:
    """Quotation marks also hold examples and terms, which are not banned text."""
    predicate, directive = target.predicate, target.directive
    if directive.layer in (Layer.CONTRAST, Layer.TABLE) or (
        directive.layer == Layer.SECTION and not predicate.verbs
    ):
        return False
    alone = (
        all(token.literal or token.has("determiner") for token in item)
        and item[0] in predicate.object
    )
    return alone or mentions(predicate.object, "wording")


def _looks_like_code(text: str) -> bool:
    return text in indexes.constructs_by_code() or bool(re.search(r"\w[.(_]\w|\(\)|^[@#]", text))


def _name_pattern(target: Target, text: str, item: Tokens) -> str:
    """A banned prefix is about the names that are declared, not those that are called."""
    starts = mentions(item, "prefix") or target.predicate.does("name") or text.endswith("_")
    if not starts or not re.fullmatch(r"[A-Za-z]+_", text):
        return ""
    return rf"\b(?:def|defp|fn|func|fun|function)\s+(?:self\.)?{text}\w"


def _code_or_package(target: Target, text: str, item: Tokens, *, sure: bool) -> Iterator[Finding]:
    said = mentions(item, "package") or target.predicate.does("import", "install")
    if target.predicate.does("import") and (target.predicate.members or is_path(text)):
        yield from placed(target, Content(pattern=_import_pattern(target, text)), text, sure=sure)
        return
    package = is_package(text) and (said or is_surely_package(text))
    module = text.lstrip(":").removesuffix(".js") if package else text
    lower = text.islower() and "." not in module
    # A name with a hyphen is no identifier in most languages, so it is a package or a program.
    hyphenated = is_package(text) and lower and "-" in text
    modular = is_package(text) and (lower or "/" in text or _MODULE.match(text) is not None)
    code = () if package and (lower or text[0] == "@") else (text,)
    content = Content(code=code, imports=(module,) if package or modular else ())
    yield from placed(target, content, text, sure=sure)
    if any(area.narrows for area in target.scope.areas) or target.scope.exempt:
        return
    sure = sure and not target.scope.doubts
    if (
        (package or hyphenated)
        and not text.startswith(("node:", "bun:", "@/"))
        and text.count("/") <= text.startswith("@")
    ):
        yield Finding(Dependency(names=(module.lower(),)), sure, "modify", text)
    if hyphenated and not said:
        yield Finding(Command(programs=(text,)), sure, "execute", text)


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


def _words_findings(target: Target, token: Token, item: Tokens, *, sure: bool) -> Iterator[Finding]:
    text, scope = token.text, target.scope
    if token.kind == "quote" and not _is_wording(target, item):
        if len(text.split()) > 3 or not (
            scope.messages or scope.areas or mentions(item, "comment")
        ):
            return
        sure = sure and target.directive.layer != Layer.CONTRAST
    kinds = tuple(dict.fromkeys(scope.messages)) or (() if scope.areas else _topic_kinds(target))
    if kinds:
        yield Finding(
            Message(kinds=kinds, words=(text,)), sure and not scope.doubts, "execute", text
        )
    if scope.areas or not kinds:
        within = ("comments",) if mentions(item, "comment") else ()
        yield from placed(target, Content(languages=within, words=(text,)), text, sure=sure)


def _import_pattern(target: Target, source: str) -> str:
    """A folder is imported by a relative path or an alias, so only its last name is certain."""
    parts = re.findall(r"[\w-]+", re.sub(r"\.[jt]sx?$|\.py$", "", source)) or ["index"]
    module = rf"""[\s'"./:@~]{parts[-1]}(?:[\s'"./:;]|$)"""
    names = "|".join(re.sub(r"\W", "", token.text) for token in target.predicate.members)
    if not names:
        return rf"(?m)(?:\bfrom|^\s*(?:import|use|using)|\brequire\()(?:\s*\S*)?{module}"
    member = rf"\b(?:{names})\b"
    return rf"(?m)\bimport\b[^;'\x22]*{member}[^;'\x22]*from\s*\S*{module}|^\s*from\s*\S*{module}.*{member}"
