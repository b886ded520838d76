"""One side of a comparison: its name, its bytes with the differences marked, and a scroll bar that shows them all."""

from __future__ import annotations

from bisect import bisect_left, bisect_right

from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from yabo.tree.segment_index import SegmentIndex
from ylliab.widgets import layouts, theme
from ylliab.widgets.hex.scroll_map import BAND, WIDTH, ScrollMap
from ylliab.widgets.hex.view import HexView
from ylliab.workers.search import Match
from ylliab.workers.source_bytes import SourceBytes


class DifferenceMap(ScrollMap):
    """A scroll bar with a mark wherever bytes differ, or where the other side has more."""

    def __init__(self, view: HexView) -> None:
        super().__init__(view)
        self.differences: list[Match] = []
        # The bytes of which it is not known yet whether they differ.
        self.unknown = range(0)

    def marked_bands(self) -> list[int]:
        """The bands with a difference, counted from the top."""
        count, size, found = max(self.height() // BAND, 1), self._view.file.size, self.differences
        marked = []
        for band in range(count):
            start, end = size * band // count, max(size * (band + 1) // count, size * band // count + 1)
            before = bisect_left(found, (end + (band == count - 1),))
            if before and (found[before - 1].end > start or found[before - 1].start >= start):
                marked.append(band)
        return marked

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        colors, size = theme.current(), max(self._view.file.size, 1)
        with QPainter(self) as painter:
            top, bottom = (self.height() * offset // size for offset in (self.unknown.start, self.unknown.stop))
            painter.fillRect(6, top, WIDTH - 11, bottom - top, theme.translucent(colors.faint, 0.4))
            for band in self.marked_bands():
                painter.fillRect(6, band * BAND, WIDTH - 11, BAND, QColor(colors.warning))


class SideView(QWidget):
    """A heading above a hex view."""

    def __init__(self, role: str, title: str, file: SourceBytes) -> None:
        super().__init__()
        self.hex = HexView(file, SegmentIndex(0))
        self.hex.setAccessibleName(f"{role} bytes")
        self.map = DifferenceMap(self.hex)
        self.title = theme.plain_label(title)
        self.title.setToolTip(theme.plain_tooltip(file.name))
        heading = layouts.bar(theme.plain_label(role, "title"), (self.title, 1))
        layouts.column(heading, (layouts.row((self.hex, 1), self.map), 1), into=self)

    def start_over(self, file: SourceBytes, span: range) -> None:
        self.hex.set_file(file)
        self.map.differences = []
        self.add([])
        self.hex.show_range(span.start, None)

    def add(self, ranges: list[range]) -> None:
        self.map.differences += [Match(each.start, each.stop, "", "") for each in ranges]
        self.hex.set_matches(self.map.differences)
        self.map.update()

    def neighbor(self, forward: bool, offset: int) -> int:
        """The number of the first difference after an offset, or the last before it. It may lie outside the list."""
        found = self.map.differences
        if forward:
            return bisect_right(found, offset, key=lambda each: each.start)
        return bisect_left(found, offset, key=lambda each: each.start) - 1
