"""Messages, the running job with its progress and Cancel, and where the cursor is."""

from __future__ import annotations

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QProgressBar, QPushButton, QSizePolicy, QStatusBar

from yabo.wording import counted, rounded_size
from ylliab.widgets import theme
from ylliab.widgets.shell.tab import Tab
from ylliab.widgets.tree.items import BUSY_AFTER_SECONDS
from ylliab.workers.protocol import Progress

MESSAGE_MILLISECONDS, BAD_NEWS_MILLISECONDS = 5000, 15_000
STEPS = 1000


class StatusBar(QStatusBar):
    """The window's status bar, which follows the tab in front."""

    def __init__(self) -> None:
        super().__init__()
        self._tab: Tab | None = None
        self.message = theme.plain_label()
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.activity = theme.plain_label(role="dim")
        self.progress = QProgressBar(textVisible=False)
        self.progress.setFixedWidth(110)
        self.cancel = QPushButton("Cancel")
        self.cancel.setProperty("role", "small")
        self.cancel.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.cancel.clicked.connect(lambda: self._tab and self._tab.cancel())
        self.position = theme.plain_label(role="dim")
        self.setSizeGripEnabled(False)
        self.setContentsMargins(6, 0, 8, 0)
        self.setMinimumHeight(self.fontMetrics().height() + 12)
        self.addPermanentWidget(self.message, 1)
        for widget in (self.activity, self.progress, self.cancel, self.position):
            self.addPermanentWidget(widget)
        self._expiry = QTimer(self, singleShot=True)
        self._expiry.timeout.connect(self.message.clear)
        self._pulse = QTimer(self, interval=100)
        self._pulse.timeout.connect(self.refresh)
        self._pulse.start()

    def follow(self, tab: Tab | None) -> None:
        self._tab = tab
        self.refresh()

    def say(self, text: str, is_bad: bool = False) -> None:
        self.message.setText(text[:1].upper() + text[1:])
        self.message.setToolTip(theme.plain_tooltip(text))
        theme.set_role(self.message, "error" if is_bad else "")
        self._expiry.start(BAD_NEWS_MILLISECONDS if is_bad else MESSAGE_MILLISECONDS)

    def refresh(self) -> None:
        text, fraction = _progress(self._tab) if self._tab else Progress("")
        for widget in (self.activity, self.progress, self.cancel):
            widget.setVisible(bool(text))
        self.activity.setText(text)
        self.progress.setRange(0, 0 if text and fraction is None else STEPS)
        self.progress.setValue(int((fraction or 0) * STEPS))
        self.position.setText(_position(self._tab) if self._tab else "")


def _progress(tab: Tab) -> Progress:
    if tab.session.builder.is_slow:
        return Progress("Building the description…")
    slow = [each for each in tab.session.activities.running if each.call.age > BUSY_AFTER_SECONDS]
    if tab.tree.loader.slow_work or not slow:
        return tab.tree.loader.slow_work or Progress("")
    title, progress = slow[-1].title, slow[-1].call.progress
    return Progress(f"{title}: {progress.text}", progress.fraction) if progress else Progress(f"{title}…")


def _position(tab: Tab) -> str:
    view = tab.hex
    parts = [f"Offset {view.offset:#x} ({view.offset:,})"]
    if view.selection:
        parts.append(f"{counted(view.selection[1] - view.selection[0], 'byte')} selected")
    known = tab.session.segments
    found = counted(len(known) - known.part_count, "segment")
    found += f", {counted(known.part_count, 'part')} found" if known.part_count else ""
    return "   ·   ".join([*parts, found, rounded_size(view.file.size)])
