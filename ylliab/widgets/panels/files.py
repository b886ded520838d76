"""Browses a container by name, one folder at a time, and extracts its files. It lists nothing while it is hidden."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QHeaderView, QPushButton, QTableView, QWidget

from yabo.wording import counted, rounded_size
from yabo_compiler.diagnostics.printable import printable
from ylliab.session.session import Session
from ylliab.session.worker import Call, cancel
from ylliab.widgets import dialogs, layouts, theme
from ylliab.widgets.entry_list import paint_placeholder
from ylliab.widgets.icons import IconButton
from ylliab.widgets.navigator import Navigator
from ylliab.widgets.panels.folder_model import NAME, SIZE, TIME, FolderModel
from ylliab.widgets.tree.breadcrumb import Breadcrumb
from ylliab.workers.paths import RowPath, path_text
from ylliab.workers.protocol import NO_FILES, EntryKind, Extract, Extracted, FindEntry, FolderPath, Listed, ListFolder


class FileList(QTableView):
    """The table of a folder's entries."""

    # Enter; Right or a double click; Left or Backspace.
    chosen = Signal()
    opened = Signal()
    left = Signal()

    def __init__(self, model: FolderModel) -> None:
        super().__init__()
        self._model = model
        self.placeholder = ""
        self.setModel(model)
        self.setAccessibleName("Files")
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        # A header would ask the model about every selected row each time that it is painted.
        self.horizontalHeader().hide()
        self.horizontalHeader().setSectionResizeMode(NAME, QHeaderView.ResizeMode.Stretch)
        for column, widest in ((SIZE, "1,000 bytes"), (TIME, "2000-00-00 00:00")):
            self.setColumnWidth(column, self.fontMetrics().horizontalAdvance(widest) + 12)
        self.doubleClicked.connect(self.opened)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key
        if event.key() in (key.Key_Return, key.Key_Enter):
            self.chosen.emit()
        elif event.key() == key.Key_Right:
            self.opened.emit()
        elif event.key() in (key.Key_Left, key.Key_Backspace):
            self.left.emit()
        elif event.key() in (key.Key_Home, key.Key_End) and not event.modifiers():
            self.selectRow(0 if event.key() == key.Key_Home else self._model.rowCount() - 1)
        else:
            super().keyPressEvent(event)

    def keyboardSearch(self, search: str) -> None:
        """Letters are commands here."""

    def fetch_visible(self) -> None:
        if count := self._model.rowCount():
            last = self.rowAt(self.viewport().height() - 1)
            self._model.fetch(max(self.rowAt(0), 0), last if last >= 0 else count - 1)

    def paintEvent(self, event: QPaintEvent) -> None:
        self.fetch_visible()
        super().paintEvent(event)
        if not self._model.rowCount():
            with QPainter(self.viewport()) as painter:
                paint_placeholder(painter, self.viewport().rect(), self.placeholder)


class FilesPanel(QWidget):
    """The way to the present folder, its entries, and the buttons that extract them."""

    # The tree is on its way to the content of a file.
    file_opened = Signal()

    def __init__(self, session: Session, navigator: Navigator) -> None:
        super().__init__()
        self._session = session
        self._navigator = navigator
        self.model = FolderModel(self._home, session.evaluator, self)
        self._listing: Call | None = None
        self._finding: Call | None = None
        # The generation that was last listed, and whether the rows are all there and sorted.
        self._generation = 0
        self._is_whole = False
        self.way = Breadcrumb("Way to the folder")
        self.way.step_chosen.connect(lambda count: self._go_up(count - 1))
        self.list = FileList(self.model)
        self.list.chosen.connect(self._go_to_row)
        self.list.opened.connect(self._open)
        self.list.left.connect(self._leave)
        self.summary = theme.plain_label(role="dim")
        self.extract_button, self.extract_all_button = QPushButton("Extract…"), QPushButton("Extract all…")
        self.extract_button.clicked.connect(lambda: self._extract(everything=False))
        self.extract_all_button.clicked.connect(lambda: self._extract(everything=True))
        self.setFocusProxy(self.list)
        layouts.column(
            layouts.bar(IconButton("up", "Folder above (Left)", self._leave), (self.way, 1)),
            (self.list, 1),
            layouts.bar((self.summary, 1), self.extract_button, self.extract_all_button),
            into=self,
        )
        session.loaded.connect(self._start_over)
        self._show(self._home, 0)

    @property
    def _home(self) -> FolderPath:
        return FolderPath((self._session.roots[0].number,))

    def browse(self, folder: FolderPath, select: int | None = None, *, is_entering: bool = False) -> None:
        """Lists a folder. While `is_entering`, the present one stays until the other is known to hold files."""

        def grow(count: int) -> None:
            if self.model.folder != folder:
                self._show(folder, 0)
            self.model.grow(count)
            self.summary.setText(f"{counted(count, 'name')}…")

        def finish(listed: Listed) -> None:
            if listed.refusal and is_entering:
                self._find(folder, inside=True)
            elif listed.refusal and folder.steps:
                self.browse(folder._replace(steps=folder.steps[:-1]))
            else:
                self._show(folder, listed.length, self._placeholder(listed.refusal), is_whole=not listed.refusal)
                self.list.selectRow(listed.selected)
                self.list.fetch_visible()

        def stop() -> None:
            if not self._is_whole:
                self._show(self.model.folder, 0, "Listing was stopped. Enter tries again.")

        cancel(self._listing, self._finding)
        if not is_entering:
            self._show(folder, 0)
        session = self._session
        self._generation = session.generation
        if session.built:
            self._listing = session.activities.start(
                "Listing the files", session.evaluator, ListFolder(folder, select), finish, part=grow, stopped=stop
            )

    def _placeholder(self, refusal: str) -> str:
        description = self._session.description
        is_own = description.is_modified or not description.is_copy
        if refusal == NO_FILES and is_own and not description.is_kaitai:
            return f"{NO_FILES}\n\nTo list yours, mark each with @file, and the root with @folder(entries = …)."
        return refusal or "This folder is empty."

    def _name_of(self, top: RowPath) -> str:
        """That of the row whose files are listed. The main root goes by the input's name."""
        others = (root.expression for root in self._session.roots[1:] if root.number == top[0])
        return path_text(top[-4:]) or printable(next(others, self._session.file.path.name))

    def _show(self, folder: FolderPath, count: int, placeholder: str = "", *, is_whole: bool = False) -> None:
        self.model.reset(folder, count)
        self.list.placeholder, self._is_whole = placeholder, is_whole
        names = [self._name_of(folder.top), *(name for _, name in folder.steps)]
        self.way.show_steps(len(names), names.__getitem__)
        self.summary.setText(counted(count, "name") if is_whole else "")
        for button in (self.extract_button, self.extract_all_button):
            button.setEnabled(is_whole and count > 0)
        self.list.viewport().update()

    def _start_over(self) -> None:
        cancel(self._listing, self._finding)
        if self.isVisible() and not self.visibleRegion().isEmpty():
            self._list_again()

    def _list_again(self) -> None:
        folder, row = self.model.folder, self.model.row(self.list.currentIndex().row())
        is_there = any(root.number == folder.top[0] for root in self._session.roots)
        self.browse(folder if is_there else self._home, row.position if row else None)

    def paintEvent(self, event: QPaintEvent) -> None:
        # A dock behind another one counts as visible, but is not painted.
        if self._generation != self._session.generation:
            self._generation = self._session.generation
            QTimer.singleShot(0, self, self._list_again)

    def _leave(self) -> None:
        if self.model.folder.steps:
            self._go_up(len(self.model.folder.steps) - 1)
        elif self.model.folder != self._home:
            self.browse(self._home)

    def _go_up(self, depth: int) -> None:
        top, steps = self.model.folder
        self.browse(FolderPath(top, steps[:depth]), steps[depth][0] if depth < len(steps) else None)

    def _open(self) -> None:
        row = self.model.row(self.list.currentIndex().row())
        if row and row.kind is not EntryKind.DAMAGE:
            self.browse(self.model.folder.child(row), is_entering=self._is_whole)

    def _go_to_row(self) -> None:
        if row := self.model.row(self.list.currentIndex().row()):
            self._find(self.model.folder.child(row), inside=False)
        elif not self.model.rowCount():
            self._list_again()

    def _find(self, entry: FolderPath, *, inside: bool) -> None:
        def found(path: RowPath | None) -> None:
            if path:
                self._navigator.go_to_path(path, opening=True)
                if inside:
                    self.file_opened.emit()
            elif not inside:
                self._open()

        cancel(self._finding)
        session = self._session
        self._finding = session.activities.start("Finding the file", session.evaluator, FindEntry(entry, inside), found)

    def _extract(self, *, everything: bool) -> None:
        def done(result: Extracted) -> None:
            text = (
                f"Extracted {counted(result.files, 'file')}, {rounded_size(result.size)}, to {printable(str(target))}"
            )
            session.activities.said.emit(text, bool(result.remarks))
            if result.remarks:
                hidden = result.remark_count - len(result.remarks)
                dialogs.warn(self, "\n".join([f"{text}.\n", *result.remarks, f"and {hidden:,} more" * bool(hidden)]))

        session, folder, generation = self._session, self.model.folder, self._session.generation
        selection = self.list.selectionModel().selection()
        rows = tuple(range(each.top(), each.bottom() + 1) for each in map(selection.at, range(selection.count())))
        if not (everything or rows):
            session.activities.said.emit("Select the files to extract first", True)
        elif target := dialogs.choose_folder(self, "Extract into", Path().absolute()):
            if generation != session.generation and not everything:
                session.activities.said.emit("The files were listed anew meanwhile; select them again", True)
                return
            request = Extract(folder, None if everything else rows, target)
            session.activities.start("Extracting", session.evaluator, request, done)
