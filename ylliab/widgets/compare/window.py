"""The window of a comparison: the bytes of both sides, and below them the fields that differ."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QCheckBox, QHeaderView, QPushButton, QSizePolicy, QSplitter, QTableView, QWidget

from yabo.wording import counted
from ylliab.session.comparison import NEW, OLD, Comparison
from ylliab.session.worker import Call
from ylliab.widgets import dialogs, layouts, theme
from ylliab.widgets.compare.side import SideView
from ylliab.widgets.entries import EntriesModel, Entry
from ylliab.widgets.icons import IconButton
from ylliab.workers.input_file import InputError
from ylliab.workers.protocol import FieldChange, Side

HEADINGS = ("Change", "Field", "Old", "New")


class CompareWindow(QWidget):
    """Next and Previous step through the fields that differ, or through the bytes where no field does."""

    # With both sides, each with the path of the row that the user wants to see in a tab. The likelier comes first.
    row_wanted = Signal(object)

    def __init__(self, old: Side, new: Side, note: str, parent: QWidget) -> None:
        """`note` says why only bytes are compared. Raises `InputError`."""
        super().__init__(None, Qt.WindowType.Window)
        self.comparison = comparison = Comparison(old, new, self)
        comparison.start()
        self.setParent(parent, Qt.WindowType.Window)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(f"{old.title} and {new.title} \N{EN DASH} ylliab".replace("[*]", "[*][*]"))
        self._note = note
        # The number of the pair of byte ranges that was stepped to.
        self._range: int | None = None
        self._is_scrolling = False
        self.views = (
            SideView("Old", old.title, comparison.bytes[OLD]),
            SideView("New", new.title, comparison.bytes[NEW]),
        )
        self._changes = EntriesModel(len(HEADINGS), self, HEADINGS)
        self.list = self._make_list()
        self.status = theme.plain_label()
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.message = theme.plain_label(role="problem")
        self.message.setWordWrap(True)
        self.message.hide()
        self.deep = QCheckBox("Deep")
        self.deep.setToolTip("Decode nested files, and compare them too")
        self.deep.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.previous = self._button("Previous", "Shift+F3 P", partial(self.step, False))
        self.next = self._button("Next", "F3 N", partial(self.step, True))
        self._cancel = self._button("Cancel", "Esc", comparison.cancel)
        self._lay_out()
        self._pulse = QTimer(self, interval=100)
        self._connect()
        self._pulse.start()
        self.resize(parent.size())
        self._show_status()

    @property
    def is_settled(self) -> bool:
        return not self.comparison.evaluator.calls

    def set_zoom(self, zoom: int) -> None:
        for view in self.views:
            view.hex.set_zoom(zoom)
        self.list.setFont(theme.fixed_font(zoom))
        self.list.verticalHeader().setDefaultSectionSize(self.list.fontMetrics().height() + 6)

    def step(self, forward: bool) -> None:
        """Goes to the next or the previous difference, and round at the ends."""
        fields, ranges, row = self.comparison.fields, self.comparison.ranges, self.list.currentIndex().row()
        if fields:
            self.list.selectRow((row + 1 if forward else max(row, 0) - 1) % len(fields))
            self._show_field()
        elif ranges:
            side = self.views[NEW if self.views[NEW].hex.hasFocus() else OLD]
            if self._range is None:
                self._show_range(side.neighbor(forward, side.hex.offset) % len(ranges))
            else:
                self._show_range((self._range + (1 if forward else -1)) % len(ranges))

    def restart(self) -> None:
        self.message.hide()
        try:
            self.comparison.start(deep=self.deep.isChecked())
        except InputError as error:
            self._say(str(error), True)

    def _make_list(self) -> QTableView:
        view = QTableView()
        view.setModel(self._changes)
        view.setAccessibleName("Fields that differ")
        view.setShowGrid(False)
        view.setWordWrap(False)
        view.setTabKeyNavigation(False)
        view.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        view.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        view.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        view.verticalHeader().hide()
        view.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        header = view.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        header.setHighlightSections(False)
        for section in range(1, len(HEADINGS)):
            header.setSectionResizeMode(section, QHeaderView.ResizeMode.Stretch)
        return view

    def _bind(self, keys: str, run: Callable[[], object]) -> None:
        for key in keys.split():
            QShortcut(QKeySequence(key), self).activated.connect(run)

    def _button(self, title: str, keys: str, run: Callable[[], object]) -> QPushButton:
        button = QPushButton(title)
        button.setToolTip(f"{title} ({', '.join(keys.split())})")
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        button.clicked.connect(lambda: run())
        self._bind(keys, run)
        return button

    def _lay_out(self) -> None:
        again = IconButton("build", "Compare again (F5)", self.restart)
        bar = layouts.bar(self.previous, self.next, (self.status, 1), self._cancel, self.deep, again)
        panes = QSplitter(Qt.Orientation.Vertical)
        panes.addWidget(layouts.row(*((view, 1) for view in self.views)))
        panes.addWidget(self.list)
        panes.setHandleWidth(1)
        panes.setChildrenCollapsible(False)
        panes.setSizes([6500, 3500])
        layouts.column(bar, self.message, (panes, 1), into=self)
        if self.comparison.has_fields:
            self.list.setFocus()
        else:
            self.list.hide()
            self.deep.hide()
            self.views[OLD].hex.setFocus()

    def _connect(self) -> None:
        comparison = self.comparison
        comparison.opened.connect(self._take_sides)
        comparison.ranges_found.connect(self._take_ranges)
        comparison.fields_found.connect(self._take_fields)
        comparison.ended.connect(self._show_status)
        comparison.activities.said.connect(self._say)
        comparison.evaluator.asked.connect(self._ask_for)
        self._pulse.timeout.connect(self._show_status)
        self.deep.toggled.connect(self.restart)
        self.list.selectionModel().currentRowChanged.connect(self._show_field)
        self.list.clicked.connect(self._show_field)
        self.list.activated.connect(self._go_to_row)
        for side, view in enumerate(self.views):
            view.hex.scrolled.connect(partial(self._scroll_along, side))
            view.hex.byte_chosen.connect(partial(self._follow_cursor, side))
        self._bind("F5", self.restart)
        self._bind("Ctrl+W", self.close)

    def _take_sides(self) -> None:
        comparison, self._range = self.comparison, None
        for view, file, span in zip(self.views, comparison.bytes, comparison.spans, strict=True):
            view.start_over(file, span)
        if not comparison.fields:
            self._changes.replace([])
        self._show_field()

    def _take_ranges(self, found: list[tuple[range, range]]) -> None:
        for side, view in enumerate(self.views):
            view.add([pair[side] for pair in found])
        if found and len(found) == len(self.comparison.ranges) and not self.comparison.fields:
            self._show_range(0)

    def _take_fields(self, found: list[FieldChange]) -> None:
        self._changes.extend([Entry((each.change, each.name, each.old, each.new), each) for each in found])
        if found and not self.list.currentIndex().isValid():
            self.step(True)

    def _show_field(self) -> None:
        row = self.list.currentIndex().row()
        if 0 <= row < len(self.comparison.fields):
            old, new = self.comparison.fields[row].places
            self._show_spans(old.span, new.span)

    def _show_range(self, number: int) -> None:
        self._range = number
        self._show_spans(*self.comparison.ranges[number])

    def _show_spans(self, *spans: range | None) -> None:
        """Both stand at the same height, though they may lie far apart."""
        self._is_scrolling = True
        for view, span in zip(self.views, spans, strict=True):
            if span is None:
                view.hex.mark(None)
            else:
                view.hex.show_range(span.start, span.stop)
                view.hex.scroll_to(span.start // view.hex.bytes_per_row - view.hex.visible_rows // 3)
        self._is_scrolling = False
        self._show_status()

    def _scroll_along(self, side: int) -> None:
        if self._is_scrolling:
            return
        here, there = self.views[side].hex, self.views[1 - side].hex
        self._is_scrolling = True
        there.scroll_to(self.comparison.counterpart(side, here.visible_range[0]) // there.bytes_per_row)
        self._is_scrolling = False

    def _follow_cursor(self, side: int, offset: int, with_mouse: bool) -> None:
        self._range, self._is_scrolling = None, True
        self.views[1 - side].hex.show_range(self.comparison.counterpart(side, offset), None)
        self._is_scrolling = False

    def _go_to_row(self) -> None:
        change = self.comparison.fields[self.list.currentIndex().row()]
        sides = [side._replace(path=at.path) for side, at in zip(self.comparison.sides, change.places, strict=True)]
        self.row_wanted.emit(sides[::-1] if change.change == "added" else sides)

    def _show_status(self) -> None:
        comparison, running = self.comparison, self.comparison.activities.running
        parts = [self._note] if self._note else []
        if comparison.has_fields:
            row = self.list.currentIndex().row()
            parts.append(self._tally("field", len(comparison.fields), comparison.has_all_fields, row))
        row = -1 if self._range is None or comparison.fields else self._range
        parts.append(self._tally("byte range", len(comparison.ranges), comparison.has_all_ranges, row))
        parts += [f"{each.title}: {each.call.progress.text}" for each in running if each.call.progress]
        self.status.setText("   ·   ".join(parts))
        self._cancel.setVisible(bool(running))
        for side, view in enumerate(self.views):
            span, ranges = comparison.spans[side], comparison.ranges
            known = span.stop if comparison.has_all_ranges else ranges[-1][side].stop if ranges else span.start
            if view.map.unknown != (unknown := range(known, span.stop)):
                view.map.unknown = unknown
                view.map.update()

    def _tally(self, noun: str, count: int, is_all: bool, current: int) -> str:
        if is_all and not count:
            return "No field differs" if noun == "field" else "The bytes are equal"
        text = f"{counted(count, noun)} {'differs' if count == 1 else 'differ'}"
        if not is_all:
            is_finding = self.comparison.is_finding("fields" if noun == "field" else "bytes")
            text += " so far" if is_finding else ", and there may be more"
        return f"{text} (at {current + 1:,})" if current >= 0 and count > 1 else text

    def _say(self, text: str, is_bad: bool) -> None:
        if is_bad:
            self.message.setText(text[:1].upper() + text[1:])
            self.message.show()

    def _ask_for(self, text: str, call: Call) -> None:
        (call.resume if dialogs.ask(self, text, "Go on", "Cancel", default=1) == "Go on" else call.interrupt)()

    def closeEvent(self, event: QCloseEvent) -> None:
        self._pulse.stop()
        self.comparison.close()
