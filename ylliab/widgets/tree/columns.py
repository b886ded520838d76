"""Sets the widths of the tree's columns, until the user drags one."""

from __future__ import annotations

import math

from PySide6.QtWidgets import QApplication, QTreeView

from ylliab.widgets.tree.cells import NAME, OFFSET, SIZE, TYPE, VALUE, label
from ylliab.widgets.tree.delegate import ICON, PADDING
from ylliab.widgets.tree.items import Item, Key
from ylliab.workers.paging import PAGE

# In letters.
LEAST_VALUE, USUAL_VALUE = 12, 22
LEAST_TYPE, MOST_TYPE = 7, 14
LEAST_SIZE, MOST_NAME, NAME_STEP = 5, 28, 5
NAME_SHARE = 0.24


class Columns:
    """The columns' widths. They follow the file's size and the open rows, not the rows in view, which scroll."""

    def __init__(self, view: QTreeView) -> None:
        self._view = view
        self._are_the_users = False
        view.header().setStretchLastSection(False)
        view.header().setSectionsMovable(False)
        view.header().sectionResized.connect(self._note_resize)

    def fit(self, top: Item, opened: set[Key], file_size: int, letter: int) -> None:
        """Shares the view's width among the columns, the numbers first. `letter` is the width of one."""
        if self._are_the_users:
            return
        room = self._view.viewport().width()
        digits = max(len(f"{file_size:#x}"), len(str(file_size)), LEAST_SIZE)
        widths = {OFFSET: len(f"→ {max(file_size, 0x100):#x}") * letter, SIZE: digits * letter}
        widths = {column: width + 2 * PADDING + 2 for column, width in widths.items()}
        rest, name = room - sum(widths.values()) - 2 * PADDING, int(room * NAME_SHARE)
        # It grows in steps, so that not every row that opens moves the columns.
        steps = math.ceil((self._name_width(top, opened, letter) - name) / (NAME_STEP * letter))
        widths[NAME] = max(name, min(name + steps * NAME_STEP * letter, rest - (LEAST_VALUE + LEAST_TYPE) * letter))
        spare = rest - widths[NAME] - USUAL_VALUE * letter
        widths[TYPE] = max(LEAST_TYPE * letter, min(spare // 2, MOST_TYPE * letter)) + 2 * PADDING
        widths[VALUE] = max(room - sum(widths.values()), LEAST_VALUE * letter)
        for column, width in widths.items():
            self._view.setColumnWidth(column, width)

    def _name_width(self, item: Item, opened: set[Key], letter: int) -> int:
        """The width that the names of an item's children need, and those of the open rows below them."""
        if item.node.is_chain:
            # Scrolling walks a chain, which adds ranges with ever longer names.
            letters = len("[9000 … 9999]" if item.node.count >= PAGE else "[99]")
        else:
            named = item.children[-1:] if item.node.count else item.children
            letters = max((len(label(child)) for child in named), default=0)
        below = (
            self._name_width(child, opened, letter) for child in item.children if child.children and child.key in opened
        )
        return self._view.indentation() + max([min(letters, MOST_NAME) * letter + ICON + 3 * PADDING, *below])

    def _note_resize(self) -> None:
        self._are_the_users |= self._view.header().underMouse() and bool(QApplication.mouseButtons())
