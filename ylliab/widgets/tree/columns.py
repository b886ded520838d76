"""Fits the tree's columns to the rows in view, until the user drags one."""

from __future__ import annotations

from PySide6.QtWidgets import QApplication, QTreeView

from ylliab.widgets.tree.cells import NAME, OFFSET, SIZE, TYPE, VALUE, Cell
from ylliab.widgets.tree.delegate import ICON, PADDING

# In letters.
LEAST_VALUE, MOST_NAME, NAME_STEP = 22, 28, 5
LEAST_TYPE, MOST_TYPE = 7, 14
NAME_SHARE = 0.24


class Columns:
    def __init__(self, view: QTreeView) -> None:
        self._view = view
        self._are_the_users = False
        # These only grow, so that the links in them stay under the mouse.
        self._letters = {OFFSET: 7, SIZE: 5}
        view.header().setStretchLastSection(False)
        view.header().setSectionsMovable(False)
        view.header().sectionResized.connect(self._note_resize)

    def fit(self, rows: list[tuple[int, list[Cell]]], letter: int) -> None:
        """`rows` has each row's depth and cells, and `letter` is the width of one."""
        if self._are_the_users:
            return
        view, room = self._view, self._view.viewport().width()
        name = room * NAME_SHARE
        for depth, cells in rows:
            for column, letters in self._letters.items():
                self._letters[column] = max(letters, len(cells[column].text))
            while (
                name < depth * view.indentation() + min(len(cells[NAME].text), MOST_NAME) * letter + ICON + 3 * PADDING
            ):
                name += NAME_STEP * letter
        widths = {column: letters * letter + 2 * PADDING + 2 for column, letters in self._letters.items()}
        widths[NAME] = int(name)
        spare = room - sum(widths.values()) - LEAST_VALUE * letter
        widths[TYPE] = max(LEAST_TYPE * letter, min(spare // 2, MOST_TYPE * letter)) + 2 * PADDING
        widths[VALUE] = max(room - sum(widths.values()), LEAST_VALUE * letter)
        for column, width in widths.items():
            view.setColumnWidth(column, width)

    def _note_resize(self) -> None:
        self._are_the_users |= self._view.header().underMouse() and bool(QApplication.mouseButtons())
