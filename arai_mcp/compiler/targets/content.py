"""Finds the constructs, code, imports and words that a ban keeps out of files and messages."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from arai_mcp.compiler.grammar.directive import Layer
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.code import code_findings, deed_forms
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.literals import is_surely_package
from arai_mcp.compiler.targets.placing import placed
from arai_mcp.compiler.text.tokens import Token, Tokens, flattened, mentions
from arai_mcp.model.action import MessageKind
from arai_mcp.model.conditions import Content, Message
from arai_mcp.vocabulary.constructs import Construct, constructs
from arai_mcp.vocabulary.languages import languages

_EVERY_MESSAGE: tuple[MessageKind, ...] = ("commit", "pr_title", "pr_body")
_CODE_SHAPE = re.compile(r"\w[.(_]\w|\(\)|^[@#]")
_PROLOGUES = ("use client", "use server", "use strict", "use cache")
_SHARED_KEYWORDS = ("var", "lambda", "enum", "class", "switch", "else", "throw", "unsafe")
_LONGEST_TERM = 3


def construct_findings(target: Target, names: Sequence[str], *, sure: bool) -> Iterator[Finding]:
    for name in names:
        construct = _as_meant(constructs()[name], target)
        certain = sure and not construct.guess
        kinds = _message_kinds(construct, target)
        if kinds:
            message = Message(kinds=kinds, constructs=(construct.name,))
            yield Finding(message, certain and not target.scope.doubts, "execute", construct.name)
        only_messages = target.scope.messages or (kinds and topic_kinds(target))
        if "content" in construct.applies_to and (target.scope.areas or not only_messages):
            # Some forms, such as `var` in C#, count only where their language is meant.
            meant = target.context.language or _sole_language(target)
            only = any(form.named_only and meant in form.languages for form in construct.forms)
            content = Content(constructs=(construct.name,), languages=(meant,) if only else ())
            yield from placed(target, content, construct.name, sure=certain)


def _as_meant(construct: Construct, target: Target) -> Construct:
    """A co-author line "for Claude" is less than any co-author line."""
    of_agent = construct.of_agent and mentions(flattened(target.directive.span), "assistant")
    return constructs()[construct.of_agent] if of_agent else construct


def _message_kinds(construct: Construct, target: Target) -> tuple[MessageKind, ...]:
    if "message" not in construct.applies_to:
        return ()
    if target.scope.messages or (target.scope.areas and not construct.signs):
        return tuple(dict.fromkeys(target.scope.messages))
    if construct.signs:
        return _EVERY_MESSAGE
    return topic_kinds(target) or (
        _unscoped_kinds(target) if "content" in construct.applies_to else ("commit",)
    )


def _unscoped_kinds(target: Target) -> tuple[MessageKind, ...]:
    """A ban on a word or a sign holds for messages too, unless its section is about code."""
    about_code = any(mentions(title, "source") for title in target.context.titles[:1])
    return () if about_code or target.scope.exempt else (*_EVERY_MESSAGE, "issue")


def topic_kinds(target: Target) -> tuple[MessageKind, ...]:
    """The messages that the label, the sentence before or the section is about."""
    for tokens in (*target.directive.earlier[:2], *target.context.titles[:1]):
        words = [token for token in flattened(tokens) if not token.literal]
        kinds = [kind for hit in indexes.message_kinds().find(words) for kind in hit.values]
        if kinds := [kind for kind in kinds if kind != "issue"]:
            return tuple(dict.fromkeys(kinds))
    return ()


def literal_findings(
    target: Target, token: Token, item: Tokens, *, sure: bool
) -> Iterator[Finding]:
    text, in_message = token.text, bool(target.scope.messages)
    by_code = indexes.constructs_by_code()
    spelled = by_code.get(text) or (by_code.get(text.title(), ()) if "-" in text else ())
    spelled = tuple(n for n in spelled if not in_message or "message" in constructs()[n].applies_to)
    quoted = token.kind == "quote" and not (_CODE_SHAPE.search(text) or is_surely_package(text))
    if token.kind == "quote" and text in _PROLOGUES:
        yield from placed(target, Content(code=(f'"{text}"',)), text, sure=sure)
    elif (
        spelled
        and not deed_forms(target, text)
        and not any(constructs()[name].guess for name in spelled)
    ):
        yield from construct_findings(target, spelled, sure=sure)
        yield from _in_own_language(target, text, spelled, sure=sure)
    elif quoted or in_message or mentions(item, "wording"):
        yield from _words_findings(target, token, item, sure=sure)
    else:
        yield from code_findings(target, token, item, sure=sure)


def _in_own_language(
    target: Target, word: str, names: Sequence[str], *, sure: bool
) -> Iterator[Finding]:
    """A keyword of the document's language, which the vocabulary knows only in others."""
    known = [constructs()[name].languages for name in names]
    if word not in _SHARED_KEYWORDS or not all(known):
        return
    if meant := _sole_language(target):
        spoken_of = {meant, languages()[meant].dialect_of, "code"}
        if all(map(spoken_of.isdisjoint, known)):
            yield from placed(target, Content(languages=(meant,), code=(word,)), word, sure=sure)


def _sole_language(target: Target) -> str:
    said = target.context.words
    named = {name for each, name in indexes.language_names().items() if each in said and each[2:]}
    code = {name for name in named if languages()[name].kind == "code"} - {"shell", "sql"}
    return code.pop() if len(code) == 1 else ""


def _words_findings(target: Target, token: Token, item: Tokens, *, sure: bool) -> Iterator[Finding]:
    text, scope = token.text, target.scope
    if token.kind == "quote" and not _is_wording(target, item):
        located = scope.messages or scope.areas or mentions(item, "comment")
        if len(text.split()) > _LONGEST_TERM or not located:
            return
        sure = sure and target.directive.layer != Layer.CONTRAST
    kinds = tuple(dict.fromkeys(scope.messages)) or (() if scope.areas else topic_kinds(target))
    only_messages = bool(kinds) and not scope.areas
    if kinds := kinds or (
        () if scope.areas or mentions(item, "comment") else _unscoped_kinds(target)
    ):
        yield Finding(
            Message(kinds=kinds, words=(text,)), sure and not scope.doubts, "execute", text
        )
    if not only_messages:
        within = ("comments",) if mentions(item, "comment") else ()
        yield from placed(target, Content(languages=within, words=(text,)), text, sure=sure)


def _is_wording(target: Target, item: Tokens) -> bool:
    """Quotation marks also hold examples and terms, which are not banned text."""
    predicate, layer = target.predicate, target.directive.layer
    if any(mentions(title, "wording") for title in target.context.titles[:1]):
        return layer == Layer.SECTION or (layer != Layer.CONTRAST and predicate.does("use"))
    sampled = layer == Layer.SECTION and not predicate.verbs
    if sampled or layer in (Layer.CONTRAST, Layer.TABLE) or not predicate.takes_literal:
        return False
    alone = all(token.literal or token.has("determiner") for token in item)
    return (alone and item[0] in predicate.object) or mentions(predicate.object, "wording")
