"""Reads a ban on a name, a prefix or a suffix. It is about what is declared, not what is called."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from arai_mcp.compiler.grammar.directive import Layer
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.placing import placed
from arai_mcp.compiler.text.tokens import Token, Tokens, flattened, literals_in, mentions
from arai_mcp.model.conditions import Content
from arai_mcp.vocabulary.spellings import spellings

_NAME = re.compile(r"[*_-]?[A-Za-z][A-Za-z\d]*(?:_[a-z\d]+)*(?:_?\*|_|-)?")
_TYPE_GLOB = re.compile(r"\*[A-Z][a-z]\w*")
_MOST_NAMES = 24


def declaration_findings(target: Target) -> Iterator[Finding]:
    directive, data = target.directive, spellings()
    said = (*directive.subject, *flattened(directive.span))
    if directive.layer == Layer.CONTRAST:  # "No abbreviations: `message`, not `msg`"
        said += tuple(token for clause in directive.earlier[:1] for token in clause[:3])
    words = {part for token in said for part in token.word.split()}
    globbed = any(_TYPE_GLOB.fullmatch(token.text) for token in target.predicate.object)
    if (words.isdisjoint(data.naming.words) and not globbed) or target.scope.messages:
        return
    if not words.isdisjoint(data.naming.elsewhere) or not _is_about_names(target):
        return
    kinds = [each for each in data.declarations if not words.isdisjoint(each.nouns)]
    forms = "|".join(form for each in kinds or data.declarations for form in each.forms)
    listed = [token for token in _listed(target) if _NAME.fullmatch(token.text)][:_MOST_NAMES]
    # Constants in capitals are declared in too many ways, such as in an enum's list.
    if listed and not all(token.text.isupper() and token.text[1:].isalpha() for token in listed):
        shapes = "|".join(_shape(token.text, words) for token in listed)
        content = Content(languages=("code",), pattern=forms.replace("NAME", f"(?:{shapes})"))
        sure = not mentions(target.predicate.object, "restrictive") or bool(target.scope.examples)
        if any(token.word in data.naming.words for token in directive.subject):
            target = replace(target, scope=replace(target.scope, doubts=0))  # it is no place
        yield from placed(target, content, listed[0].text, sure=sure and not target.scope.purposes)


def sample_name_findings(target: Target, name: str) -> Iterator[Finding]:
    """A name that is shown as wrong may be right for another kind of thing."""
    if name.isidentifier() and name.isascii():
        forms = "|".join(form for each in spellings().declarations for form in each.forms)
        content = Content(languages=("code",), pattern=forms.replace("NAME", name))
        yield from placed(target, content, name, sure=False)


def _is_about_names(target: Target) -> bool:
    """ "Never log `user` names" only mentions them."""
    predicate = target.predicate
    return predicate.takes_literal and not predicate.does("import", "install", "stage")


def _listed(target: Target) -> Tokens:
    """The names, but not those of a parenthesis that may hold the remedy."""
    predicate, scope = target.predicate, target.scope
    direct: list[Token] = [*literals_in(predicate.object), *scope.instruments]
    asides = [each for each in predicate.asides if not mentions(each, "verb:use", "not", "right")]
    shown = [token for each in (*asides, target.directive.examples) for token in literals_in(each)]
    return tuple(direct or scope.examples or shown)


def _shape(text: str, words: set[str]) -> str:
    naming, name = spellings().naming, text.strip("*-")
    starts, ends = text[-1] in "*_-", text[0] in "*_-"
    if not (starts or ends):
        starts = not words.isdisjoint(naming.prefixes)
        ends = not words.isdisjoint(naming.suffixes) or (not starts and name.istitle())
    if starts:
        return name + (
            r"\w+" if name.endswith("_") else r"[A-Z_][a-z]\w*" if len(name) == 1 else r"[A-Z_]\w*"
        )
    return rf"\w*{name}" if ends else name
