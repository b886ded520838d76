"""The strip above the hex view that names the nested files around the present source, and leads back out."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from ylliab.session.sources import Sources
from ylliab.widgets import layouts, theme
from ylliab.widgets.navigator import Navigator
from ylliab.widgets.tree.breadcrumb import Breadcrumb


class Trail(QWidget):
    """Shows while the present source is a nested file."""

    def __init__(self, sources: Sources, navigator: Navigator, input_name: Callable[[], str]) -> None:
        super().__init__()
        self._sources = sources
        self._input_name = input_name
        self.steps = Breadcrumb("Trail of nested files")
        self.steps.step_chosen.connect(lambda count: navigator.go_to_path(sources.present.trail[count - 1].path))
        self.damage = theme.plain_label(role="notice")
        self.damage.setWordWrap(True)
        layouts.column(layouts.bar((self.steps, 1)), self.damage, into=self)
        self.hide()
        sources.changed.connect(self._show)

    @property
    def names(self) -> list[str]:
        return [self._input_name(), *(step.name for step in self._sources.present.trail[1:])]

    def _show(self) -> None:
        present, names = self._sources.present, self.names
        self.steps.show_steps(len(names), names.__getitem__)
        self.damage.setText(present.damage and f"These bytes end too soon: {present.damage}")
        self.damage.setVisible(bool(present.damage))
        self.setVisible(bool(present.trail))
