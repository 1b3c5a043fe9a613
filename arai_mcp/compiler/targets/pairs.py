"""Reads a ban on two pieces of code together, either of which is fine alone."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.placing import placed
from arai_mcp.compiler.text.tokens import Token, Tokens, literals_in
from arai_mcp.model.conditions import Content

_ELEMENT = re.compile(r"<([A-Za-z][\w.-]*) ?/?>")
_ATTRIBUTE = re.compile(r"[@:*]?[a-z][\w:-]*(?:=\S+)?")
_DIRECTIVE = re.compile(r"v-[a-z-]+|x-[a-z]+|\*ng[A-Z]\w+")


def pair_findings(target: Target, token: Token, item: Tokens) -> Iterator[Finding]:
    """ "`v-if` on `<Dialog>`", "`<a>` with `onClick`" and "`v-if` with `v-for`"."""
    beside = [each for each in target.predicate.qualifiers[:1] if each.opener in ("on", "with")]
    others = literals_in(beside[0].tokens) if beside and item[-1] is token else ()
    contents = [content for other in others if (content := _together(token.text, other.text))]
    if contents:
        # The partner was taken for a place, which nothing could match.
        doubts = max(target.scope.doubts - (beside[0].opener == "on"), 0)
        understood = replace(target, scope=replace(target.scope, doubts=doubts))
        for content in contents:
            yield from placed(understood, content, token.text, sure=True)


def _together(first: str, second: str) -> Content | None:
    for tag, attribute in ((first, second), (second, first)):
        if (element := _ELEMENT.fullmatch(tag)) and _ATTRIBUTE.fullmatch(attribute):
            return Content(code=(f"<{element[1]} {attribute}>",))
    if _DIRECTIVE.fullmatch(first) and _DIRECTIVE.fullmatch(second):
        one, other = first.lstrip("*"), second.lstrip("*")
        between = r"=(?:[^<>\x22]|\x22[^\x22]*\x22)*"
        return Content(pattern=rf"\b{one}{between}{other}=|\b{other}{between}{one}=")
    return None
