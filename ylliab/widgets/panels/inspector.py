"""The bytes at the cursor as numbers, times and text. Choosing a reading marks the bytes that it takes."""

from __future__ import annotations

from PySide6.QtWidgets import QComboBox, QWidget

from ylliab.widgets import layouts, theme
from ylliab.widgets.entries import Entry
from ylliab.widgets.entry_list import EntryList
from ylliab.widgets.hex.view import HexView
from ylliab.widgets.panels.encoding_box import EncodingBox
from ylliab.widgets.panels.readings import BYTES_NEEDED, inspect, text_in


class InspectorPanel(QWidget):
    """Lists the readings of the bytes at the hex view's cursor."""

    def __init__(self, hex_view: HexView) -> None:
        super().__init__()
        self._hex = hex_view
        self._hexadecimal = False
        self._where = theme.plain_label(role="dim")
        self.order = QComboBox()
        self.order.addItems(["Little-endian", "Big-endian"])
        self.order.currentIndexChanged.connect(self._read)
        self.encoding = EncodingBox()
        self.encoding.setToolTip("A further encoding to read text in, such as cp437")
        self.encoding.textChanged.connect(self._read)
        self.list = EntryList("Inspector")
        self.list.chosen.connect(self._mark)
        self.setFocusProxy(self.list)
        layouts.column(layouts.bar((self._where, 1), self.encoding, self.order), (self.list, 1), into=self)
        hex_view.cursor_moved.connect(self._read)
        self._read()

    def set_hexadecimal(self, hexadecimal: bool) -> None:
        self._hexadecimal = hexadecimal
        self._read()

    def swap_order(self) -> None:
        self.order.setCurrentIndex(1 - self.order.currentIndex())

    def _read(self) -> None:
        data = self._hex.file.read(self._hex.offset, BYTES_NEEDED)
        readings = inspect(data, "big" if self.order.currentIndex() else "little", self._hexadecimal)
        if self.encoding.text().strip():
            readings.insert(0, text_in(self.encoding.text(), data))
        self._where.setText(f"At {self._hex.offset:#x}")
        self.list.replace([Entry((each.name, each.text or "\N{EN DASH}"), each.length) for each in readings])

    def _mark(self, length: int) -> None:
        self._hex.show_range(self._hex.offset, min(self._hex.offset + length, self._hex.file.size))
