"""The headings of a table. Its first section is for the elements' indexes, and the columns follow."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QStandardItem, QStandardItemModel
from PySide6.QtWidgets import QHeaderView, QWidget

from ylliab.widgets import theme

# Room for the padding of a heading, and for the arrow of the sorted one.
HEADING_ROOM = 30
WIDEST_HEADING = 260


class Header(QHeaderView):
    """Sections that grow with what their cells need, until the user drags their edge."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(Qt.Orientation.Horizontal, parent)
        self._headings = QStandardItemModel(self)
        self._titles: list[str] = []
        self._chosen_widths: dict[str, int] = {}
        self._is_fitting = False
        self._sorted: tuple[int, bool] | None = None
        self.setModel(self._headings)
        self.setSectionsClickable(True)
        self.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        # A nested column's path ends with its name.
        self.setTextElideMode(Qt.TextElideMode.ElideLeft)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.sectionResized.connect(self._note_width)

    def set_titles(self, titles: Sequence[str]) -> None:
        widths = {title: self.sectionSize(section) for section, title in enumerate(self._titles)}
        self._titles, self._is_fitting = ["#", *titles], True
        self._headings.setColumnCount(len(self._titles))
        for section, title in enumerate(self._titles):
            heading = QStandardItem()
            heading.setToolTip(theme.plain_tooltip(title))
            self._headings.setHorizontalHeaderItem(section, heading)
            needed = min(self.fontMetrics().horizontalAdvance(title) + HEADING_ROOM, WIDEST_HEADING)
            self.resizeSection(section, self._chosen_widths.get(title) or widths.get(title) or needed)
        self._is_fitting = False
        self._write_titles()

    def forget_widths(self) -> None:
        self._titles, self._chosen_widths = [], {}

    def mark_sorted(self, column_and_descending: tuple[int, bool] | None) -> None:
        if column_and_descending != self._sorted:
            self._sorted = column_and_descending
            self._write_titles()

    def make_room(self, section: int, width: int) -> None:
        if width > self.sectionSize(section) and self._titles[section] not in self._chosen_widths:
            self._is_fitting = True
            self.resizeSection(section, width)
            self._is_fitting = False

    def _write_titles(self) -> None:
        column, descending = self._sorted or (None, False)
        for section, title in enumerate(self._titles):
            arrow = (" ▾" if descending else " ▴") if section - 1 == column else ""
            self._headings.horizontalHeaderItem(section).setText(title + arrow)

    def _note_width(self, section: int, old: int, new: int) -> None:
        if not self._is_fitting:
            self._chosen_widths[self._titles[section]] = new
