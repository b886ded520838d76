"""Shows entries in two columns: where, and what. A click or Enter chooses one."""

from __future__ import annotations

from PySide6.QtCore import QEvent, QRect, Qt, Signal
from PySide6.QtGui import QColor, QHelpEvent, QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QApplication, QHeaderView, QTableView, QToolTip

from ylliab.widgets import icons, theme
from ylliab.widgets.entries import EntriesModel, Entry
from ylliab.widgets.tree.model import Index

ICON = 14
_ICON_TONES = {"error": "error", "warning": "warning", "bookmark": "keyword"}
_ONE_LINE = Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextSingleLine
_WRAPPED = Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextWordWrap


class EntryList(QTableView):
    """The list widget that the panels and the editor share."""

    chosen = Signal(object)

    def __init__(self, name: str, placeholder: str = "") -> None:
        super().__init__()
        self.placeholder = placeholder
        self._model = EntriesModel(2, self)
        self.setModel(self._model)
        self.setAccessibleName(name)
        self.setFont(theme.fixed_font(-1))
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.horizontalHeader().hide()
        self.horizontalHeader().setStretchLastSection(True)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.clicked.connect(self._choose_current)

    @property
    def entries(self) -> list[Entry]:
        return self._model.entries

    @property
    def current(self) -> Entry | None:
        index = self.currentIndex()
        return self.entries[index.row()] if index.isValid() else None

    def replace(self, entries: list[Entry]) -> None:
        self._model.replace(entries)
        self._fit(entries, 0)
        self.viewport().update()

    def extend(self, entries: list[Entry]) -> None:
        least = self.columnWidth(0) if self.entries else 0
        self._model.extend(entries)
        self._fit(entries, least)

    def fit_height(self, most_lines: int) -> None:
        """Gives wrapped rows the height that they need, and the list theirs up to a limit."""
        area = QRect(0, 0, max(self.width() - self.columnWidth(0) - 24, 80), 1 << 16)
        for row, entry in enumerate(self.entries):
            box = self.fontMetrics().boundingRect(area, Qt.TextFlag.TextWordWrap, entry.cells[1])
            self.setRowHeight(row, box.height() + 5)
        header = self.verticalHeader()
        self.setFixedHeight(min(header.length(), most_lines * header.defaultSectionSize()) + 4)

    def step(self, forward: bool) -> None:
        """Chooses the next or the previous entry, going round at the ends."""
        if self.entries:
            row = self.currentIndex().row()
            self.selectRow((row + 1 if forward else max(row, 0) - 1) % len(self.entries))
            self._choose_current()

    def _fit(self, entries: list[Entry], least: int) -> None:
        if widest := max(entries, key=lambda entry: len(entry.cells[0]), default=None):
            width = self.fontMetrics().horizontalAdvance(widest.cells[0]) + 14 + (ICON + 5) * bool(widest.icon)
            self.setColumnWidth(0, max(width, least))

    def _choose_current(self) -> None:
        if self.current:
            self.chosen.emit(self.current.payload)

    def currentChanged(self, current: Index, previous: Index) -> None:
        super().currentChanged(current, previous)
        # The whole row is marked, and Qt would repaint one cell.
        self.viewport().update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._choose_current()
        else:
            super().keyPressEvent(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if not (isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip):
            return super().viewportEvent(event)
        index = self.indexAt(event.pos())
        text = self.entries[index.row()].cells[1] if index.isValid() else ""
        QToolTip.showText(event.globalPos(), theme.plain_tooltip(text), self)
        return True

    def paintEvent(self, event: QPaintEvent) -> None:
        """Qt's own painting asks the model several questions for each cell, and takes three times as long."""
        with QPainter(self.viewport()) as painter:
            if not self.entries:
                paint_placeholder(painter, self.viewport().rect(), self.placeholder)
                return
            first, last = self.rowAt(0), self.rowAt(self.viewport().height() - 1)
            painter.setFont(self.font())
            self._paint_rows(painter, range(max(first, 0), last + 1 if last >= 0 else len(self.entries)))

    def _paint_rows(self, painter: QPainter, rows: range) -> None:
        colors, metrics, wraps = theme.current(), self.fontMetrics(), self.wordWrap()
        lines = [(self.entries[row], self.rowViewportPosition(row), self.rowHeight(row)) for row in rows]
        if (current := self.currentIndex().row()) in rows:
            _, top, height = lines[current - rows.start]
            fill = QColor(colors.selection if self.hasFocus() else colors.raised)
            painter.fillRect(0, top, self.viewport().width(), height, fill)
        for column, color in enumerate((colors.dim, colors.text)):
            left, width = self.columnViewportPosition(column) + 8, self.columnWidth(column) - 10
            painter.setPen(QColor(color))
            for entry, top, height in lines:
                area, text = QRect(left, top, width, height), entry.cells[column]
                if entry.icon and column == 0:
                    icon = icons.icon(entry.icon, getattr(colors, _ICON_TONES.get(entry.icon, "dim")))
                    icon.paint(painter, QRect(left, area.center().y() - ICON // 2 + 1, ICON, ICON))
                    area.setLeft(left + ICON + 5)
                text = text if wraps else theme.fitted(text, metrics, area.width())
                painter.drawText(area, _WRAPPED if wraps else _ONE_LINE, text)


def paint_placeholder(painter: QPainter, area: QRect, text: str) -> None:
    """Paints the text that a view shows while it is empty."""
    painter.setFont(QApplication.font())
    painter.setPen(QColor(theme.current().dim))
    painter.drawText(area.adjusted(20, 0, -20, 0), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, text)
