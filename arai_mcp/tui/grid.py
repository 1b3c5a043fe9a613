"""A table that fits its width and is given all its rows each time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from rich.text import Text
from textual.widgets import DataTable

from arai_mcp.model.display import one_line

Item = TypeVar("Item")
Line = tuple[str, str]  # text and its style
_PADDING = 2
_SCROLLBAR = 1


@dataclass(frozen=True)
class Row(Generic[Item]):
    key: str
    item: Item
    cells: tuple[tuple[Line, ...], ...]


def plain(text: str, style: str = "") -> Text:
    """Anyone's text, as one line that holds no markup and no escape code."""
    return Text(one_line(text, 500), style=style, no_wrap=True, overflow="ellipsis")


class Grid(DataTable[Text], Generic[Item]):
    """`widths` maps each heading to its width. The one with width 0 takes what is left."""

    def __init__(self, widths: dict[str, int], *, empty: str, name: str) -> None:
        super().__init__(cursor_type="row", cursor_foreground_priority="renderable", id=name)
        self._headings, self._empty = widths, empty
        self.shown: Sequence[Row[Item]] = ()
        self._spare = 0

    @property
    def chosen(self) -> Item | None:
        return self.shown[self.cursor_row].item if self.cursor_row < len(self.shown) else None

    def show(self, rows: Sequence[Row[Item]], *, follow_top: bool = False) -> None:
        """The cursor stays on its row, unless it is at the top of a feed."""
        before, self.shown = self.shown, rows
        if [row.key for row in before] != [row.key for row in rows]:
            kept = before[self.cursor_row].key if self.cursor_row < len(before) else None
            self._rebuild(None if follow_top and not self.cursor_row else kept)
            return
        for old, new in zip(before, rows, strict=True):
            if old.cells != new.cells:
                for heading, cell in zip(self._headings, self._cells(new), strict=True):
                    self.update_cell(new.key, heading, cell)

    def set_empty(self, text: str) -> None:
        changed, self._empty = text != self._empty, text
        if changed and not self.shown:
            self._rebuild(None)

    def on_resize(self) -> None:
        fixed = sum(self._headings.values()) + _PADDING * len(self._headings) + _SCROLLBAR
        if (spare := max(self.size.width - fixed, 12)) != self._spare:
            self._spare = spare
            chosen = self.shown[self.cursor_row].key if self.cursor_row < len(self.shown) else None
            self._rebuild(chosen)

    def _rebuild(self, cursor_key: str | None) -> None:
        self.clear(columns=True)
        for heading, width in self._headings.items():
            self.add_column(heading, width=width or self._spare or 12, key=heading)
        for row in self.shown:
            self.add_row(*self._cells(row), key=row.key, height=max(map(len, row.cells)))
        if not self.shown:
            widths = self._headings.values()
            self.add_row(*(Text("" if each else self._empty, "dim") for each in widths), height=3)
        keys = [row.key for row in self.shown]
        self.move_cursor(row=keys.index(cursor_key) if cursor_key in keys else 0)
        self.show_cursor = bool(self.shown)

    def _cells(self, row: Row[Item]) -> list[Text]:
        joiner = Text("\n", no_wrap=True, overflow="ellipsis")
        return [joiner.join(plain(*line) for line in cell) for cell in row.cells]
