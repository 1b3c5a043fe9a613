"""The panel that shows one waiting call at a time."""

from __future__ import annotations

import contextlib
import json
import time
from collections.abc import Sequence

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Vertical, VerticalScroll
from textual.widgets import Static

from arai_mcp.model.approval import Approval
from arai_mcp.model.display import one_line, printable
from arai_mcp.tui.rows import AMBER, BLUE, DIM, duration

# When the call on show is swapped unasked, a key already on its way was meant for the old one.
SETTLE_SECS = 0.7
MAX_SHOWN_CHARACTERS = 50_000


class Waiting(Vertical):
    def __init__(self) -> None:
        super().__init__(id="waiting")
        self.approvals: Sequence[Approval] = ()
        self.current: Approval | None = None
        self._swapped_at = float("-inf")
        self.display = False

    def compose(self) -> ComposeResult:
        yield Static(id="asking")
        with VerticalScroll(id="call"):
            yield Static(id="detail")

    @property
    def answerable(self) -> Approval | None:
        settled = time.monotonic() - self._swapped_at > SETTLE_SECS
        return self.current if self.display and settled else None

    def offer(self, approvals: Sequence[Approval], fresh: Sequence[Approval]) -> None:
        """A new call opens the panel. Only a held one displaces a refusal that is on show."""
        self.approvals, shown = approvals, self.current if self.display else None
        if shown and shown in approvals and (shown.held or not any(each.held for each in fresh)):
            self._show(shown)
            return
        held = [each for each in approvals if each.held] if shown or fresh else []
        self._show(next(iter([*held, *fresh]), None))
        if shown:
            self._swapped_at = time.monotonic()

    def open(self) -> None:
        """Show the first call, or switch between the small and the large panel."""
        if self.display:
            self.toggle_class("large")
            self.query_one("#call").focus()
        else:
            self._show(next(iter(self.approvals), None))

    def close(self) -> None:
        self._show(None)

    def advance(self) -> None:
        if self.current in self.approvals:
            following = self.approvals.index(self.current) + 1
            self._show(self.approvals[following % len(self.approvals)])

    def _show(self, approval: Approval | None) -> None:
        changed, self.current = approval != self.current, approval
        self.display = approval is not None
        if approval is None:
            self.remove_class("large")
            return
        kind = "Held by the proxy" if approval.held else "Refused; approve to let a retry through"
        place = f"{self.approvals.index(approval) + 1} of {len(self.approvals)}"
        left = duration(approval.expires_at - time.time())
        self.border_title = f"{kind} · {place} · {left} left"
        if changed:
            self.border_subtitle = "a approve · r reject · n next · w enlarge · esc hide"
            self.query_one("#asking", Static).update(_heading(approval))
            self.query_one("#detail", Static).update(_detail(approval))
            self.query_one("#call").scroll_home(animate=False)


def _heading(approval: Approval) -> Text:
    return Text.assemble(
        (one_line(approval.agent or "an agent", 30), "bold"),
        " ",
        (one_line(approval.rule), AMBER),
        no_wrap=True,
        overflow="ellipsis",
    )


def _detail(approval: Approval) -> Text:
    text = Text.assemble((one_line(approval.summary.partition(":")[0], 70), "bold"))
    for label, value in _fields(approval.detail[:MAX_SHOWN_CHARACTERS]):
        text.append(label and f"\n{printable(label)}: ", BLUE)
        text.append(("" if label else "\n") + printable(value).expandtabs(4))
    if (more := len(approval.detail) - MAX_SHOWN_CHARACTERS) > 0:
        text.append(f"\n… and {more:,} more characters; `arai approve --json` has them", DIM)
    elif not approval.held and approval.summary.endswith(approval.detail):
        text.append("\n… the log keeps only the start of a call this large", DIM)
    return text


def _fields(detail: str) -> list[tuple[str, str]]:
    """A tool's input by its keys, so that a script or a file reads as it would be written."""
    with contextlib.suppress(ValueError, RecursionError):
        if isinstance(given := json.loads(detail), dict):
            return [
                (key, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))
                for key, value in given.items()
            ]
    return [("", detail)]
