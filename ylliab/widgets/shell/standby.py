"""Takes idle workers from the tabs that are out of sight, so that the processes do not grow with the tabs."""

from __future__ import annotations

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QTabWidget

from ylliab.widgets.shell.tab import Tab
from ylliab.workers.channel import end_spare_processes

# So many tabs keep their evaluator: the one in front, and those that were in front last.
KEPT_EVALUATORS = 3
SPARE_SECONDS = 30
LOOK_MILLISECONDS = 500


class Standby(QObject):
    """Looks at the tabs now and then, since one that was busy when it was left becomes idle later."""

    def __init__(self, pages: QTabWidget) -> None:
        super().__init__(pages)
        self._pages = pages
        # The tabs that have been in front, the latest first.
        self._shown: list[Tab] = []
        pages.currentChanged.connect(self._note_front)
        timer = QTimer(self, interval=LOOK_MILLISECONDS)
        timer.timeout.connect(self._release_workers)
        timer.start()

    def _note_front(self) -> None:
        tabs = [self._pages.widget(index) for index in range(self._pages.count())]
        latest = dict.fromkeys([self._pages.currentWidget(), *self._shown])
        self._shown = [tab for tab in latest if isinstance(tab, Tab) and tab in tabs]

    def _release_workers(self) -> None:
        self._note_front()
        for tab in self._shown[1:]:
            tab.release_workers()
        for tab in self._shown[KEPT_EVALUATORS:]:
            tab.session.release_evaluator()
        end_spare_processes(idle_for=SPARE_SECONDS)
