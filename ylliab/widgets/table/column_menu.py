"""A menu of the fields that a table can have as columns. Each level is asked for when it opens."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QMenu, QWidget

from yabo.tree.paths import Step
from ylliab.session.session import Session
from ylliab.session.worker import Call, cancel
from ylliab.widgets import theme
from ylliab.widgets.table.model import TableModel
from ylliab.workers.paths import step_text
from ylliab.workers.protocol import ListColumns

if TYPE_CHECKING:
    from yabo.tree.columns import Field


class ColumnMenu(QMenu):
    """The fields directly below `steps`. A click shows or hides one's column."""

    def __init__(self, session: Session, model: TableModel, steps: tuple[Step, ...], parent: QWidget) -> None:
        super().__init__(theme.plain_caption(step_text(steps[-1])) if steps else "Columns", parent)
        self._session, self._model, self._steps = session, model, steps
        self._call: Call | None = None
        self._is_filled = False
        if steps:
            self._add_column("As one column", steps)
            self.addSeparator()
        self._waiting = self.addAction("…")
        self._waiting.setEnabled(False)
        self.aboutToShow.connect(self._ask)
        self.aboutToHide.connect(lambda: cancel(self._call))

    def _ask(self) -> None:
        if self._model.table and not self._is_filled:
            request = ListColumns(self._model.table.path, self._steps)
            self._call = self._session.evaluator.ask(
                request, self._fill, failed=lambda reason: self._waiting.setText(theme.plain_caption(reason))
            )

    def _fill(self, fields: list[Field]) -> None:
        self._is_filled = True
        self._waiting.setText("No fields")
        self._waiting.setVisible(not fields)
        for field in fields:
            if field.has_fields:
                self.addMenu(ColumnMenu(self._session, self._model, field.steps, self))
            else:
                self._add_column(step_text(field.steps[-1]), field.steps)
        if self.isVisible():
            # It has grown, and may now reach past the screen's edge.
            room = self.screen().availableGeometry()
            self.resize(self.sizeHint())
            left, top = min(self.x(), room.right() - self.width()), min(self.y(), room.bottom() - self.height())
            self.move(max(left, room.left()), max(top, room.top()))

    def _add_column(self, text: str, steps: tuple[Step, ...]) -> None:
        action = self.addAction(theme.plain_caption(text))
        action.setCheckable(True)
        action.setChecked(any(column.steps == steps for column in self._model.columns))
        action.triggered.connect(partial(self._toggle, steps))

    def _toggle(self, steps: tuple[Step, ...], *_: object) -> None:
        self._model.toggle_column(steps)
