"""A line for the name of a text encoding, which completes those that Python knows."""

from __future__ import annotations

from encodings.aliases import aliases

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCompleter, QLineEdit

_LONGEST_USUAL = "iso2022_jp_2004"


class EncodingBox(QLineEdit):
    """Any name may be typed, also one that is not offered."""

    def __init__(self, name: str = "") -> None:
        super().__init__(name, placeholderText="encoding")
        self.setAccessibleName("Encoding")
        self.setMaximumWidth(self.fontMetrics().horizontalAdvance(_LONGEST_USUAL))
        completer = QCompleter(sorted({name for name in aliases.values() if not name.endswith("_codec")}), self)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self.setCompleter(completer)
