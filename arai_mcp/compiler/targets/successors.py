"""Reads a rule that asks for a piece of code, for the code that would do without it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from arai_mcp.compiler.grammar.directive import Layer
from arai_mcp.compiler.targets.families import rivals_in_family
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.literals import is_code, is_package
from arai_mcp.compiler.targets.placing import placed
from arai_mcp.compiler.targets.scope import Scope
from arai_mcp.compiler.text.tokens import Token, flattened, literals_in, mentions
from arai_mcp.model.conditions import Content, Not, all_of
from arai_mcp.vocabulary.libraries import split, successors

_REACH = 8
_CALLING = ("call", "use", "invoke", "create", "construct")


def code_demands(target: Target) -> Iterator[Finding]:
    directive = target.directive
    chooses = target.predicate.does("use", "import") or directive.cue.nominal
    chooses |= any(token.word == "inject" for token in directive.span[:1])
    if chooses or (directive.layer != Layer.FACT and literals_in(directive.span[:1])):
        areas = [area for area in target.scope.areas if not area.nouns]
        wide = replace(target, scope=Scope(areas=areas, exempt=target.scope.exempt))
        yield from _older_ways(wide)
        yield from _other_sources(replace(target, scope=Scope()))
        yield from _missing_arguments(wide)
        yield from rivals_in_family(replace(target, scope=Scope()))


def _older_ways(target: Target) -> Iterator[Finding]:
    """ "Use `pathlib`" advises against `os.path`."""
    said = [_plain(token) for token in flattened(target.directive.span[:_REACH])]
    found = {each: name for name in said for each in successors().get(name, ())}
    for each, name in found.items():
        code = tuple(old for old in split(each.code) if old.lower().strip("@<>()") not in said)
        imports = tuple(old for old in split(each.imports) if old.lower() not in said)
        content = Content(languages=split(each.languages), code=code, imports=imports)
        if code or imports:
            yield from placed(target, content, name, sure=True)


def _plain(token: Token) -> str:
    """An ordinary word counts only in backticks, or with a capital."""
    if not token.literal:
        return token.word if not token.roles and not token.text.islower() else ""
    return re.split(r"(?<=\w)[ (<\[{]", token.text.lower().lstrip("@<."))[0].rstrip(">")


def _other_sources(target: Target) -> Iterator[Finding]:
    """ "Import `Link` from `@/i18n`" advises against taking it from anywhere else."""
    predicate = target.predicate
    members = [t.text.removesuffix("()") for t in literals_in(predicate.object)]
    members = [name for name in members if name.isidentifier()]
    sources = [t for q in predicate.qualifiers if q.opener == "from" for t in literals_in(q.tokens)]
    parts = (
        re.findall(r"[\w-]+", re.sub(r"\.[jt]sx?$|\.py$", "", sources[0].text)) if sources else []
    )
    if members and parts and is_package(sources[0].text.lstrip("@~$./")):
        names = rf"\b(?:{'|'.join(members)})\b"
        gap = r"[^;'\x22]*"
        taken = rf"\bimport\s{gap}{names}{gap}from\s*['\x22][^.]|\bfrom \w\S* import .*{names}"
        rightful = Not(condition=Content(imports=(parts[-1], f"*/{parts[-1]}")))
        for each in placed(
            target, Content(languages=("code",), pattern=taken), members[0], sure=True
        ):
            yield replace(each, condition=all_of(each.condition, rightful))


def _missing_arguments(target: Target) -> Iterator[Finding]:
    """ "Always pass `Locale.ROOT` when calling `.toLowerCase()`"."""
    predicate, directive = target.predicate, target.directive
    wanted = [token.text for token in literals_in(predicate.object)]
    passes = any(token.lemma in ("pass", "specify", "supply", "set") for token in predicate.verbs)
    calls = [
        token.text
        for each in predicate.qualifiers
        if (passes and each.opener in ("to", "on", "in", "for"))
        or any(word.lemma in _CALLING and word.form == "gerund" for word in each.tokens[:1])
        for token in literals_in(each.tokens)
        if is_code(token.text)
    ]
    if passes and not calls and not mentions(directive.span, "condition"):
        calls = [t.text for each in directive.earlier[:1] for t in each if _is_listed_call(t, each)]
    if calls and len(wanted) == 1 and (name := re.match(r"[\w.]{3,}", wanted[0])):
        given = Not(condition=Content(code=(name[0],)))
        for each in placed(target, Content(code=tuple(calls)), calls[0], sure=True):
            yield replace(each, condition=all_of(each.condition, given))


def _is_listed_call(token: Token, label: tuple[Token, ...]) -> bool:
    """A label that holds only calls says what the rule after it is about."""
    return token.literal and is_code(token.text) and all(t.kind != "word" for t in label)
