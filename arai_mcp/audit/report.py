"""Lays out the evidence as one HTML page, with no script and nothing to fetch."""

from __future__ import annotations

import contextlib
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import jinja2
from markupsafe import Markup

from arai_mcp.audit import reading
from arai_mcp.audit.findings import Verification
from arai_mcp.audit.masking import mask
from arai_mcp.audit.stats import TOKENS_SAVED, WEAK_AFTER_VERDICTS, WEAK_RATIO, Stats
from arai_mcp.model.display import printable
from arai_mcp.model.rule import Rule
from arai_mcp.version import __version__

MIN_BARS, MAX_BARS = 14, 60


@dataclass(frozen=True)
class Bar:
    first_day: date
    decisions: Counter[str]


@dataclass(frozen=True)
class Chart:
    bars: list[Bar]
    days_a_bar: int
    top: int  # of the scale


def render(name: str, now: str, stats: Stats, chain: Verification, rules: Sequence[Rule]) -> str:
    fired = {rule.triple_id for rule in stats.rules if rule.fires}
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: value if isinstance(value, Markup) else printable(str(value)),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": "{:,}".format, "masked": mask, "moment": _moment}
    return environment.get_template("report.html").render(
        name=name,
        now=now,
        version=__version__,
        stats=stats,
        decisions=stats.decisions,
        chart=chart(stats.days, date.fromisoformat(now[:10])),
        chain=chain,
        rules={rule.id: rule for rule in rules},
        idle=[rule for rule in rules if (rule.condition or rule.guess) and rule.id not in fired],
        unenforceable=[rule for rule in rules if rule.standing == "not enforceable"],
        reading=reading,
        tokens=TOKENS_SAVED,
        weak={"percent": round(WEAK_RATIO * 100), "after": WEAK_AFTER_VERDICTS},
    )


def chart(days: Mapping[str, Counter[str]], today: date) -> Chart:
    """A bar for each day up to today, quiet ones too, or for several days in a long log."""
    dated = {}
    for day, decisions in days.items():
        with contextlib.suppress(ValueError):
            dated[max(date.fromisoformat(day), date(1970, 1, 1))] = decisions
    last = max([today, *dated])
    span = max((last - min(dated, default=last)).days + 1, MIN_BARS)
    step = math.ceil(span / MAX_BARS)
    number = math.ceil(span / step)
    first = last - timedelta(days=number * step - 1)
    bars = [Bar(first + timedelta(days=index * step), Counter()) for index in range(number)]
    for when, decisions in dated.items():
        bars[(when - first).days // step].decisions.update(decisions)
    return Chart(bars, step, _round_up(max(bar.decisions.total() for bar in bars)))


def _round_up(highest: int) -> int:
    """A round number whose half is whole."""
    unit: int = max(10 ** (len(str(highest)) - 1), 2)
    return max(math.ceil(highest / unit), 1) * unit


def _moment(stamp: object) -> str:
    return str(stamp)[:16].replace("T", " ")
