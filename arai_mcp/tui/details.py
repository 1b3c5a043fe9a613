"""The whole of a rule or a decision, for what a table's row cuts short."""

from __future__ import annotations

import time
from collections.abc import Iterable
from typing import ClassVar

from rich.table import Column, Table
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Static

from arai_mcp.model.display import printable
from arai_mcp.model.rule import Rule
from arai_mcp.services.activity import Happening
from arai_mcp.tui.rows import DIM, cause_text, condition_of, severity_of


class Details(ModalScreen[None]):
    BINDINGS: ClassVar[list[BindingType]] = [("escape,enter,q", "dismiss", "Close")]

    def __init__(self, facts: Iterable[tuple[str, str]]) -> None:
        super().__init__()
        self._table = Table.grid(Column(style=DIM), Column(overflow="fold"), padding=(0, 2))
        for label, text in facts:
            if text:
                self._table.add_row(label, Text(printable(text)))

    def compose(self) -> ComposeResult:
        with VerticalScroll() as box:
            box.border_subtitle = "esc close"
            yield Static(self._table)


def of_rule(rule: Rule) -> Details:
    return Details(
        {
            "Rule": rule.quote,
            "Severity": f"{severity_of(rule)} ({rule.standing})",
            "Matches": condition_of(rule),
            "Written by": rule.enriched_by or "",
            "Instead": rule.remedy or "",
            "Source": rule.place,
            "Id": str(rule.id),
        }.items()
    )


def of_decision(happening: Happening, root: str) -> Details:
    facts = [
        ("Time", time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(happening.at))),
        ("Verdict", happening.verdict),
        ("Agent", happening.agent),
        ("Session", happening.session),
        ("Call", happening.what),
    ]
    for cause in happening.causes:
        facts += [("Rule", cause_text(cause, root)), ("Matched", cause.evidence)]
    return Details(facts)
