"""What the agent is told."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from arai_mcp.model.decision import Match
from arai_mcp.model.display import one_line
from arai_mcp.model.rule import Rule

MAX_LISTED = 5
MAX_START_RULES = 15
_QUOTE_WIDTH = 500


def refusal(matches: Sequence[Match], approval_id: str | None) -> str:
    # The first line stands alone, since some agents pass on no more.
    first, *others = _distinct(matches)
    lines = [f"Arai refused this call. {_explained(first)}"]
    lines += [f"Also: {_explained(match)}" for match in others]
    lines.append("Do not reach the same result another way.")
    if approval_id:
        lines[-1] += (
            f" If the rule should not apply here, the user can run `arai approve {approval_id}`"
        )
        lines[-1] += " to let this call through once."
    return "\n".join(lines)


def question(matches: Sequence[Match]) -> str:
    first, *others = _distinct(matches)
    lines = [f"Arai: this call needs the user's approval. {_explained(first)}"]
    return "\n".join(lines + [f"Also: {_explained(match)}" for match in others])


def advice(matches: Sequence[Match], seen: Collection[int]) -> str:
    """In full the first time in a session, and then as one short line."""
    listed = _distinct(matches)
    fresh = [f"- {_explained(match)}" for match in listed if match.rule.id not in seen]
    repeated = [
        f"{one_line(match.rule.quote, 80)} ({match.rule.place})"
        for match in listed
        if match.rule.id in seen
    ]
    lines = ["Arai: project rules that bear on this call:", *fresh] if fresh else []
    return "\n".join(lines + ([f"still: {'; '.join(repeated)}"] if repeated else []))


def at_start(rules: Sequence[Rule]) -> str:
    listed = (f"- {_cited(rule)}" for rule in rules[:MAX_START_RULES])
    return "\n".join(["Arai: project rules for the start of work:", *listed])


def at_stop(matches: Sequence[Match]) -> str:
    listed = (f"- {_explained(match)}" for match in _distinct(matches))
    closing = "Do this now, or say why it does not apply."
    return "\n".join(["Arai: project rules for the end of work:", *listed, closing])


def unreadable(cause: str) -> str:
    return (
        f"Arai refused this call because it cannot be judged: {one_line(cause, 600).rstrip('.')}. "
        "Send a smaller or simpler call. If this keeps happening, the user can run `arai doctor`, "
        "or set ARAI_DISABLED=1 to switch Arai off."
    )


def _explained(match: Match) -> str:
    rule = match.rule
    text = f"{_cited(rule)}."
    if match.evidence:
        text += f" Matched: {one_line(match.evidence, 400).rstrip('.')}."
    if rule.remedy and not rule.policy:  # A policy rule's words hold its message already.
        text += f" The way round: {one_line(rule.remedy, _QUOTE_WIDTH).rstrip('.')}."
    return text


def _cited(rule: Rule) -> str:
    by_model = ", model-written condition" if rule.enriched_by else ""
    return f'Rule: "{one_line(rule.quote, _QUOTE_WIDTH)}" ({one_line(rule.place)}{by_model})'


def _distinct(matches: Iterable[Match]) -> list[Match]:
    """The same words in two files are said once."""
    first: dict[str, Match] = {}
    for match in matches:
        first.setdefault(match.rule.key, match)
    return list(first.values())[:MAX_LISTED]
