"""Questions and file choosers. Their text is never taken for markup."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

DESCRIPTIONS = "Yabo descriptions (*.yb);;All files (*)"


def ask(parent: QWidget, text: str, *answers: str, default: int = 0) -> str:
    """Gives one of the answers. The last is that of Esc."""
    box = QMessageBox(parent)
    box.setWindowTitle("ylliab")
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setIcon(QMessageBox.Icon.Question if len(answers) > 1 else QMessageBox.Icon.Warning)
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.ActionRole) for answer in answers]
    box.setDefaultButton(buttons[default])
    box.setEscapeButton(buttons[-1])
    box.exec()
    clicked = box.clickedButton()
    box.deleteLater()
    return next((answer for answer, button in zip(answers, buttons, strict=True) if button is clicked), answers[-1])


def warn(parent: QWidget, text: str) -> None:
    ask(parent, text[:1].upper() + text[1:], "OK")


def choose_existing(parent: QWidget, title: str, folder: Path, filters: str = "") -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, str(folder), filters)
    return Path(name) if name else None


def choose_destination(parent: QWidget, title: str, suggestion: Path, filters: str = "") -> Path | None:
    name, _ = QFileDialog.getSaveFileName(parent, title, str(suggestion), filters)
    return Path(name) if name else None
