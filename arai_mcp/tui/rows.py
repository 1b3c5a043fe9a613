"""What each table shows."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Sequence

from arai_mcp.engine.describe import describe
from arai_mcp.model.rule import Rule
from arai_mcp.services.activity import Activity, Cause, Happening
from arai_mcp.services.health import EVERY_AGENT, HealthReport, HealthView, Subject
from arai_mcp.tui.grid import Line, Row

RED, AMBER, GREEN, BLUE, DIM = "#ff6b6b", "#f0b849", "#7bd88f", "#7ab8f5", "#9aa0a8"
RULE_COLUMNS = {"Severity": 8, "Rule, and when it matches": 0, "Source": 14, "Count": 5, "Last": 6}
BREAKER_COLUMNS = {"Breaker": 24, "State": 9, "Why": 0}
DECISION_COLUMNS = {"Time": 8, "Verdict": 11, "Call, and the rule behind it": 0}
SESSION_COLUMNS = {
    "Agent and session": 0,
    "Grade": 5,
    "Tokens": 17,
    "Last 30 min": 15,
    "Breaker": 9,
}

_MAX_SUBJECTS = 100
_BARS = "▁▂▃▄▅▆▇█"
_COLOURS = {
    **dict.fromkeys(("block", "deny", "refused", "rejected", "failed", "trip", "open"), RED),
    **dict.fromkeys(("ask", "held", "warn", "expired", "bypassed", "half-open", "C"), AMBER),
    **dict.fromkeys(("passed", "approved", "used", "reset", "closed", "A", "B"), GREEN),
    **dict.fromkeys(("advice", "inform", "rewrite", "modify", "rewritten", "modified"), BLUE),
    **dict.fromkeys("DF", RED),
}


def coloured(word: str) -> Line:
    return word, f"bold {_COLOURS[word]}" if word in _COLOURS else DIM


def severity_of(rule: Rule) -> str:
    if rule.policy and rule.policy.action in ("rewrite", "modify"):
        return rule.policy.action
    return "ask" if rule.asks and rule.severity == "block" else rule.severity


def condition_of(rule: Rule) -> str:
    if rule.timing in ("start", "stop"):
        return f"raised at the {'start' if rule.timing == 'start' else 'end'} of work"
    if rule.condition:
        return describe(rule.condition)
    return f"perhaps: {describe(rule.guess)}" if rule.guess else "not enforced: it has no condition"


def rule_rows(
    rules: Sequence[tuple[Rule, str]], activity: Activity, wanted: str
) -> list[Row[Rule]]:
    """Each rule comes with its condition in words. `wanted` is the filter."""
    rows, words = [], wanted.casefold().split()
    twins: Counter[int] = Counter()
    for rule, condition in rules:
        twins[rule.id] += 1
        severity = severity_of(rule)
        text = f"{severity} {rule.quote} {condition} {rule.place}".casefold()
        if all(word in text for word in words):
            last = activity.last_match.get(rule.id)
            folder, _, place = rule.place.rpartition("/")
            cells = (
                (coloured(severity),),
                ((rule.quote, ""), (condition, DIM)),
                ((place, ""), (folder, DIM)),
                ((_short(activity.matches[rule.id]), "" if last else DIM),),
                (("never", DIM) if last is None else (clock(last, "%H:%M"), ""),),
            )
            rows.append(Row(f"{rule.id}.{twins[rule.id]}", rule, cells))
    return rows


def breaker_rows(report: HealthReport) -> list[Row[Subject]]:
    """Those that are not closed come first. The one for every agent is always there to trip."""
    views = {view.subject: view for view in (*report.agents, *report.sessions)}
    rows = []
    for subject in dict.fromkeys((EVERY_AGENT, *views)):
        view = views.get(subject)
        state = view.breaker if view else "closed"
        style = RED if state == "open" else ""
        why = _why_open(view) if view and state != "closed" else ""
        cells = (((subject_name(subject), style),), (coloured(state),), ((why, style),))
        rows.append((state == "closed", Row(":".join(subject), subject, cells)))
    return [row for _, row in sorted(rows, key=lambda pair: pair[0])][:_MAX_SUBJECTS]


def decision_rows(activity: Activity, root: str) -> list[Row[Happening]]:
    rows = {}
    for each in activity.feed:
        behind = "; ".join(cause_text(cause, root) for cause in each.causes[:3])
        cells = (
            ((clock(each.at, "%H:%M:%S"), DIM),),
            (coloured(each.verdict), (each.agent, DIM)),
            ((each.what, ""), (behind, DIM)),
        )
        rows[each.key] = Row(each.key, each, cells)
    return list(rows.values())


def session_rows(report: HealthReport, activity: Activity) -> list[Row[Subject]]:
    """The proxy's sessions, and those that only hooks have seen, which have no grade or tokens."""
    rows: dict[str, tuple[float, Row[Subject]]] = {}
    cells: tuple[tuple[Line, ...], ...]
    for name, seen in activity.sessions.items():
        who = ((seen.agent or "unknown", ""), (name, DIM))
        spark = ((sparkline(seen.recent(time.time())), BLUE),)
        cells = (who, (("–", DIM),), (("hooks only", DIM),), spark, (("–", DIM),))
        rows[name] = seen.last_seen, Row(name, Subject("session", name), cells)
    for view in report.sessions:
        who = ((view.agent, ""), (view.name, DIM))
        spark = ((sparkline(view.activity), BLUE),)
        cells = (who, (coloured(view.grade),), _tokens(view), spark, (coloured(view.breaker),))
        rows[view.name] = view.last_seen, Row(view.name, view.subject, cells)
    return [row for _, row in sorted(rows.values(), key=lambda pair: -pair[0])][:_MAX_SUBJECTS]


def subject_name(subject: Subject) -> str:
    return "every agent" if subject == EVERY_AGENT else f"{subject.kind} {subject.name}"


def cause_text(cause: Cause, root: str) -> str:
    source = cause.source.removeprefix(f"{root}/")
    place = f"{source}:{cause.line}" if cause.line and "." in source else source
    return f"{place} {cause.words}".strip()


def clock(moment: float, shape: str) -> str:
    """The local time for today, and the date for any other day."""
    local = time.localtime(moment)
    return time.strftime(shape if local[:3] == time.localtime()[:3] else "%d %b", local)


def duration(seconds: float) -> str:
    left = max(round(seconds), 0)
    return f"{left} s" if left < 120 else f"{left // 60} min"


def sparkline(by_minute: Sequence[int]) -> str:
    """Two minutes a bar. Any activity at all stands above the baseline."""
    counts = [sum(by_minute[start : start + 2]) for start in range(0, len(by_minute), 2)]
    top = max(counts, default=0) or 1
    return "".join(_BARS[-(-count * (len(_BARS) - 1) // top)] for count in counts)


def _tokens(view: HealthView) -> tuple[Line, ...]:
    if view.budget is None:
        return (f"{view.tokens:,}", ""), ("no budget", DIM)
    share, width = min(view.tokens / view.budget, 1), SESSION_COLUMNS["Tokens"]
    bar = ("━" * round(share * width)).ljust(width, "·")
    colour = RED if share >= 1 else AMBER if share >= 0.8 else GREEN
    return (f"{view.tokens:,} / {view.budget:,}", ""), (bar, colour)


def _why_open(view: HealthView) -> str:
    left = "" if view.cooldown_secs is None else f"{duration(view.cooldown_secs)} left: "
    return left + view.cause


def _short(count: int) -> str:
    return str(count) if count < 100_000 else f"{count // 1000}k"
