"""The Preview: the selected row or nested file as a picture, as text in full, as a plot, or as machine code."""

from __future__ import annotations

import re
from functools import cache

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QImage, QImageReader, QShowEvent
from PySide6.QtWidgets import QPlainTextEdit, QStackedWidget, QWidget

from yabo.tree.preview import Picture, Plot, Preview, Text
from yabo_compiler.diagnostics.printable import printable
from ylliab.session.session import Session
from ylliab.session.worker import Call, Worker, cancel, is_running
from ylliab.widgets import layouts, theme
from ylliab.widgets.panels.plot import PictureView, PlotView
from ylliab.widgets.tree.view import TreeView
from ylliab.workers.paths import RowPath
from ylliab.workers.protocol import DecodePicture, GetPreview, Pixels

ASK_AFTER_MILLISECONDS = 40
DECODING_MILLISECONDS = 20_000
# Qt lays a line out as a whole, which for a very long one would freeze the window.
_LONG_LINE = re.compile(r"^.{4001,}", re.MULTILINE)


@cache
def _picture_extensions() -> frozenset[str]:
    return frozenset(bytes(each.data()).decode() for each in QImageReader.supportedImageFormats())


def _broken(line: re.Match[str]) -> str:
    return "\n".join(line[0][first : first + 4000] for first in range(0, len(line[0]), 4000))


class PreviewPanel(QWidget):
    """The panel of the Preview dock. While it is hidden it asks for nothing, but once whether the file is a picture."""

    file_is_picture = Signal()

    def __init__(self, session: Session, tree: TreeView) -> None:
        super().__init__()
        self._session = session
        self._tree = tree
        self.decoder = Worker("pictures", self)
        self.caption = theme.plain_label(role="dim")
        self.caption.setWordWrap(True)
        self.text = QPlainTextEdit(readOnly=True)
        self.text.setAccessibleName("Preview")
        self.text.setFont(theme.fixed_font(-1))
        self.picture = PictureView()
        self.plot = PlotView()
        self.pages = QStackedWidget()
        for page in (self.text, self.picture, self.plot):
            self.pages.addWidget(page)
        layouts.column(layouts.bar((self.caption, 1)), (self.pages, 1), into=self)
        self.setFocusProxy(self.text)
        # The generation and the row that were last asked for.
        self._asked: tuple[int, RowPath] | None = None
        self._call: Call | None = None
        self._timer = QTimer(self, singleShot=True, interval=ASK_AFTER_MILLISECONDS)
        self._timer.timeout.connect(self._ask)
        self._patience = QTimer(self, singleShot=True, interval=DECODING_MILLISECONDS)
        self._patience.timeout.connect(self._give_up)
        for signal in (tree.current_moved, session.loaded):
            signal.connect(self._ask_soon)

    @property
    def is_settled(self) -> bool:
        return not (self._timer.isActive() or is_running(self._call))

    def showEvent(self, event: QShowEvent) -> None:
        self._ask_soon()

    def _is_in_front(self) -> bool:
        return not self.visibleRegion().isEmpty()

    def paintEvent(self, event: object) -> None:
        # A dock that comes out from behind another is not shown anew.
        if self._asked != self._subject():
            self._ask_soon()

    def _subject(self) -> tuple[int, RowPath]:
        current = self._tree.current
        return self._session.generation, current.path if current else (self._session.roots[0].number,)

    def _ask_soon(self) -> None:
        if self._session.generation and (self._is_in_front() or self._asked is None):
            self._timer.start()

    def _ask(self) -> None:
        if self._asked != self._subject():
            is_first, self._asked = self._asked is None, self._subject()
            self._request(self._asked[1], _picture_extensions(), is_first and len(self._asked[1]) == 1)

    def _request(self, path: RowPath, extensions: frozenset[str], is_file: bool = False) -> None:
        def take(found: Preview) -> None:
            if isinstance(found, Picture):
                self._show(Text("Decoding the picture…"))
                self._call = self.decoder.ask(DecodePicture(found.data), take_pixels, failed=self._refuse)
                self._patience.start()
            else:
                self._show(found)

        def take_pixels(pixels: Pixels | None) -> None:
            if pixels is None:
                self._request(path, frozenset())
                return
            self._show(pixels)
            if is_file:
                self.file_is_picture.emit()

        if self.decoder.calls:
            # A decoder cannot be interrupted.
            self.decoder.stop()
        cancel(self._call)
        self._call = self._session.evaluator.ask(GetPreview(path, extensions), take, failed=self._refuse)
        QTimer.singleShot(200, self, self._show_wait)

    def _show_wait(self) -> None:
        """The last row's preview must not pass for this one's."""
        if self._call and self._call.is_running and self._call.age > 0.15 and not self.decoder.calls:
            self._show(Text("Working…"))

    def _give_up(self) -> None:
        if self.decoder.calls:
            self.decoder.stop()
            self._refuse("decoding the picture took too long")

    def _refuse(self, reason: str) -> None:
        self._show(Text(printable(f"No preview: {reason}")))

    def _show(self, found: Text | Plot | Pixels) -> None:
        self.caption.setText(found.caption)
        self.text.setPlainText(_LONG_LINE.sub(_broken, found.text) if isinstance(found, Text) else "")
        page: QWidget
        if isinstance(found, Pixels):
            page = self.picture
            self.picture.image = QImage(found.data, found.width, found.height, QImage.Format.Format_RGBA8888).copy()
        elif isinstance(found, Plot):
            page, self.plot.plot = self.plot, found
        else:
            page, modes = self.text, QPlainTextEdit.LineWrapMode
            self.text.setLineWrapMode(modes.NoWrap if found.is_code else modes.WidgetWidth)
        self.pages.setCurrentWidget(page)
        page.update()
