"""The checksums and hashes of the selected bytes, or else of the whole source. They are computed while they show."""

from __future__ import annotations

from PySide6.QtCore import QTimer
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from yabo.wording import counted
from ylliab.session.session import Session
from ylliab.session.worker import Call, cancel
from ylliab.widgets import layouts, theme
from ylliab.widgets.entries import Entry
from ylliab.widgets.entry_list import EntryList
from ylliab.widgets.hex.view import HexView
from ylliab.workers.protocol import GetChecksums

PAUSE_MILLISECONDS = 150


class ChecksumsPanel(QWidget):
    """Lists them. Choosing one copies it."""

    def __init__(self, session: Session, hex_view: HexView) -> None:
        super().__init__()
        self._session = session
        self._hex = hex_view
        self._request: GetChecksums | None = None
        self._call: Call | None = None
        self.subject = theme.plain_label(role="dim")
        self.list = EntryList("Checksums")
        self.list.chosen.connect(self._copy)
        self.setFocusProxy(self.list)
        layouts.column(layouts.bar((self.subject, 1)), (self.list, 1), into=self)
        self._timer = QTimer(self, singleShot=True, interval=PAUSE_MILLISECONDS)
        self._timer.timeout.connect(self._compute)
        hex_view.cursor_moved.connect(self._follow)

    @property
    def is_settled(self) -> bool:
        return not self._timer.isActive()

    def paintEvent(self, event: object) -> None:
        # A dock behind another is not hidden, so only painting tells that it has come to the front.
        if self._request is None and not self._timer.isActive():
            self._timer.start()

    def _wanted(self) -> GetChecksums:
        return GetChecksums(self._hex.file, *self._hex.selection or (0, self._hex.file.size))

    def _follow(self) -> None:
        if self._request and self._request != self._wanted():
            cancel(self._call)
            self._request = None
            self._show("", "")
            self._timer.start()

    def _compute(self) -> None:
        def finish(values: dict[str, str]) -> None:
            self.list.replace([Entry((name, value), (name, value)) for name, value in values.items()])

        def stop() -> None:
            self._show(subject, "Stopped. Select other bytes to start again.")

        if self.visibleRegion().isEmpty():
            return
        session, request = self._session, self._wanted()
        size = counted(request.end - request.start, "byte")
        subject = f"{size} from {request.start:#x}" if self._hex.selection else f"All {size}"
        self._show(subject, "Computing…")
        self._request = request
        self._call = session.activities.start("Computing checksums", session.surveyor, request, finish, stopped=stop)

    def _show(self, subject: str, placeholder: str) -> None:
        self.subject.setText(subject)
        self.list.placeholder = placeholder
        self.list.replace([])

    def _copy(self, checksum: tuple[str, str]) -> None:
        QGuiApplication.clipboard().setText(checksum[1])
        self._session.activities.said.emit(f"Copied the {checksum[0]}", False)
