"""The short account of a project's rules that `init` and `scan` end with."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Any

from arai_mcp.cli.output import count, say, warn
from arai_mcp.model.display import one_line

if TYPE_CHECKING:
    from arai_mcp.services.active import ActiveRules

_HEADINGS = {"enforced": "Blocked", "advisory": "Advised", "not enforceable": "Not enforceable"}
_EXAMPLES = {"enforced": 8, "advisory": 3, "not enforceable": 3}


def summary_json(active: ActiveRules) -> dict[str, Any]:
    standings = Counter(rule.standing for rule in active.rules)
    return {
        "rules": len(active.rules),
        "enforced": standings["enforced"],
        "advisory": standings["advisory"],
        "not_enforceable": standings["not enforceable"],
        "notices": [str(notice) for notice in active.notices],
    }


def print_notices(active: ActiveRules) -> None:
    for notice in active.notices:
        warn(str(notice))


def print_summary(active: ActiveRules) -> None:
    print_notices(active)
    if not active.rules:
        say("No rules yet. Write some in CLAUDE.md or AGENTS.md: they hold from the next call.")
        return
    sources = len({rule.source for rule in active.rules})
    say(f"{count(len(active.rules), 'rule')} from {count(sources, 'source')}.")
    for standing, heading in _HEADINGS.items():
        rules = [rule for rule in active.rules if rule.standing == standing]
        say(f"{heading}: {len(rules)}")
        for rule in rules[: _EXAMPLES[standing]]:
            by_model = " (model-written)" if rule.enriched_by else ""
            say(f"  {rule.place}  {one_line(rule.quote, 76)}{by_model}")
        if len(rules) > _EXAMPLES[standing]:
            say(f"  and {len(rules) - _EXAMPLES[standing]} more")
    say("`arai guardrails` shows each rule's condition, and `arai why COMMAND` tries one.")
