"""Reads bans on giving a setting some value, and on switching a check off."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.placing import placed
from arai_mcp.compiler.targets.spelled import verbatim
from arai_mcp.compiler.text.tokens import literals_in
from arai_mcp.model.conditions import Content
from arai_mcp.vocabulary.tools import tools

_FILES = ("code", "markup", "style", "data")
_KEY = re.compile(r"[A-Za-z@][\w/:.-]{2,80}")
_QUOTES = "'\""
_IS_GIVEN = r"['\x22]?\s*[:=]>?\s*['\x22]?"
_SUPPRESSION = r"(?i)(?:suppress|disable|ignore|noqa|nolint|nosec|allow|expect)\w*\b[^\n]{0,120}"


def suppression_findings(target: Target) -> Iterator[Finding]:
    """ "Never suppress `rule-name`", by a linter's comment, an annotation or its configuration."""
    for token in literals_in(target.predicate.object):
        if _KEY.fullmatch(token.text) and "." not in token.text and not tools().known(token.text):
            name = token.text
            pattern = rf"{_SUPPRESSION}{name}\b|\b{name}{_IS_GIVEN}(?:false|off|allow)\b"
            yield from placed(target, Content(languages=_FILES, pattern=pattern), name, sure=True)


def value_findings(target: Target) -> Iterator[Finding]:
    """ "Never set `synchronize` to true"."""
    predicate = target.predicate
    keys = [token.text for token in literals_in(predicate.object) if _KEY.fullmatch(token.text)]
    given = [each.tokens for each in predicate.qualifiers[:1] if each.opener == "to"]
    sets = any(verb.lemma in ("set", "change", "switch") for verb in predicate.verbs)
    if not (keys and sets and given and len(given[0]) == 1):
        return
    value = given[0][0]
    if value.text.strip(_QUOTES) and (
        value.literal or value.word in ("true", "false") or value.word.isdigit()
    ):
        names = "|".join(verbatim(key.rpartition(".")[2]) for key in keys)
        pattern = rf"\b(?:{names}){_IS_GIVEN}(?i:{verbatim(value.text.strip(_QUOTES))})"
        # The value was taken for a place, which nothing could match.
        scope = replace(target.scope, doubts=max(target.scope.doubts - 1, 0))
        content = Content(languages=_FILES, pattern=pattern)
        yield from placed(replace(target, scope=scope), content, keys[0], sure=True)
