"""Counts a log in one pass."""

from __future__ import annotations

from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from arai_mcp.audit.chain import Entry
from arai_mcp.audit.reading import is_firing, rule_text, rules_of

# Estimates, and always labelled so.
TOKENS_SAVED = {"suppressed_repeats": 50, "blocked_obeyed": 2000, "advisory_obeyed": 500}
WEAK_RATIO = 0.6
WEAK_AFTER_VERDICTS = 5
RECENT_DENIALS = 20
# A verdict follows its firing within minutes, so only the latest firings need remembering.
_REMEMBERED_FIRINGS = 50_000


@dataclass(slots=True)
class RuleTally:
    triple_id: int
    subject: str = ""
    predicate: str = ""
    object: str = ""
    words: str = ""
    fires: int = 0
    obeyed: int = 0
    ignored: int = 0
    unclear: int = 0

    @property
    def ratio(self) -> float | None:
        verdicts = self.obeyed + self.ignored
        return self.obeyed / verdicts if verdicts else None

    @property
    def is_weak(self) -> bool:
        """Whether agents ignore it so often that it needs rewording or a higher severity."""
        verdicts = self.obeyed + self.ignored
        return verdicts >= WEAK_AFTER_VERDICTS and self.obeyed / verdicts < WEAK_RATIO

    def to_json(self) -> dict[str, Any]:
        fields = {name: getattr(self, name) for name in self.__slots__}
        return fields | {"ratio": self.ratio, "low_compliance": self.is_weak}


class Stats:
    def __init__(self, entries: Iterable[Entry]) -> None:
        self.window_start: str | None = None
        self.window_end: str | None = None
        self.tools: Counter[str] = Counter()
        self.agents: Counter[str] = Counter()
        self.events: Counter[str] = Counter()
        self.days: defaultdict[str, Counter[str]] = defaultdict(Counter)  # to decisions
        self.bypassed = 0
        self.savings = dict.fromkeys(TOKENS_SAVED, 0)
        self.recent_denials: deque[Entry] = deque(maxlen=RECENT_DENIALS)
        self._rules: dict[int, RuleTally] = {}
        self._verdicts: OrderedDict[tuple[object, ...], str] = OrderedDict()
        for entry in entries:
            if is_firing(entry):
                self._count_firing(entry)
            elif entry.get("event") == "Compliance":
                for rule in rules_of(entry):
                    self._count_verdict(str(entry.get("session")), rule)
            elif entry.get("decision") == "bypassed":
                self.bypassed += 1

    @property
    def total_firings(self) -> int:
        return self.events.total()

    @property
    def decisions(self) -> Counter[str]:
        return sum(self.days.values(), Counter())

    @property
    def rules(self) -> list[RuleTally]:
        """The most fired first."""
        return sorted(self._rules.values(), key=lambda rule: (-rule.fires, rule.words))

    @property
    def tokens_saved(self) -> int:
        return sum(TOKENS_SAVED[name] * number for name, number in self.savings.items())

    def to_json(self, top: int, *, by_rule_only: bool = False) -> dict[str, Any]:
        found: dict[str, Any] = {
            "total_firings": self.total_firings,
            "window_start": self.window_start,
            "window_end": self.window_end,
        }
        if not by_rule_only:
            fired = [rule for rule in self.rules if rule.fires][:top]
            found |= {
                "by_rule": [{"rule": rule.words, "count": rule.fires} for rule in fired],
                "by_tool": _rows("tool", self.tools.most_common(top)),
                "by_agent": _rows("agent", self.agents.most_common(top)),
                "by_event": _rows("event", self.events.most_common()),
                "by_decision": _rows("decision", self.decisions.most_common()),
                "by_day": _rows("day", sorted((day, n.total()) for day, n in self.days.items())),
                "bypassed": self.bypassed,
            }
        return found | {
            "by_rule_compliance": [rule.to_json() for rule in self.rules],
            "token_economics": self.savings | {"estimated_tokens_saved": self.tokens_saved},
        }

    def _count_firing(self, entry: Entry) -> None:
        stamp, decision = str(entry.get("ts", "")), str(entry["decision"])
        self.window_start = min(self.window_start or stamp, stamp)
        self.window_end = max(self.window_end or stamp, stamp)
        self.days[stamp[:10]][decision] += 1
        self.events[str(entry.get("event"))] += 1
        self.agents[str(entry.get("agent") or "unknown")] += 1
        if tool := entry.get("tool"):
            self.tools[str(tool)] += 1
        if decision == "deny":
            self.recent_denials.append(entry)
        for rule in rules_of(entry):
            self._tally(rule).fires += 1
            self.savings["suppressed_repeats"] += rule.get("seen_before") is True

    def _count_verdict(self, session: str, rule: Entry) -> None:
        """The first definitive verdict on a firing stands, in place of any `unclear` before it."""
        tally, outcome = self._tally(rule), str(rule.get("outcome"))
        firing = (session, tally.triple_id, str(rule.get("pre_ts")), str(rule.get("pre_call_id")))
        earlier = self._verdicts.get(firing)
        if earlier not in (None, "unclear") or outcome not in ("obeyed", "ignored", "unclear"):
            return
        tally.unclear += (outcome == "unclear") - (earlier == "unclear")
        tally.ignored += outcome == "ignored"
        if outcome == "obeyed":
            tally.obeyed += 1
            denied = rule.get("pre_decision") == "deny"
            self.savings["blocked_obeyed" if denied else "advisory_obeyed"] += 1
        self._verdicts[firing] = outcome
        if len(self._verdicts) > _REMEMBERED_FIRINGS:
            self._verdicts.popitem(last=False)

    def _tally(self, rule: Entry) -> RuleTally:
        number = rule.get("triple_id")
        number = number if isinstance(number, int) else 0
        if number not in self._rules:
            triple = (str(rule.get(key, "")) for key in ("subject", "predicate", "object"))
            subject, predicate, thing = triple
            self._rules[number] = RuleTally(number, subject, predicate, thing, rule_text(rule))
        return self._rules[number]


def _rows(name: str, counts: Iterable[tuple[str, int]]) -> list[dict[str, Any]]:
    return [{name: key, "count": number} for key, number in counts]
