"""Reads checks that are demanded with no "before", which are owed when work is handed in."""

from __future__ import annotations

from functools import lru_cache

from arai_mcp.compiler.grammar.directive import Directive, Layer
from arai_mcp.compiler.grammar.predicates import read_predicates
from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.context import Context
from arai_mcp.compiler.targets.findings import Finding
from arai_mcp.compiler.targets.prerequisites import (
    HANDING_IN,
    PASSING,
    awaiting,
    events_in,
    is_check,
    missing_checks,
)
from arai_mcp.compiler.text.tokens import Tokens, flattened, literals_in, mentions, stems_of
from arai_mcp.model.conditions import Condition
from arai_mcp.vocabulary.concepts import command_words

_OCCASIONS = ("after", "when", "whenever", "if", "once")


def owed_checks(directive: Directive, context: Context) -> list[Finding]:
    said = tuple(flattened((*directive.subject, *directive.span, *directive.examples)))
    passes = any(token.word in PASSING for token in said)
    listed = is_checklist(context.titles)
    if not (passes or listed or mentions(said[:1], "verb:run")):
        return []
    events, checks = _stated_event(directive, said, context, passes=passes)
    if not events and (listed or _is_always_owed(directive, said, passes=passes)):
        events = list(HANDING_IN)
    missing = missing_checks(checks, context) if events else None
    return [awaiting(events, missing)] if missing else []


@lru_cache(maxsize=64)
def is_checklist(titles: tuple[Tokens, ...]) -> bool:
    """Whether the innermost heading is one such as "Definition of done"."""
    words = {word for title in titles[:1] for token in title for word in token.stems}
    return any(words.issuperset(stems) for stems in _checklists())


@lru_cache(maxsize=1)
def _checklists() -> list[tuple[str, ...]]:
    return [stems_of(title) for title in command_words("checklists")]


def _stated_event(
    directive: Directive, said: Tokens, context: Context, *, passes: bool
) -> tuple[list[Condition], Tokens]:
    """ "Commits must pass X", "push only when X passes" and "run X, then push"."""
    span = directive.span
    if passes and (events := _worded_events(directive.subject, context)):
        return events, span
    for index, token in enumerate(span):
        waits = passes and token.word in _OCCASIONS and index <= 3
        if waits and (events := _worded_events(span[:index], context)):
            return events, span[index + 1 :]
        follows = token.word in ("then", "and then")
        if follows and (events := _worded_events(span[index + 1 : index + 4], context)):
            return events, span[:index]
    return [], said


def _worded_events(tokens: Tokens, context: Context) -> list[Condition]:
    words = tuple(token for token in tokens if not token.literal)
    return events_in(words, context) if any(indexes.acts().find(words)) else []


def _is_always_owed(directive: Directive, said: Tokens, *, passes: bool) -> bool:
    """ "All tests must pass", "always run the linter" and "after editing SQL, run X"."""
    if directive.layer == Layer.FACT or not directive.span:
        return False
    around = (*directive.setting, *directive.span)
    changed = mentions(around, "verb:edit", "verb:add") or any(t.word == "changes" for t in around)
    if changed and not passes and any(token.word in _OCCASIONS for token in around):
        return any(map(is_check, literals_in(said))) or not directive.plain
    if directive.plain or not directive.cue.firm:
        return False
    if passes and not mentions(directive.span[1:], "verb:use"):
        return all(map(is_check, literals_in(said)))
    predicates = read_predicates(directive.span)
    whole = not any(each.qualifiers for each in predicates) and not directive.setting
    return whole and all(map(is_check, literals_in(said)))
