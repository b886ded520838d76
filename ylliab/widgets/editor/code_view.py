"""Shows a description: line numbers, colours, matching brackets, underlined diagnostics and the marked line."""

from __future__ import annotations

from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtGui import (
    QColor,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QTextBlock,
    QTextCharFormat,
    QTextCursor,
    QTextFormat,
)
from PySide6.QtWidgets import QPlainTextEdit, QTextEdit, QWidget

from ylliab.session.description import Description
from ylliab.widgets import theme
from ylliab.widgets.editor.editing import bracket_partner
from ylliab.widgets.editor.highlighter import color_lines

_SEVERITY_TONES = {"error": "error", "warning": "warning", "note": "accent"}


class _Gutter(QWidget):
    def __init__(self, view: CodeView) -> None:
        super().__init__(view)
        self._view = view

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._view.paint_gutter(painter, self.rect())


class CodeView(QPlainTextEdit):
    """The text widget of a description, with its margin and its marks."""

    def __init__(self, description: Description) -> None:
        super().__init__()
        self._gutter = _Gutter(self)
        # Cursors, so that each moves with the text: its range, severity and message.
        self.underlines: list[tuple[QTextCursor, str, str]] = []
        self._marked: QTextCursor | None = None
        self._found: list[QTextCursor] = []
        self.setFont(theme.fixed_font())
        self.setLineWrapMode(QPlainTextEdit.LineWrapMode.WidgetWidth)
        self.setAcceptDrops(False)
        self.set_description(description)
        self.blockCountChanged.connect(self._fit_gutter)
        self.updateRequest.connect(self._update_gutter)
        self.cursorPositionChanged.connect(self._decorate)

    @property
    def marked_line(self) -> int | None:
        return self._marked.blockNumber() + 1 if self._marked else None

    @property
    def offset(self) -> int:
        return self.description.offset_of(self.textCursor().position())

    def set_description(self, description: Description) -> None:
        self.description = description
        self.underlines, self._marked, self._found = [], None, []
        self.setExtraSelections([])
        self.setDocument(description.document)
        self._take_font()

    def set_zoom(self, zoom: int) -> None:
        self.setFont(theme.fixed_font(zoom))
        self._take_font()

    def cursor_over(self, start: int, end: int) -> QTextCursor:
        cursor = QTextCursor(self.document())
        cursor.setPosition(self.description.position_of(start))
        cursor.setPosition(self.description.position_of(end), QTextCursor.MoveMode.KeepAnchor)
        return cursor

    def underline(self, marks: list[tuple[int, int, str, str]]) -> None:
        """Underlines diagnostics. Each mark is a start, an end, a severity and a message."""
        self.underlines = []
        for start, end, severity, message in marks:
            # What is missing at the end of a line is shown on the last character before it.
            start = start if self.description.text[start:end].strip() else max(start - 1, 0)
            self.underlines.append((self.cursor_over(start, max(end, start + 1)), severity, message))
        self._decorate()

    def show_found(self, found: list[QTextCursor]) -> None:
        self._found = found
        self._decorate()

    def mark_line(self, line: int | None, *, scroll: bool) -> None:
        block = self.document().findBlockByNumber((line or 0) - 1)
        self._marked = QTextCursor(block) if block.isValid() else None
        # The scroll bar counts each piece of a wrapped line.
        bar, piece = self.verticalScrollBar(), block.firstLineNumber()
        if self._marked and scroll and not bar.value() <= piece < bar.value() + bar.pageStep():
            bar.setValue(piece - bar.pageStep() // 3)
        self._decorate()

    def go_to(self, line: int, column: int = 1) -> None:
        lines = self.description.text.split("\n")
        line = max(1, min(line, len(lines)))
        offset = sum(map(len, lines[: line - 1])) + line - 1 + min(column - 1, len(lines[line - 1]))
        self.setTextCursor(self.cursor_over(offset, offset))
        self.centerCursor()

    def _take_font(self) -> None:
        self.document().setDefaultFont(self.font())
        self.setTabStopDistance(8 * self.fontMetrics().horizontalAdvance(" "))
        self._fit_gutter()
        self._decorate()

    def _matching_brackets(self) -> list[QTextCursor]:
        text, offset = self.description.text, self.offset
        for place in (offset, offset - 1):
            is_bracket = 0 <= place < len(text) and text[place] in "()[]{}"
            if is_bracket and (partner := bracket_partner(text, place)) is not None:
                return [self.cursor_over(each, each + 1) for each in (place, partner)]
        return []

    def _decorate(self) -> None:
        colors, selections = theme.current(), []

        def add(cursor: QTextCursor, style: QTextCharFormat) -> None:
            selection = QTextEdit.ExtraSelection()
            selection.cursor, selection.format = cursor, style
            selections.append(selection)

        here = QTextCursor(self.textCursor().block())
        add(here, _background(theme.translucent(colors.text, 0.04), whole_line=True))
        if self._marked:
            add(self._marked, _background(theme.translucent(colors.accent, 0.16), whole_line=True))
        for cursor in self._found:
            add(cursor, _background(theme.translucent(colors.warning, 0.3)))
        for cursor in self._matching_brackets():
            add(cursor, _background(theme.translucent(colors.symbol, 0.3)))
        for cursor, severity, _ in self.underlines:
            tone = getattr(colors, _SEVERITY_TONES[severity])
            style = _background(theme.translucent(tone, 0.15))
            style.setUnderlineStyle(QTextCharFormat.UnderlineStyle.WaveUnderline)
            style.setUnderlineColor(QColor(tone))
            add(cursor, style)
        self.setExtraSelections(selections)
        self._gutter.update()

    def _fit_gutter(self) -> None:
        width = self.fontMetrics().horizontalAdvance("0") * max(len(str(self.blockCount())), 2) + 20
        self.setViewportMargins(width, 0, 0, 0)
        self._gutter.setGeometry(0, 0, width, self.contentsRect().height())

    def _update_gutter(self) -> None:
        self._gutter.update()

    def paint_gutter(self, painter: QPainter, area: QRect) -> None:
        colors = theme.current()
        painter.fillRect(area, QColor(colors.base))
        painter.setFont(self.font())
        severities = {
            self.document().findBlock(cursor.selectionStart()).blockNumber(): severity
            for cursor, severity, _ in reversed(self.underlines)
        }
        offset, current = self.contentOffset(), self.textCursor().blockNumber()
        right, alignment = area.width() - 8, Qt.AlignmentFlag.AlignRight.value
        for block in self._visible_blocks():
            box = self.blockBoundingGeometry(block).translated(offset).toRect()
            number = block.blockNumber()
            tone = "text" if number == current else "faint"
            if number in severities or number + 1 == self.marked_line:
                tone = _SEVERITY_TONES[severities.get(number, "note")]
                painter.fillRect(0, box.top(), 3, self.fontMetrics().height(), QColor(getattr(colors, tone)))
            painter.setPen(theme.pen(getattr(colors, tone)))
            painter.drawText(0, box.top(), right, box.height(), alignment, str(number + 1))

    def _visible_blocks(self) -> list[QTextBlock]:
        first = self.firstVisibleBlock().blockNumber()
        count = self.viewport().height() // (self.fontMetrics().height() - 1) + 2
        return [self.document().findBlockByNumber(each) for each in range(first, min(first + count, self.blockCount()))]

    def paintEvent(self, event: QPaintEvent) -> None:
        color_lines(self._visible_blocks(), self.description.text, is_yaml=self.description.is_kaitai)
        super().paintEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        # The list of problems takes its room from the bottom, which is where a new line is being typed.
        saw_cursor = self.hasFocus() and QRect(QPoint(), event.oldSize()).contains(self.cursorRect().center())
        super().resizeEvent(event)
        if saw_cursor and event.size().height() < event.oldSize().height():
            self.ensureCursorVisible()
        self._fit_gutter()

    def follow_theme(self) -> None:
        self.viewport().update()
        self._decorate()


def _background(color: QColor, *, whole_line: bool = False) -> QTextCharFormat:
    style = QTextCharFormat()
    style.setBackground(color)
    if whole_line:
        style.setProperty(QTextFormat.Property.FullWidthSelection, True)
    return style
