"""The strings in the present source. They are looked for while the panel shows, and only as far as it is scrolled."""

from __future__ import annotations

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QLineEdit, QSpinBox, QWidget

from yabo.sources.measures import String
from yabo.wording import counted
from ylliab.session.session import Session
from ylliab.session.worker import Call, cancel, is_running
from ylliab.widgets import layouts, theme
from ylliab.widgets.entries import Entry
from ylliab.widgets.entry_list import EntryList
from ylliab.widgets.navigator import Navigator
from ylliab.workers.protocol import ListStrings

PAGE = 500
# Shorter ones are mostly chance.
SHORTEST = 6
PAUSE_MILLISECONDS = 200


class StringsPanel(QWidget):
    """The filter, the least length and the list."""

    def __init__(self, session: Session, navigator: Navigator) -> None:
        super().__init__()
        self._session = session
        self._call: Call | None = None
        # Where the next page starts, or None after the last.
        self._next: int | None = 0
        self._is_stopped = False
        self.filter = QLineEdit(placeholderText="filter")
        self.filter.setAccessibleName("Filter of the strings")
        self.shortest = QSpinBox(minimum=2, maximum=999, value=SHORTEST, prefix="≥ ")
        self.shortest.setAccessibleName("Least length")
        self.shortest.setToolTip("The least number of characters")
        self.status = theme.plain_label(role="dim")
        self.list = EntryList("Strings")
        self.list.chosen.connect(lambda string: navigator.go_to_bytes(string.start, string.end))
        self.setFocusProxy(self.filter)
        bar = layouts.bar((self.filter, 1), self.shortest)
        layouts.column(bar, layouts.bar((self.status, 1)), (self.list, 1), into=self)
        self._timer = QTimer(self, singleShot=True, interval=PAUSE_MILLISECONDS)
        self._timer.timeout.connect(self._fetch)
        self.filter.returnPressed.connect(self._submit)
        self.list.verticalScrollBar().valueChanged.connect(self._fetch_if_near_end)
        for signal in (self.filter.textChanged, self.shortest.valueChanged, session.sources.changed):
            signal.connect(self._start_over)

    @property
    def is_settled(self) -> bool:
        return not self._timer.isActive()

    def _start_over(self) -> None:
        cancel(self._call)
        self._next, self._is_stopped = 0, False
        self.list.replace([])
        self.status.clear()
        if not self.visibleRegion().isEmpty():
            self._timer.start()

    def _submit(self) -> None:
        if self._is_stopped:
            self._start_over()
        else:
            self.list.step(True)

    def _fetch_if_near_end(self) -> None:
        bar = self.list.verticalScrollBar()
        if self.list.entries and bar.value() >= bar.maximum() - bar.pageStep():
            self._fetch()

    def _fetch(self) -> None:
        if self._next is None or self._is_stopped or is_running(self._call) or self.visibleRegion().isEmpty():
            return
        session, file = self._session, self._session.sources.present.bytes
        request = ListStrings(file, self._next, self.shortest.value(), self.filter.text(), PAGE)
        self._say("{} so far…")
        self._call = session.activities.start(
            "Finding strings", session.surveyor, request, self._finish, part=self._take, stopped=self._stop
        )

    def paintEvent(self, event: object) -> None:
        # A dock behind another is not hidden, so only painting tells that it has come to the front.
        if self._next == 0 and not (self._timer.isActive() or self._is_stopped or is_running(self._call)):
            self._timer.start()

    def _take(self, strings: list[String]) -> None:
        self.list.extend([Entry((_place(each), each.text.replace("\t", " ")), each) for each in strings])
        self._say("{} so far…")

    def _finish(self, following: int | None) -> None:
        self._next = following
        self._say("{}" if following is None else "The first {}. Scroll for more")

    def _stop(self) -> None:
        self._is_stopped = True
        self._say("Stopped after {}. Enter starts again")

    def _say(self, template: str) -> None:
        self.status.setText(template.format(counted(len(self.list.entries), "string")))


def _place(string: String) -> str:
    return f"{string.start:#x}" + ("" if string.encoding == "ascii" else " w")
