"""The console: three tabs, and a panel for what waits."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable
from typing import Any, ClassVar, Literal

from rich.text import Text
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import DataTable, Footer, Input, Static, TabbedContent, TabPane

from arai_mcp.model.approval import Approval
from arai_mcp.model.display import one_line
from arai_mcp.model.errors import AraiError
from arai_mcp.model.project import Project
from arai_mcp.model.rule import Rule
from arai_mcp.services.activity import Happening
from arai_mcp.services.container import Services
from arai_mcp.services.health import Subject
from arai_mcp.tui import details, rows
from arai_mcp.tui.grid import Grid
from arai_mcp.tui.state import State
from arai_mcp.tui.waiting import Waiting

REFRESH_SECS = 0.5
_MAX_TOASTS = 2


class Console(App[None]):
    TITLE = "Arai"
    CSS_PATH = "console.tcss"
    ENABLE_COMMAND_PALETTE = False
    AUTO_FOCUS = "#rules"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("1", "tab('rules')", show=False),
        Binding("2", "tab('decisions')", show=False),
        Binding("3", "tab('sessions')", show=False),
        Binding("a", "answer('approve')", "Approve"),
        Binding("r", "answer('reject')", "Reject"),
        Binding("n", "next", show=False),
        Binding("w", "waiting", "Waiting"),
        Binding("slash", "filter", "Filter"),
        Binding("b", "breakers", "Breakers"),
        Binding("t", "trip", "Trip"),
        Binding("ctrl+r", "reload", "Reload", priority=True),
        Binding("escape", "escape", show=False),
        Binding("q", "quit", "Quit"),
    ]

    def __init__(self, services: Services, project: Project) -> None:
        super().__init__()
        self.state, self._root = State(services, project), project.root
        self._refreshing = asyncio.Lock()
        self._frame: object = None
        self._rules_from: object = None
        self._toasts = 0
        self.rules = Grid[Rule](rows.RULE_COLUMNS, name="rules", empty="Reading the rules…")
        self.breakers = Grid[Subject](rows.BREAKER_COLUMNS, name="breakers", empty="")
        self.decisions = Grid[Happening](
            rows.DECISION_COLUMNS, name="decisions", empty="Decisions appear here as they are made."
        )
        self.sessions = Grid[Subject](
            rows.SESSION_COLUMNS, name="sessions", empty="No sessions yet."
        )
        self.waiting, self.tabs = Waiting(), TabbedContent()
        self.filter = Input(placeholder="Filter the rules; esc clears", id="filter", compact=True)
        self.summary, self.fault = Static(id="summary"), Static(id="fault")

    def compose(self) -> ComposeResult:
        yield self.summary
        with self.tabs:
            with TabPane("1 Rules", id="rules-tab"):
                yield from (self.filter, self.rules, self.breakers)
            yield TabPane("2 Decisions", self.decisions, id="decisions-tab")
            yield TabPane("3 Sessions", self.sessions, id="sessions-tab")
        yield self.fault
        yield self.waiting
        yield Footer()

    def on_mount(self) -> None:
        self.animation_level = "none"
        self.filter.display = self.fault.display = False
        self.breakers.border_title = "Breakers: b selects · enter resets · t trips"
        self.run_worker(self.state.follow_log())
        self.run_worker(self._keep_fresh())

    async def _keep_fresh(self) -> None:
        while True:
            await self.refresh_state()
            await asyncio.sleep(REFRESH_SECS)

    async def refresh_state(self) -> None:
        async with self._refreshing:
            news = await self.state.refresh()
            for view in news.tripped[:_MAX_TOASTS]:
                text = f"{rows.subject_name(view.subject)}: {view.cause}"
                self._toast("Breaker tripped", text, "error")
            for approval in news.waiting[:_MAX_TOASTS]:
                title = "A call waits" if approval.held else "A call was refused"
                self._toast(title, approval.summary, "warning")
            self.rules.set_empty("No rules to show.")
            self.waiting.offer(self.state.approvals, news.waiting)
            self._draw()

    def _draw(self) -> None:
        state, activity = self.state, self.state.activity
        if self.tabs.active == "decisions-tab":
            self.decisions.show(
                rows.decision_rows(activity, self._root.as_posix()), follow_top=True
            )
        elif self.tabs.active == "sessions-tab":
            self.sessions.show(rows.session_rows(state.health, activity), follow_top=True)
        else:
            self._draw_rules()
            self.breakers.show(
                rows.breaker_rows(state.health), follow_top=not self.breakers.has_focus
            )
        # These lay the screen out again, so they wait for a change.
        frame = (state.summary(), state.faults, self.waiting.display, self.tabs.active)
        if frame != self._frame:
            self._frame = frame
            self.summary.update(state.summary())
            self.fault.display = bool(state.faults)
            self.fault.update(Text(one_line("; ".join(state.faults), 600)))
            self.refresh_bindings()
        if not self.waiting.display and self.waiting.has_focus_within:
            self.action_tab(self.tabs.active.removesuffix("-tab"))

    def _draw_rules(self) -> None:
        state, wanted = self.state, self.filter.value
        if (inputs := (state.rules, state.activity.version, wanted)) != self._rules_from:
            self._rules_from = inputs
            self.rules.show(rows.rule_rows(state.rules, state.activity, wanted))

    def _toast(
        self, title: str, text: str, severity: Literal["information", "warning", "error"]
    ) -> None:
        # A busy agent would otherwise bury the screen.
        self._toasts += 1
        if self._toasts > _MAX_TOASTS:
            self._toasts = 1
            self.clear_notifications()
        self.notify(one_line(text, 110), title=title, severity=severity, markup=False)

    async def _attempt(self, title: str, text: str, work: Awaitable[Any]) -> None:
        try:
            await work
        except (AraiError, OSError) as error:
            self._toast("That failed", str(error), "error")
        else:
            if title:
                self._toast(title, text, "information")
        await self.refresh_state()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action in ("answer", "next"):
            return self.waiting.display
        if action == "waiting":
            return bool(self.state.approvals)
        if action == "trip":
            return self.tabs.active != "decisions-tab"
        return True

    def on_tabbed_content_tab_activated(self) -> None:
        self._draw()

    def on_input_changed(self) -> None:
        self._draw()

    def on_input_submitted(self) -> None:
        self.rules.focus()

    async def on_data_table_row_selected(self, event: DataTable.RowSelected) -> None:
        chosen = event.data_table.chosen if isinstance(event.data_table, Grid) else None
        if isinstance(chosen, Rule):
            await self.push_screen(details.of_rule(chosen))
        elif isinstance(chosen, Happening):
            await self.push_screen(details.of_decision(chosen, self._root.as_posix()))
        elif isinstance(chosen, Subject) and self.state.is_tripped(chosen):
            await self._attempt(
                "Breaker reset", rows.subject_name(chosen), self.state.reset(chosen)
            )

    def action_tab(self, name: str) -> None:
        self.tabs.active = f"{name}-tab"
        self.set_focus(self.tabs.query_one(f"#{name}"))

    async def action_answer(self, answer: str) -> None:
        approval: Approval | None = self.waiting.answerable
        if approval:
            title = "Approved" if answer == "approve" else "Rejected"
            work = self.state.answer(approval, approve=answer == "approve")
            await self._attempt(title, approval.summary, work)

    def action_next(self) -> None:
        self.waiting.advance()

    def action_waiting(self) -> None:
        self.waiting.open()
        self._draw()

    def action_filter(self) -> None:
        self.tabs.active, self.filter.display = "rules-tab", True
        self.filter.focus()

    def action_breakers(self) -> None:
        self.tabs.active = "rules-tab"
        self.breakers.focus()

    async def action_trip(self) -> None:
        subject = (self.sessions if self.tabs.active == "sessions-tab" else self.breakers).chosen
        if subject:
            await self._attempt("", "", self.state.trip(subject))

    async def action_reload(self) -> None:
        await self._attempt("", "", self.state.reload())
        if self.state.faults:
            self._toast("Reloaded, with a fault", "It is shown at the bottom", "error")
        else:
            self._toast("Reloaded", f"Rules in force: {len(self.state.rules):,}", "information")

    def action_escape(self) -> None:
        if self.waiting.display and not self.filter.has_focus:
            self.waiting.close()
        else:
            self.filter.value, self.filter.display = "", False
        self.action_tab(self.tabs.active.removesuffix("-tab"))
        self._draw()
