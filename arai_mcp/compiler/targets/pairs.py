"""Reads a ban on two pieces of code together, either of which is fine alone."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.literals import is_code, is_flag
from arai_mcp.compiler.targets.placing import placed
from arai_mcp.compiler.targets.spelled import verbatim
from arai_mcp.compiler.text.tokens import Token, Tokens, literals_in
from arai_mcp.model.conditions import Content, Not, all_of

_ELEMENT = re.compile(r"<([A-Za-z][\w.-]*) ?/?>")
_ATTRIBUTE = re.compile(r"[@:*]?[a-z][\w:-]*(?:=\S+)?")
_DIRECTIVE = re.compile(r"v-[a-z-]+|x-[a-z]+|\*ng[A-Z]\w+")


def pair_findings(target: Target, token: Token, item: Tokens) -> Iterator[Finding]:
    """ "`v-if` on `<Dialog>`", "`<a>` with `onClick`" and "`v-if` with `v-for`"."""
    yield from _without(target, token)
    if moved := _moved(target, token):
        yield from placed(target, moved, token.text, sure=True)
    beside = [each for each in target.predicate.qualifiers[:1] if each.opener in ("on", "with")]
    others = literals_in(beside[0].tokens) if beside and item[-1] is token else ()
    contents = [content for other in others if (content := _together(token.text, other.text))]
    if contents:
        # The partner was taken for a place, which nothing could match.
        doubts = max(target.scope.doubts - (beside[0].opener == "on"), 0)
        understood = replace(target, scope=replace(target.scope, doubts=doubts))
        for content in contents:
            yield from placed(understood, content, token.text, sure=True)


def _moved(target: Target, token: Token) -> Content | None:
    """ "`v-model` goes on `<Select>`, not `<Trigger>`" bans only the attribute there."""
    remedy = target.directive.remedy
    shown = literals_in(remedy)
    placing = len(shown) == 2 and any(each.word == "on" for each in remedy)
    if not (placing and _ELEMENT.fullmatch(shown[1].text) and _ELEMENT.fullmatch(token.text)):
        return None
    return _together(token.text, shown[0].text)


def _without(target: Target, token: Token) -> Iterator[Finding]:
    """ "`fmt.Errorf` without `%w`". The companion may be anywhere in what is added."""
    absent = [each.tokens for each in target.predicate.qualified("without")]
    needed = [each.text for tokens in absent for each in literals_in(tokens)]
    if len(absent) == 1 and needed and is_code(token.text) and not any(map(is_flag, needed)):
        names = "|".join(verbatim(text.partition("(")[0] or text) for text in needed)
        scope = replace(target.scope, doubts=max(target.scope.doubts - 1, 0))
        content = Content(code=(token.text,))
        for each in placed(replace(target, scope=scope), content, token.text, sure=True):
            lacking = Not(condition=Content(pattern=names))
            yield replace(each, condition=all_of(each.condition, lacking))


def _together(first: str, second: str) -> Content | None:
    for tag, attribute in ((first, second), (second, first)):
        if (element := _ELEMENT.fullmatch(tag)) and _ATTRIBUTE.fullmatch(attribute):
            return Content(code=(f"<{element[1]} {attribute}>",))
    if _DIRECTIVE.fullmatch(first) and _DIRECTIVE.fullmatch(second):
        one, other = first.lstrip("*"), second.lstrip("*")
        between = r"=(?:[^<>\x22]|\x22[^\x22]*\x22)*"
        return Content(pattern=rf"\b{one}{between}{other}=|\b{other}{between}{one}=")
    return None
