"""Opens and closes many rows at once: the first levels of a file, or all that is below a row."""

from __future__ import annotations

from yabo.wording import counted
from ylliab.session.session import Session
from ylliab.session.worker import Call, cancel
from ylliab.widgets.tree.items import Item
from ylliab.widgets.tree.view import TreeView
from ylliab.workers.paths import RowPath, is_within
from ylliab.workers.protocol import ChooseRows, ChosenRows

MOST_EXPANDED = 5000


class Opener:
    """Asks the evaluator which rows to open. The tree fetches them as they come into view."""

    def __init__(self, session: Session, tree: TreeView) -> None:
        self._session = session
        self._tree = tree
        self._is_new = True
        self._call: Call | None = None
        session.description_replaced.connect(self._start_anew)
        session.loaded.connect(self._take_build)
        tree.chosen.connect(self._leave_to_user)

    def open_first_rows(self) -> None:
        """Fills the view, unless the user is there first."""

        def is_untouched() -> bool:
            loader, tops = self._tree.loader, self._tree.rows.top.children
            return not loader.has_goal and all(item.key not in loader.opened for top in tops for item in top.children)

        def take(chosen: ChosenRows) -> None:
            self._is_new = False
            if is_untouched():
                self._open(chosen.paths)

        self._is_new = is_untouched()
        if self._is_new:
            request = ChooseRows((self._session.roots[0].number,), self._tree.line_count, everything=False)
            self._call = self._session.evaluator.ask(request, take)

    def expand_all(self) -> None:
        def take(chosen: ChosenRows) -> None:
            self._open(chosen.paths)
            if not chosen.complete:
                text = f"Opened {counted(len(chosen.paths), 'row')}. There is more: expand a row further down"
                self._session.activities.said.emit(text, False)

        request = ChooseRows(self._subject().path, MOST_EXPANDED, everything=True)
        self._session.activities.start("Expanding", self._session.evaluator, request, take)

    def collapse_all(self) -> None:
        """Closes all that is below the selected row, which stays open."""
        tree, subject = self._tree, self._subject()
        below = list(subject.children)
        for item in below:
            below += item.children
            tree.collapse(tree.rows.index_of(item))
        kept = {item.key for item in subject.lineage()}
        if subject.part is None:
            tree.loader.opened -= {key for key in tree.loader.opened - kept if is_within(key[0], subject.path)}

    def _subject(self) -> Item:
        return self._tree.current or self._tree.rows.top.children[0]

    def _open(self, paths: list[RowPath]) -> None:
        self._tree.loader.opened.update((path, None) for path in paths)
        self._tree.refresh()

    def _start_anew(self) -> None:
        self._is_new = True

    def _leave_to_user(self) -> None:
        self._is_new = False
        cancel(self._call)

    def _take_build(self) -> None:
        cancel(self._call)
        if self._is_new:
            self.open_first_rows()
