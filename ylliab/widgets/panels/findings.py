"""What "Map file" found: the troubles, and the gaps that nothing parsed."""

from __future__ import annotations

from PySide6.QtWidgets import QPushButton, QWidget

from yabo.wording import counted, rounded_size
from ylliab.session.session import Session
from ylliab.widgets import layouts, theme
from ylliab.widgets.entries import Entry
from ylliab.widgets.entry_list import EntryList
from ylliab.widgets.navigator import Navigator
from ylliab.workers.paths import path_text
from ylliab.workers.protocol import Finding, Mapped, Range


class FindingsPanel(QWidget):
    """Lists the troubles and the gaps of the last map."""

    def __init__(self, session: Session, navigator: Navigator) -> None:
        super().__init__()
        self._session = session
        self._navigator = navigator
        self.summary = theme.plain_label(role="dim")
        self.button = QPushButton("Map file")
        self.button.clicked.connect(lambda: session.map_file())
        self.list = EntryList("Findings")
        self.list.chosen.connect(self._go)
        self.setFocusProxy(self.list)
        layouts.column(layouts.bar((self.summary, 1), self.button), (self.list, 1), into=self)
        session.map_changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        mapped = self._session.mapped or Mapped()
        if self._session.is_mapping:
            summary, placeholder = "Mapping…", ""
        elif mapped.complete:
            summary = f"{counted(mapped.trouble_count, 'trouble')}, {counted(mapped.gap_count, 'gap')}"
            placeholder = "Every byte is parsed, and without trouble."
        else:
            summary = f"Partly mapped, {counted(mapped.trouble_count, 'trouble')}" if self._session.mapped else ""
            placeholder = "Map file follows all pointers, and lists troubles and the gaps that nothing parsed."
        self.summary.setText(summary)
        self.list.placeholder = placeholder
        troubles = [Entry((f"{each.offset or 0:#x}", _trouble_text(each)), each, "error") for each in mapped.troubles]
        gaps = [Entry((f"{gap[0]:#x}", f"gap of {rounded_size(gap[1] - gap[0])}"), gap, "gap") for gap in mapped.gaps]
        hidden = mapped.trouble_count + mapped.gap_count - len(troubles) - len(gaps)
        self.list.replace([*troubles, *gaps, *([Entry(("", f"and {hidden:,} more"))] if hidden else [])])

    def _go(self, found: Finding | Range | None) -> None:
        if isinstance(found, Finding):
            self._navigator.go_to_trouble(found.path)
        elif found:
            self._navigator.go_to_bytes(*found)


def _trouble_text(finding: Finding) -> str:
    where = path_text(finding.path[-5:])
    return f"{finding.text} in {where}" if where else finding.text
