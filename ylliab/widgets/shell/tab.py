"""One open file: the editor on the left, the hex view above the tree on the right, and its panels for the docks."""

from __future__ import annotations

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QPushButton, QSplitter, QWidget

from yabo.wording import counted
from yabo_compiler.diagnostics.printable import printable
from ylliab.session.description import Description
from ylliab.session.scan import Scan
from ylliab.session.session import Session
from ylliab.session.store import Store
from ylliab.session.worker import Worker
from ylliab.widgets import layouts, theme
from ylliab.widgets.dialogs import Unavailable
from ylliab.widgets.editor import editing
from ylliab.widgets.editor.pane import EditorPane
from ylliab.widgets.entry_list import EntryList
from ylliab.widgets.hex.entropy_strip import EntropyStrip
from ylliab.widgets.hex.scroll_map import ScrollMap
from ylliab.widgets.hex.typist import Typist
from ylliab.widgets.hex.view import HexView
from ylliab.widgets.navigator import Navigator
from ylliab.widgets.panels.all import PanelId, Panels
from ylliab.widgets.shell.edit_bar import EditBar
from ylliab.widgets.shell.folding import Folding
from ylliab.widgets.shell.prompt import Prompt
from ylliab.widgets.shell.trail import Trail
from ylliab.widgets.shell.transfers import Folder, Transfers
from ylliab.widgets.table.pane import TablePane
from ylliab.widgets.tree import cells
from ylliab.widgets.tree.breadcrumb import Breadcrumb
from ylliab.widgets.tree.items import MORE, Item
from ylliab.widgets.tree.opener import Opener
from ylliab.widgets.tree.view import TreeView
from ylliab.workers.channel import end_spare_processes
from ylliab.workers.input_file import InputFile
from ylliab.workers.paths import RowPath, path_text, step_text
from ylliab.workers.protocol import FolderPath, Root

SAMPLED_BYTES = 256
HOLD_MILLISECONDS = 120


class Tab(QSplitter):
    """The views of one session, and the commands that need more than one of them."""

    # With the `PanelId` of a dock to bring to the front.
    panel_wanted = Signal(object)
    # The selected row is best seen in the Preview.
    preview_wanted = Signal()
    settings_changed = Signal()

    def __init__(self, file: InputFile, description: Description, root: Root, store: Store) -> None:
        super().__init__()
        self.store = store
        # For a nested file: its title, and the temporary folder that it lies in.
        self.nested: tuple[str, Folder] | None = None
        self.session = session = Session(file, description, root, store, self)
        # Before any view hears of it, and asks to be painted.
        session.loaded.connect(self._hold_picture)
        self.hex = HexView(file, session.segments)
        self.scroll_map = ScrollMap(self.hex)
        self.entropy = EntropyStrip(session, self.hex)
        self.scan = Scan(session)
        self.tree = TreeView(session)
        self.opener = Opener(session, self.tree)
        self.navigator = Navigator(session, self.tree, self.hex)
        self.typist = Typist(session, self.hex)
        self.edit_bar = EditBar(session, self.typist, self.navigator)
        self.trail = Trail(session.sources, self.navigator, lambda: self.title)
        self.breadcrumb = Breadcrumb("Path of the selected row")
        self.unread = QPushButton()
        self.unread.setProperty("role", "small")
        self.unread.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.unread.setToolTip("The description ends before these bytes, and no pointer leads to them")
        self.editor = EditorPane(session)
        self.folding = Folding(self, self.editor, self.hex, session, store)
        self.editor.fold_requested.connect(self.folding.toggle)
        self.prompt = Prompt(self)
        self.panels = Panels(session, self.navigator, self.hex, self.tree, store)
        self.transfers = Transfers(session, self.tree, self.hex, lambda: self.has_focus(self.hex))
        self.notice = theme.plain_label(role="notice")
        self.notice.setWordWrap(True)
        self.right = QSplitter(Qt.Orientation.Vertical)
        bytes_row = layouts.row((self.hex, 1), self.entropy, self.scroll_map)
        self.right.addWidget(layouts.column(self.prompt, self.edit_bar, self.trail, (bytes_row, 1)))
        self.right.addWidget(
            layouts.column(layouts.bar((self.breadcrumb, 1), self.unread), (self.tree, 1), self.notice)
        )
        self.addWidget(self.editor)
        self.table = TablePane(session, self.navigator)
        self._above_table = QSplitter(Qt.Orientation.Vertical)
        self._above_table.addWidget(self.right)
        self._above_table.addWidget(self.table)
        self.addWidget(layouts.row(self.folding.strip, (self._above_table, 1)))
        self._hold = QTimer(self, singleShot=True, interval=HOLD_MILLISECONDS)
        self.arrange()
        self._connect()
        self.take_settings()

    @property
    def title(self) -> str:
        return self.nested[0] if self.nested else printable(self.session.file.path.name)

    @property
    def is_modified(self) -> bool:
        return self.session.description.is_modified or self.session.patch.is_modified

    @property
    def is_settled(self) -> bool:
        """Whether all that is in view has been worked out."""
        is_waiting = self._hold.isActive() or self.editor.worker.calls or not self.table.is_settled
        panels = self.panels
        parts = self.scan, self.entropy, panels.map, panels.preview, panels.strings, panels.checksums
        is_waiting = is_waiting or not all(each.is_settled for each in parts)
        return self.session.is_idle and self.tree.is_settled and self.navigator.is_settled and not is_waiting

    def arrange(self) -> None:
        for splitter, sizes in ((self, [3400, 6600]), (self.right, [4200, 5800]), (self._above_table, [5000, 5000])):
            splitter.setHandleWidth(1)
            splitter.setChildrenCollapsible(False)
            splitter.setSizes(sizes)

    def has_focus(self, part: QWidget) -> bool:
        """Whether a part has the keyboard, or has lent it to a menu or a dialog for a moment."""
        focused = self.window().focusWidget()
        return focused is not None and (focused is part or part.isAncestorOf(focused))

    def showEvent(self, event: object) -> None:
        # Of several files that open at once, each is in front for an instant.
        QTimer.singleShot(0, self, self._wake)

    def hideEvent(self, event: object) -> None:
        self.release_workers()
        self.session.builder.set_optimizing(False)

    def release_workers(self) -> None:
        """Gives up the idle workers that keep nothing between requests. They start again when they are needed."""
        for worker in self._stateless_workers():
            worker.release()

    def _stateless_workers(self) -> list[Worker]:
        session = self.session
        return [
            session.builder.compiler,
            session.reader,
            session.surveyor,
            self.editor.worker,
            self.panels.preview.decoder,
        ]

    def _wake(self) -> None:
        if self.isVisible():
            self.folding.decide()
            self.session.builder.set_optimizing(True)
            self.session.wake()

    def shut_down(self) -> None:
        self.scan.stop()
        self.session.close()
        for worker in self._stateless_workers():
            worker.stop()
        end_spare_processes()
        self.transfers.close()
        self.drop_nested()

    def drop_nested(self) -> None:
        if self.nested:
            self.panels.bookmarks.forget_all()
            self.nested[1].cleanup()
            self.nested = None

    def take_settings(self) -> None:
        settings = self.store.settings
        for part in (self.hex, self.tree, self.editor, self.table.grid):
            part.set_zoom(settings.zoom)
        self.hex.set_bytes_per_row(settings.bytes_per_row or None)
        self.tree.set_hexadecimal(settings.hexadecimal)
        self.table.model.set_hexadecimal(settings.hexadecimal)
        self.panels.inspector.set_hexadecimal(settings.hexadecimal)
        self.editor.follow_theme()

    def activate(self, item: Item | None = None, column: int | None = None) -> None:
        """What Enter or a click on a link does."""
        item = item or self.tree.current
        if item is None:
            return
        if item.part == MORE or (item.is_paused and not (item.row and item.row.value)):
            self.tree.loader.resume(item)
        elif trouble := item.trouble:
            self.navigator.show_trouble(item)
            if self.session.is_written(trouble.file, trouble.line):
                self.editor.go_to(trouble.file, trouble.line, trouble.column, focus=column == cells.TYPE)
        elif item.row and item.row.nested and column is None:
            self.navigator.look_inside(item.path)
        elif item.row and item.row.destination:
            self.navigator.follow_address(item.row)
            self.preview_wanted.emit()
        elif item.is_link:
            self.navigator.follow(item)
        else:
            index = self.tree.rows.index_of(item)
            self.tree.setExpanded(index, not self.tree.isExpanded(index))

    def follow_number(self) -> None:
        """Goes to the offset that the selected number gives, in the source that it lies in."""
        row = self.tree.current.row if self.tree.current else None
        if row is None or row.number is None:
            raise Unavailable("Select a row with a whole number first")
        if row.number < 0 or (row.lies_in == self.navigator.source and row.number >= self.hex.file.size):
            raise Unavailable(f"{row.number:#x} is outside these {counted(self.hex.file.size, 'byte')}")
        self.navigator.go_to_bytes(row.number, source=row.lies_in)

    def escape(self) -> None:
        """Closes the topmost thing that is open, or else cancels all that is running."""
        editor = self.editor
        if editor.assistant.popup.isVisible():
            editor.assistant.dismiss()
        elif self.prompt.isVisible():
            self.prompt.dismiss()
        elif editor.find_bar.isVisible() and self.has_focus(editor):
            editor.find_bar.dismiss()
        elif editor.shown is editor.viewer and self.has_focus(editor):
            editor.show_own()
        elif self.has_focus(self.edit_bar):
            self.hex.setFocus()
            self.edit_bar.toggle_list()
        elif self.typist.is_on:
            self.typist.set_on(False)
        else:
            self.cancel()

    def undo(self, *, again: bool = False) -> None:
        """Outside text fields, Undo and Redo are about the bytes once any were edited, and else the description."""
        target = self.typist if self.typist.is_on or self.session.patch.has_history else self.editor.editor
        (target.redo if again else target.undo)()

    def cancel(self) -> None:
        activities = self.session.activities
        for activity in list(activities.running):
            activities.cancel(activity)
        if self.tree.loader.pause():
            activities.said.emit("Cancelled", False)
        self.session.cancel_build()

    def begin_search(self) -> None:
        if self.has_focus(self.editor):
            self.editor.find_bar.begin(self.editor.shown, replacing=False)
        elif self.has_focus(self.table):
            self.table.begin_filter()
        elif self.has_focus(self.panels.search):
            self.panels.search.query.setFocus()
            self.panels.search.query.selectAll()
        else:
            self.search_for(in_rows=self.has_focus(self.tree))

    def search_for(self, in_rows: bool) -> None:
        self.panel_wanted.emit(PanelId.SEARCH)
        self.panels.search.begin(in_rows)

    def step_result(self, forward: bool) -> None:
        (self.editor.find_bar if self.has_focus(self.editor) else self.panels.search.list).step(forward)

    def browse_row(self) -> None:
        self.panels.files.browse(FolderPath(self.transfers.row_path()))
        self.panel_wanted.emit(PanelId.FILES)
        self.panels.files.setFocus()

    def map_file(self) -> None:
        self.panel_wanted.emit(PanelId.FINDINGS)
        self.session.map_file()

    def copy(self) -> None:
        focused = self.window().focusWidget()
        if isinstance(focused, EntryList) and focused.current:
            self.transfers.put(focused.current.cells[1], "the text")
        elif self.has_focus(self.table):
            self.transfers.copy_rows(self.table.copy_request())
        else:
            self.transfers.copy()

    def copy_path(self) -> None:
        if path := self.has_focus(self.table) and self.table.cell_path:
            self.transfers.put(path_text(path), "the path")
        else:
            self.transfers.copy_path()

    def show_table(self) -> None:
        """Opens the sequence around the selection, which in a table is its current cell."""
        in_table = self.table.cell_path if self.has_focus(self.table) else None
        self.table.model.open(in_table or self._current_path())

    def focus_table(self) -> None:
        if self.table.isHidden():
            self.show_table()
        else:
            self.table.setFocus()

    def go_out(self) -> None:
        if not self.navigator.source:
            raise Unavailable("This is the input itself, and no nested file")
        self.navigator.go_to_path(self.navigator.source[:-1])

    def select_all(self) -> None:
        if self.has_focus(self.table):
            self.table.grid.select_all()
        elif self.has_focus(self.panels.files):
            self.panels.files.list.selectAll()
        else:
            self.hex.setFocus()
            self.hex.select_all()

    def show_source(self) -> None:
        current = self.tree.current
        if not (current and current.node.row and current.node.row.source):
            raise Unavailable("Select a field in the tree first")
        self.editor.go_to(*current.node.row.source)

    def remove_root(self) -> None:
        number = self.transfers.row_path()[0]
        if number == self.session.roots[0].number:
            raise Unavailable("Only a parser that was applied with A can be removed")
        self.session.remove_root(int(number))

    def remove_bookmark(self) -> None:
        if not self.panels.bookmarks.remove_at_cursor():
            raise Unavailable("There is no bookmark at the cursor")

    def add_field(self) -> None:
        if self.navigator.source:
            raise Unavailable("These bytes are in a nested file. Open it in a tab to describe it")
        if self.session.description.is_kaitai:
            raise Unavailable("Fields are added only to Yabo. Write this one in the editor")
        start, end = self.transfers.selected_bytes()
        session, root = self.session, self.session.roots[0]
        top = next((item for item in self.tree.rows.top.children if item.path == (root.number,)), None)
        is_current = session.built_text == session.description.text and not session.is_stale
        parsed_to = top.row.end if top and top.row and is_current and self.tree.loader.is_fresh(top) else None
        head = session.file.read(start, min(end - start, SAMPLED_BYTES))
        try:
            insertion = editing.field_for(session.description.text, root.expression, start, end, head, parsed_to)
        except ValueError as error:
            raise Unavailable(str(error)) from None
        self.editor.show_own()
        self.editor.editor.insert(insertion)

    def _connect(self) -> None:
        session, tree = self.session, self.tree
        session.state_changed.connect(self._show_notice)
        session.map_changed.connect(self._show_unread)
        self.unread.clicked.connect(self._go_to_unread)
        session.segments_changed.connect(self.scroll_map.update)
        for signal in (tree.filled, self._hold.timeout):
            signal.connect(self._release_picture)
        for signal in (tree.current_moved, tree.loader.base_changed):
            signal.connect(self._show_current)
        tree.loader.row_arrived.connect(lambda item: self._show_current() if item is tree.current else None)
        self.breadcrumb.step_chosen.connect(lambda count: self.navigator.go_to_path(self._current_path()[:count]))
        self.scroll_map.segment_chosen.connect(self.navigator.go_to_segment)
        self.table.opened.connect(lambda: self._above_table.setSizes([5000, 5000]))
        self.table.closed.connect(lambda: tree.setFocus() if self.has_focus(self.table) else None)
        for signal in (self.panels.preview.file_is_picture, self.panels.files.file_opened):
            signal.connect(self.preview_wanted)
        self.entropy.chosen.connect(self.navigator.go_to_bytes)
        self.scroll_map.hovered.connect(session.sources.describe)
        self.scroll_map.leaving.connect(self.navigator.leave)
        self._show_current()
        self._show_unread()

    def _show_unread(self) -> None:
        session, source = self.session, self.session.sources.present.path
        # Among embedded files, the bytes behind the last are only one gap of many, and Findings lists them all.
        has_embedded = any(root.embedded and root.source == source for root in session.roots)
        count = session.mapped.unread if session.mapped and not has_embedded else 0
        self.unread.setText(f"{counted(count, 'byte')} unread at the end")
        self.unread.setVisible(count > 0)

    def _go_to_unread(self) -> None:
        if mapped := self.session.mapped:
            self.navigator.go_to_bytes(self.hex.file.size - mapped.unread, self.hex.file.size)

    def _hold_picture(self) -> None:
        """The rows of a new build come level by level. Painting each step would flicker, and hold up the next."""
        if self.session.generation > 1 and not self._hold.isActive():
            self._hold.start()
            self.right.setUpdatesEnabled(False)

    def _release_picture(self) -> None:
        self._hold.stop()
        if not self.right.updatesEnabled():
            self.right.setUpdatesEnabled(True)

    def _show_notice(self) -> None:
        """The state of the build, or else the whole text of the selected trouble, for which a cell is too narrow."""
        trouble = self.tree.current.trouble if self.tree.current else None
        text = self.session.notice or (printable(f"At {trouble.offset:#x}: {trouble.message}") if trouble else "")
        self.notice.setText(text)
        self.notice.setVisible(bool(text))

    def _current_path(self) -> RowPath:
        current = self.tree.current
        return current.path if current else self.tree.rows.base or (self.session.roots[0].number,)

    def _show_current(self) -> None:
        def text_of(index: int) -> str:
            return names.get(index) or (step_text(path[index]) if index else rows.root_name(path))

        rows, path, current = self.tree.rows, self._current_path(), self.tree.current
        names = current.entry_names() if current else {}
        self.breadcrumb.show_steps(len(path), text_of, len(rows.base) - 1 if rows.base else 0)
        self.editor.mark_source(self._sources())
        self._show_notice()

    def _sources(self) -> list[tuple[str, int]]:
        """The lines that the selected row comes from, the nearest first."""
        current = self.tree.current
        way = (item.node.row for item in (current.lineage() if current else ()))
        sources = [row.source for row in way if row and row.source]
        if current and current.trouble:
            sources.insert(0, (current.trouble.file, current.trouble.line))
        return sources
