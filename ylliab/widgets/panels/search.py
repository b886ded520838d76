"""Searches the file's bytes or the tree's rows in the background, and lists what it finds."""

from __future__ import annotations

from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from yabo.wording import counted
from ylliab.session.session import Session
from ylliab.session.worker import Call, cancel, is_running
from ylliab.widgets import layouts, theme
from ylliab.widgets.entries import Entry
from ylliab.widgets.entry_list import EntryList
from ylliab.widgets.hex.view import HexView
from ylliab.widgets.icons import IconButton
from ylliab.widgets.navigator import Navigator
from ylliab.widgets.panels.encoding_box import EncodingBox
from ylliab.widgets.tree.view import TreeView
from ylliab.workers import search
from ylliab.workers.paths import INPUT, path_text
from ylliab.workers.protocol import Finding, FindRows, Mistake, SearchBytes

ROWS = "Names and values"
MOST_RESULTS = 10_000
_HINTS = dict(
    zip(
        (*search.MODES, ROWS),
        ("7f 45 ?? 4?", "text", "text", "text", "1000, 0x3e8, 1.5", "text, port = 53, or a query"),
        strict=True,
    )
)


def _choice(name: str, options: tuple[str, ...]) -> QComboBox:
    box = QComboBox()
    box.setAccessibleName(name)
    box.addItems(options)
    return box


class SearchPanel(QWidget):
    """The query, its options and the list of results."""

    def __init__(self, session: Session, navigator: Navigator, hex_view: HexView, tree: TreeView) -> None:
        super().__init__()
        self._session = session
        self._navigator = navigator
        self._hex = hex_view
        self._tree = tree
        self._call: Call | None = None
        # The search that the list is of, so that Enter can go on to its next result.
        self._request: SearchBytes | FindRows | None = None
        self._matches: list[search.Match] = []
        self._byte_mode = search.MODES[0]
        # The input as the last search found it, and as the evaluator last loaded it. A reload makes a new object.
        self._searched_file = self._loaded_file = session.file
        self._searched_source = INPUT
        self._summary = ""
        self.query = QLineEdit()
        self.query.setFont(theme.fixed_font())
        self.query.returnPressed.connect(self._submit)
        self.mode = _choice("Search for", (*search.MODES, ROWS))
        self.order = _choice("Byte order", search.BYTE_ORDERS)
        self.number_type = _choice("Size", search.NUMBER_TYPES)
        self.encoding = EncodingBox("latin_1")
        self.encoding.returnPressed.connect(self._submit)
        self.match_case = QCheckBox("Match case")
        self.deep = QCheckBox("Deep")
        self.deep.setToolTip("Decode nested files, and search them too")
        self.status = theme.plain_label(role="dim")
        self.status.setWordWrap(True)
        self.status.setContentsMargins(8, 4, 8, 4)
        self.status.hide()
        self.list = EntryList("Search results")
        self.list.chosen.connect(self._go)
        self.setFocusProxy(self.query)
        previous = IconButton("up", "Previous result (Shift+F3)", lambda: self.list.step(False))
        following = IconButton("down", "Next result (F3)", lambda: self.list.step(True))
        layouts.column(
            layouts.bar((self.query, 1), previous, following),
            layouts.bar(self.mode, self.number_type, self.order, self.encoding, self.match_case, self.deep, None),
            self.status,
            (self.list, 1),
            into=self,
        )
        self.mode.currentTextChanged.connect(self._show_options)
        self._show_options(self.mode.currentText())
        session.input_changed.connect(self._take_input)
        session.loaded.connect(self._forget_rows)
        session.sources.changed.connect(self._mark_matches)

    def begin(self, in_rows: bool) -> None:
        self.mode.setCurrentText(ROWS if in_rows else self._byte_mode)
        self.query.setFocus()
        self.query.selectAll()

    def _show_options(self, mode: str) -> None:
        if mode != ROWS:
            self._byte_mode = mode
        self.query.setPlaceholderText(_HINTS[mode])
        self.number_type.setVisible(mode == "Number")
        self.order.setVisible(mode in ("Number", "Text (UTF-16)"))
        self.match_case.setVisible(mode not in ("Number", "Hex"))
        self.encoding.setVisible(mode == "Text (other)")
        self.deep.setVisible(mode == ROWS)

    def _wanted(self) -> SearchBytes | FindRows:
        text, mode, match_case = self.query.text(), self.mode.currentText(), self.match_case.isChecked()
        if mode == ROWS and text:
            tops = tuple(item.path for item in self._tree.rows.top.children)
            return FindRows(tops, text, match_case, MOST_RESULTS, self.deep.isChecked())
        order, number_type = self.order.currentText(), self.number_type.currentText()
        patterns = search.patterns_for(
            text, mode, order=order, number_type=number_type, match_case=match_case, encoding=self.encoding.text()
        )
        return SearchBytes(self._hex.file, patterns, MOST_RESULTS)

    def _submit(self) -> None:
        try:
            request = self._wanted()
        except ValueError as error:
            self._clear()
            self._say(str(error), "error")
            return
        is_current = self.list.entries and self._searched_file is self._session.file
        is_here = isinstance(request, FindRows) or self._searched_source == self._navigator.source
        if request == self._request and is_here and (is_current or is_running(self._call)):
            self.list.step(True)
            return
        self._clear()
        self._request, self._searched_file, self._searched_source = request, self._session.file, self._navigator.source
        self._say("Searching…")
        start, session = self._session.activities.start, self._session
        if isinstance(request, FindRows):
            self._call = start(
                "Searching", session.evaluator, request, self._finish, part=self._take, stopped=self._stop
            )
            session.keep_input_for(self._call)
        else:
            self._call = start("Searching", session.reader, request, self._finish, part=self._take, stopped=self._stop)

    def _take(self, found: list[search.Match] | list[Finding]) -> None:
        were_none = not self.list.entries
        self.list.extend([self._entry(each) for each in found])
        self._matches += [each for each in found if isinstance(each, search.Match)]
        self._mark_matches()
        self._say(f"{self._count()} so far…")
        if were_none:
            self.list.step(True)

    def _mark_matches(self) -> None:
        self._hex.set_matches(self._matches if self._searched_source == self._navigator.source else [])

    def _entry(self, found: search.Match | Finding) -> Entry:
        if isinstance(found, Finding):
            where = "" if found.offset is None else f"{found.offset:#x}"
            # The list is narrow, so the match comes before the way to it.
            named = max((at for at, step in enumerate(found.path) if isinstance(step, str)), default=1)
            name = path_text(found.path[named - 1 :]) or self._tree.rows.root_name(found.path)
            way = path_text(found.path[:named][-7:])
            return Entry((where, name + (found.text and f" = {found.text}") + (way and f"  in {way}")), found)
        return Entry((f"{found.start:#x}", found.label or found.context), found)

    def _finish(self, outcome: bool | Mistake) -> None:
        if isinstance(outcome, Mistake):
            if isinstance(self._request, FindRows) and self._request.text == self.query.text():
                self.query.setCursorPosition(outcome.position)
            self._request = None
            self._say(outcome.text, "error")
        else:
            self._say(self._count() if outcome else f"{self._count()}, and there may be more")

    def _stop(self) -> None:
        self._request = None
        self._say(f"Stopped after {self._count()}")

    def _count(self) -> str:
        return counted(len(self.list.entries), "match")

    def _say(self, text: str, role: str = "dim") -> None:
        self._summary = text
        if self._request and self._searched_file is not self._session.file and not is_running(self._call):
            text += ". The file has changed since; Enter searches again"
        self.status.setText(text)
        self.status.setVisible(bool(text))
        theme.set_role(self.status, role)

    def _clear(self) -> None:
        cancel(self._call)
        self._request, self._matches = None, []
        self._hex.set_matches([])
        self.list.replace([])
        self._say("")

    def _take_input(self) -> None:
        if self._session.file.path != self._searched_file.path:
            self._clear()
        elif self._request:
            self._say(self._summary)

    def _forget_rows(self) -> None:
        """Drops the rows that were found if the parsers have changed, and keeps them if only the input has."""
        if isinstance(self._request, FindRows) and self._loaded_file is self._session.file:
            self._clear()
        self._loaded_file = self._session.file

    def _go(self, found: search.Match | Finding) -> None:
        if isinstance(found, Finding):
            self._navigator.go_to_path(found.path)
        else:
            self._navigator.go_to_bytes(found.start, found.end, self._searched_source)
