"""Shares a tab's width between the editor and the bytes, and folds the editor away."""

from __future__ import annotations

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QSplitter, QWidget

from yabo_compiler.locations import LIBRARY
from ylliab.session.session import Session
from ylliab.session.store import Store
from ylliab.widgets import layouts
from ylliab.widgets.hex import entropy_strip, scroll_map
from ylliab.widgets.hex.view import HexView
from ylliab.widgets.icons import IconButton

# The editor's width in pixels: what it gets in any case, and what a shipped format needs to be worth showing.
LEAST_WIDTH, USEFUL_WIDTH = 300, 400
MOST_SHARE = 0.36
_CHOICE = "editor"


class Folding(QObject):
    """Shows the editor, or a narrow strip in its place. A description of the user's own always opens unfolded."""

    def __init__(self, panes: QSplitter, editor: QWidget, hex_view: HexView, session: Session, store: Store) -> None:
        super().__init__(panes)
        self._panes, self._editor, self._hex, self._session, self._store = panes, editor, hex_view, session, store
        self.button = IconButton("unfold", "Show the description (Alt+0)", self.toggle)
        self.strip = layouts.column(self.button, None)
        self.strip.hide()
        # Until the user drags the handle, the widths follow the window's.
        self.is_automatic = True
        self._is_decided = False
        editor.installEventFilter(self)
        panes.installEventFilter(self)
        panes.splitterMoved.connect(self._note_drag)
        session.description_replaced.connect(lambda: None if self._is_shipped else editor.show())

    def toggle(self) -> None:
        choice = "shown" if self._editor.isHidden() else "folded"
        self._editor.setVisible(choice == "shown")
        self._store.update(lambda settings: settings.layout.update({_CHOICE: choice}))

    def reset(self) -> None:
        self.is_automatic, self._is_decided = True, False
        if _CHOICE in self._store.settings.layout:
            self._store.update(lambda settings: settings.layout.pop(_CHOICE, None))
        self._editor.show()
        if self._panes.isVisible():
            self.decide()

    def decide(self) -> None:
        """Folds a shipped format's text if the user last chose so, or else if the bytes leave it no useful width."""
        if not self._is_decided:
            self._is_decided = True
            usual = "shown" if self._spare_width() >= USEFUL_WIDTH else "folded"
            if self._is_shipped and self._store.settings.layout.get(_CHOICE, usual) == "folded":
                self._editor.hide()
            self._share()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if watched is self._editor and event.type() in (QEvent.Type.ShowToParent, QEvent.Type.HideToParent):
            self.strip.setVisible(self._editor.isHidden())
            self._share()
        elif watched is self._panes and event.type() == QEvent.Type.Resize:
            self._share()
        return False

    @property
    def _is_shipped(self) -> bool:
        return self._session.description.path.is_relative_to(LIBRARY)

    def _spare_width(self) -> int:
        strips = entropy_strip.WIDTH + scroll_map.WIDTH
        return self._panes.width() - self._hex.wanted_width - strips - self._panes.handleWidth()

    def _share(self) -> None:
        if self.is_automatic and not self._editor.isHidden():
            width = max(min(self._spare_width(), int(self._panes.width() * MOST_SHARE)), LEAST_WIDTH)
            self._panes.setSizes([width, max(self._panes.width() - width - self._panes.handleWidth(), width)])

    def _note_drag(self) -> None:
        self.is_automatic = False
