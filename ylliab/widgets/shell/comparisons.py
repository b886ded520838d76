"""The commands that compare: they choose two sides, and open a window for them."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from yabo.sources.edits import Edits
from yabo_compiler.diagnostics.printable import printable
from ylliab.locations import STARTER
from ylliab.session.comparison import Comparison
from ylliab.session.formats import description_for
from ylliab.session.session import Session
from ylliab.session.store import Settings
from ylliab.widgets import dialogs
from ylliab.widgets.compare.window import CompareWindow
from ylliab.widgets.dialogs import Unavailable
from ylliab.widgets.shell.tab import Tab
from ylliab.workers.input_file import InputFile
from ylliab.workers.paths import RowPath, path_text
from ylliab.workers.protocol import Side

if TYPE_CHECKING:
    from ylliab.widgets.shell.window import Window


class Comparisons:
    """A window's comparisons, and the row that is marked for the next."""

    def __init__(self, window: Window) -> None:
        self._window = window
        self._marked: tuple[Side, Session] | None = None

    @property
    def all(self) -> list[CompareWindow]:
        return [each for each in self._window.findChildren(CompareWindow) if each.isVisible()]

    @property
    def files(self) -> list[Path]:
        return [side.file for each in self.all for side in each.comparison.sides]

    def compare_with_file(self) -> None:
        """The tab's input is the old side. The other file is read with the same description."""
        tab = self._window.tab
        session, folder = tab.session, tab.session.file.path.parent
        _require_build(tab)
        if not (path := dialogs.choose_existing(self._window, "Compare with a file", folder)):
            return
        old = _side(tab, (session.roots[0].number,))._replace(is_whole=True)
        with InputFile(path) as other:
            own, its = (description_for(each, Settings()) for each in (session.file, other))
        is_detected = session.description.path == own and not session.description.is_modified
        note = "The formats differ" if old.load and is_detected and its != own else ""
        load = replace(old.load, file=path, edits=Edits()) if old.load and not note else None
        new = Side(printable(path.name), path, load, old.path, is_whole=True)
        self._open(old, new, note or _why_no_fields(tab)).await_optimized(session, session)

    def mark(self) -> None:
        tab = self._window.tab
        _require_build(tab)
        side = _side(tab, tab.transfers.row_path())
        self._marked = side, tab.session
        self._window.status.say(f"Marked {side.title}. Select another row, in any tab, and press D")

    def compare_with_marked(self) -> None:
        tab = self._window.tab
        if self._marked is None:
            raise Unavailable("Mark a row first, with M")
        _require_build(tab)
        (old, origin), new = self._marked, _side(tab, tab.transfers.row_path())
        comparison = self._open(old, new, "" if old.load and new.load else "The format is unknown")
        if any(each.session is origin for each in self._window.tabs):
            comparison.await_optimized(origin, tab.session)

    def close_all(self) -> None:
        for each in self.all:
            each.close()

    def _open(self, old: Side, new: Side, note: str) -> Comparison:
        window = CompareWindow(old, new, note, self._window)
        window.set_zoom(self._window.store.settings.zoom)
        window.row_wanted.connect(self._show_row)
        window.show()
        window.activateWindow()
        return window.comparison

    def _show_row(self, sides: list[Side]) -> None:
        """Shows the first of the rows that some tab has."""
        for side in sides:
            for tab in self._window.tabs:
                if side.load and tab.session.file.path == side.file and side.load.roots[0] in tab.session.roots:
                    self._window.pages.setCurrentWidget(tab)
                    tab.navigator.go_to_path(side.path)
                    self._window.raise_()
                    self._window.activateWindow()
                    return


def _require_build(tab: Tab) -> None:
    if tab.session.built is None and tab.session.builder.is_building and not _is_unknown(tab):
        raise Unavailable("Wait until the description is built")


def _is_unknown(tab: Tab) -> bool:
    description = tab.session.description
    return description.path == STARTER and not description.is_modified


def _why_no_fields(tab: Tab) -> str:
    return "The format is unknown" if _is_unknown(tab) else "" if tab.session.built else "The description has errors"


def _side(tab: Tab, path: RowPath) -> Side:
    session, first = tab.session, tab.session.roots[0]
    is_whole = path == (first.number,) and first.at == 0
    has_fields = session.built is not None and not (is_whole and _is_unknown(tab))
    title = tab.title if is_whole else f"{tab.title}: {printable(path_text(path)) or tab.tree.rows.root_name(path)}"
    load, edits = session.load_request() if has_fields else None, session.file.edits
    return Side(title + " (edited)" * bool(edits), session.file.path, load, path, is_whole, edits)
