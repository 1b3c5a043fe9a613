"""What the proxy tells an agent, and shows the person who is asked."""

from __future__ import annotations

from arai_mcp.engine.exchange_rules import Review
from arai_mcp.engine.redaction import Redactor
from arai_mcp.model.decision import Match
from arai_mcp.model.display import one_line

DEFAULT_TIMEOUT_SECS = 300
_EXCERPT_CHARACTERS = 4000


def timeout_of(match: Match) -> float:
    return match.rule.policy.timeout_secs if match.rule.policy else DEFAULT_TIMEOUT_SECS


def cited(match: Match) -> str:
    rule = match.rule
    return f'"{one_line(rule.policy.name if rule.policy else rule.quote, 500)}" ({rule.place})'


def refusal(what: str, match: Match) -> str:
    lift = "" if match.rule.source.origin == "builtin" else how_to_lift(match)
    return f"Arai refused this {what}. {_explained(match)}{lift}"


def unapproved(what: str, match: Match, answer: str) -> str:
    why = "a person rejected it"
    if answer == "expired":
        why = f"nobody approved it within {timeout_of(match):g} s"
    return (
        f"Arai refused this {what}: {why}. {_explained(match)} If it is sent again, "
        "a person can let it through with `arai approve` while it is held."
    )


def excerpt(text: str, review: Review) -> str:
    """The end of a held text, without what the rules would rewrite."""
    watches = [
        w for w in review.request_watches + review.reply_watches if w.replacement is not None
    ]
    shown = Redactor(watches)(text) if watches else text
    return shown if len(shown) <= _EXCERPT_CHARACTERS else f"…{shown[-_EXCERPT_CHARACTERS:]}"


def _explained(match: Match) -> str:
    message = match.rule.policy and match.rule.policy.message
    said = f"{message.rstrip('.')}. " if message else ""
    matched = f" Matched: {one_line(match.evidence, 1000).rstrip('.')}." if match.evidence else ""
    return f"{said}Rule: {cited(match)}.{matched}"


def how_to_lift(match: Match) -> str:
    return f" A person can lift this by editing that rule, or with `arai disable {match.rule.id}`."
