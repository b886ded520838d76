"""Drives a window as a person would: keys and clicks go to the window, which routes them itself."""

import time
from collections import deque
from pathlib import Path

from PySide6.QtCore import QEventLoop, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QHelpEvent, QKeySequence
from PySide6.QtTest import QAbstractItemModelTester, QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QToolTip

from yabo.tree.paths import parse_path
from ylliab.widgets.shell.format_picker import FormatPicker
from ylliab.widgets.shell.window import Window
from ylliab.widgets.tree.cells import COLUMNS, NAME, VALUE
from ylliab.workers.paths import path_text

# Only reached by a test that fails.
PATIENCE_SECONDS = 120
LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
PLAIN = Qt.KeyboardModifier.NoModifier


def wait_until(condition):
    deadline, loop = time.monotonic() + PATIENCE_SECONDS, QEventLoop()
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        QTimer.singleShot(5, loop.quit)
        loop.exec()
    return result


def is_alive(process):
    try:
        with open(f"/proc/{process}/stat") as status:
            return status.read().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


class User:
    def __init__(self, folder):
        self.folder = folder
        # What to do in the next dialogs: press the button of that name, or enter that path.
        self.answers = deque()
        self.questions = []
        self.unexpected = []
        self._answering = QTimer(interval=10, timeout=self._answer)
        self._answering.start()
        self.window = None

    def launch(self):
        self.window = Window()
        self.window.resize(1400, 900)
        if not self.window.store.settings.layout:
            self.window.reset_layout()
        self.window.show()
        self.activate()

    def quit(self):
        self._answering.stop()
        if self.window:
            self.window.abandon()
            self.window.close()
            self.window.deleteLater()

    def activate(self):
        """With no window manager, nothing gives the keyboard back after a dialog."""
        if not QApplication.activePopupWidget() and QApplication.activeWindow() is not self.window:
            self.window.activateWindow()
            wait_until(self.window.isActiveWindow)

    def write(self, name, content):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def open(self, data, description=None, settle=True, checked=True):
        """`data` is bytes or a path, and `description` is text or a path.

        The model tester reads a whole model at each change, so a test with thousands of rows goes without.
        """
        if self.window is None:
            self.launch()
        file = data if isinstance(data, Path) else self.write("input.bin", data)
        path = self.write("format.yb", description) if isinstance(description, str) else description
        tab = self.window.files.start(file, path)
        lists = (
            tab.panels.inspector.list,
            tab.panels.findings.list,
            tab.panels.search.list,
            tab.panels.bookmarks.list,
            tab.editor.problems,
        )
        for view in (tab.tree, *lists) if checked else ():
            QAbstractItemModelTester(view.model(), QAbstractItemModelTester.FailureReportingMode.Warning, tab)
        if settle:
            self.settle()
        return tab

    @property
    def tab(self):
        return self.window.tab

    def settle(self):
        wait_until(lambda: self.tab.is_settled)

    # Keys and the mouse.

    def _surface(self):
        return (QApplication.activePopupWidget() or self.window).windowHandle()

    def press(self, *keys, settle=True):
        for key in keys:
            combination = QKeySequence(key)[0]
            self.activate()
            QTest.keyClick(self._surface(), combination.key(), combination.keyboardModifiers())
            if settle and self.window.tabs:
                self.settle()

    def type(self, text):
        for letter in text:
            if letter == "\n":
                QTest.keyClick(self._surface(), Qt.Key.Key_Return)
            else:
                QTest.keyClicks(QApplication.activePopupWidget() or QApplication.focusWidget(), letter)

    def enter(self, key, text, settle=True):
        """Answers the question that a key asks."""
        self.press(key, settle=False)
        self.type(text)
        self.press("Return", settle=settle)

    def _where(self, widget, point):
        point = widget.rect().center() if point is None else point.toPoint() if isinstance(point, QPointF) else point
        return widget.window().windowHandle(), widget.mapTo(widget.window(), point)

    def click(self, widget, point=None, button=LEFT, modifiers=PLAIN, settle=True):
        surface, place = self._where(widget, point)
        QTest.mouseClick(surface, button, modifiers, place)
        if settle:
            self.settle()

    def drag(self, widget, start, end):
        surface, first = self._where(widget, start)
        _, last = self._where(widget, end)
        QTest.mousePress(surface, LEFT, PLAIN, first)
        QTest.mouseMove(surface, (first + last) / 2)
        QTest.mouseMove(surface, last)
        QTest.mouseRelease(surface, LEFT, PLAIN, last)
        self.settle()

    def move_to(self, widget, point):
        QTest.mouseMove(*self._where(widget, point))

    def wheel(self, widget, point, notches):
        surface, place = self._where(widget, point)
        QTest.wheelEvent(surface, QPointF(place), QPoint(0, 120 * notches))
        self.settle()

    def tooltip(self, widget, point):
        QToolTip.showText(QPoint(), " ")
        QApplication.sendEvent(widget, QHelpEvent(QHelpEvent.Type.ToolTip, point, widget.mapToGlobal(point)))
        return wait_until(lambda: QToolTip.text().strip())

    def choose(self, start):
        """Clicks the entry of the open menu that starts so."""
        menu = wait_until(QApplication.activePopupWidget)
        action = next(action for action in menu.actions() if action.text().startswith(start))
        self.click(menu, menu.actionGeometry(action).center(), settle=False)
        QTest.qWait(20)
        self.activate()
        self.settle()

    # The views.

    def pick_format(self, search):
        """Searches the open list of formats, and takes the first that is left."""
        box = wait_until(QApplication.activePopupWidget).findChild(FormatPicker).search
        QTest.keyClicks(box, search)
        QTest.keyClick(box, Qt.Key.Key_Return)
        QTest.qWait(20)
        self.activate()
        self.settle()

    def item(self, path, root=0):
        key = ((root, *parse_path(path)), None)
        return next((item for item in self.tab.tree.visible_items() if item.key == key), None)

    def cells(self, path, root=0):
        item = self.item(path, root) if isinstance(path, str) else path
        rows = self.tab.tree.rows
        return [rows.index_of(item, column).data() for column in range(len(COLUMNS))] if item else None

    def value(self, path, root=0):
        return (self.cells(path, root) or [None, None])[VALUE]

    def names(self):
        return [self.cells(item)[NAME] for item in self.tab.tree.visible_items()]

    @property
    def selected(self):
        return path_text(self.tab.tree.current.path)

    def row_point(self, path, column=NAME):
        item, tree = self.item(path) if isinstance(path, str) else path, self.tab.tree
        return tree.visualRect(tree.rows.index_of(item, column)).center()

    def click_row(self, path, column=NAME, **options):
        self.click(self.tab.tree.viewport(), self.row_point(path, column), **options)

    def expand(self, *paths):
        for path in paths:
            self.click_row(path)
            self.press("Right")

    def click_byte(self, offset, **options):
        self.click(self.tab.hex, self.tab.hex.point_of(offset), **options)

    def select_bytes(self, start, end):
        self.drag(self.tab.hex, self.tab.hex.point_of(start), self.tab.hex.point_of(end - 1))

    def click_entry(self, view, row):
        self.click(view.viewport(), view.visualRect(view.model().index(row, 1)).center())

    def replace(self, old, new):
        """Selects some of the description, and types over it."""
        editor = self.tab.editor.editor
        start = editor.description.text.index(old)
        self.press("Ctrl+1", settle=False)
        editor.setTextCursor(editor.cursor_over(start, start + len(old)))
        self.type(new)

    @property
    def message(self):
        return self.window.status.message.text()

    @property
    def clipboard(self):
        return QApplication.clipboard().text()

    def _answer(self):
        dialog = QApplication.activeModalWidget()
        if dialog is None:
            return
        question = dialog.windowTitle() if isinstance(dialog, QFileDialog) else dialog.text()
        self.questions.append(question)
        if not self.answers:
            self.unexpected.append(question)
            QTest.keyClick(dialog, Qt.Key.Key_Escape)
        elif isinstance(dialog, QFileDialog):
            dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)
            line = dialog.findChild(QLineEdit, "fileNameEdit")
            line.setText(str(self.answers.popleft()))
            dialog.accept()
        else:
            assert dialog.textFormat() == Qt.TextFormat.PlainText
            answer = self.answers.popleft()
            QTest.mouseClick(next(button for button in dialog.buttons() if button.text() == answer), LEFT)
