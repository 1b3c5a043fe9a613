"""Reads a ban on how a commit message or a title begins, ends or reads as a whole."""

from __future__ import annotations

from collections.abc import Iterator

from arai_mcp.compiler.targets import indexes
from arai_mcp.compiler.targets.findings import Finding, Target
from arai_mcp.compiler.targets.spelled import verbatim
from arai_mcp.compiler.text.tokens import flattened, literals_in
from arai_mcp.model.conditions import Message
from arai_mcp.vocabulary.spellings import spellings


def subject_findings(target: Target) -> Iterator[Finding]:
    directive, predicate, scope = target.directive, target.predicate, target.scope
    said = [token for token in (*directive.subject, *directive.span) if not token.literal]
    named = [kind for hit in indexes.message_kinds().find(said) for kind in hit.values]
    kinds = tuple(kind for kind in ("commit", "pr_title") if kind in named)
    words = {part for token in said for part in token.word.split()}
    if not kinds or words.isdisjoint(
        ("message", "messages", "title", "titles", "subject", "subjects")
    ):
        return
    shown = literals_in(flattened((*predicate.object, *directive.examples)))
    texts = "|".join(verbatim(t.text) for t in (shown or scope.instruments or scope.examples))
    naming = spellings().naming
    # The "messages" of "messages like …" are the object, where "in messages" is a place.
    whole = any(each.opener == "as" for each in predicate.qualifiers) or (
        bool(scope.examples) and not scope.messages
    )
    if not texts:
        return
    if not words.isdisjoint(naming.prefixes):
        pattern = rf"(?i)^(?:{texts})"
    elif not words.isdisjoint(naming.suffixes):
        pattern = rf"(?i)^[^\n]*(?:{texts})(?:\n|$)"
    elif whole:
        pattern = rf"(?i)^(?:{texts})\.?(?:\n|$)"
    else:
        return
    yield Finding(Message(kinds=kinds, pattern=pattern), not scope.doubts, "execute", "git")
