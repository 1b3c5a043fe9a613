"""Reads a ban on a whole kind of library, such as ORMs."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.imports import dependency_findings
from arai_mcp.compiler.targets.literals import is_surely_package
from arai_mcp.compiler.targets.phrases import PhraseIndex
from arai_mcp.compiler.targets.placing import is_confined, is_in_one_part, placed
from arai_mcp.compiler.targets.unquoted import narrows
from arai_mcp.compiler.text.lexicon import spoken
from arai_mcp.compiler.text.tokens import Tokens, flattened, literals_in
from arai_mcp.model.conditions import Content
from arai_mcp.vocabulary.libraries import Family, Library, families, libraries
from arai_mcp.vocabulary.wording import listed

_REACH = 6
_FOREIGN = ("external", "third-party", "third party", "heavy", "heavyweight", "specific")
_FURTHER = ("new", "other", "another", "additional", "extra", "second", "alternative")


@cache
def _index() -> PhraseIndex[Family]:
    return PhraseIndex((phrase, each) for each in families() for phrase in listed(each.phrases))


def family_findings(target: Target, item: Tokens) -> Iterator[Finding]:
    hit = next(_index().find(item), None)
    if hit is None or literals_in(item) or target.predicate.does("run", "stage", "name"):
        return
    rest = [token for token in item if token not in hit.tokens]
    if any(narrows(token) and token.word not in (*_FOREIGN, *_FURTHER) for token in rest):
        return
    if hit.values[0].in_part and not is_in_one_part(target):
        return
    members = _members(target, hit.values[0])
    subject = " ".join(token.text for token in hit.tokens)
    # The project may have one already that its instructions never name.
    further = target.predicate.does("add", "install") or any(
        token.word.split()[-1] in _FURTHER for token in target.directive.span if token.word
    )
    sure = not target.scope.purposes
    if imports := tuple(name for each in members for name in each.imports.split()):
        content = Content(imports=imports)
        yield from placed(target, content, subject, sure=sure and not further, elsewhere=False)
    if packages := [name for each in members for name in each.packages.split()]:
        yield from dependency_findings(target, subject, packages, sure=sure)


def rivals_in_family(target: Target) -> Iterator[Finding]:
    """ "Import icons from `@acme/kit`" advises against the usual icon libraries."""
    span = target.directive.span
    if not any(is_surely_package(token.text) for token in literals_in(span)):
        return
    nouns = [token for token in span[:_REACH] if token.kind == "word" and not token.has("package")]
    for noun in nouns:
        for hit in _index().find((noun, *spoken("library"))):
            members = [
                name for name in hit.values[0].members.split() if not _is_named(name, target)
            ]
            imports = tuple(name for each in members for name in _library(each).imports.split())
            if imports and len(hit.tokens) == 2:
                yield from placed(target, Content(imports=imports), noun.text, sure=True)


def _library(name: str) -> Library:
    return libraries().get(name) or Library(imports=name, packages=name)


def _members(target: Target, family: Family) -> list[Library]:
    """One that the document names elsewhere is in use, unless the ban is for one layer."""
    said = {token.word or token.text.lower() for token in flattened(target.directive.span)}
    everywhere = not is_confined(target)
    return [
        _library(name)
        for name in family.members.split()
        if not everywhere or name in said or not _is_named(name, target)
    ]


def _is_named(name: str, target: Target) -> bool:
    library = libraries().get(name)
    spellings = (name, *(library.packages.split() if library else ()))
    return not target.context.words.isdisjoint(spellings)
