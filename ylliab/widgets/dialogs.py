"""Questions and file choosers. Their text is never taken for markup."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QHeaderView, QMessageBox, QToolButton, QTreeView, QWidget

from ylliab.widgets import icons

DESCRIPTIONS = "Descriptions (*.yb *.ksy);;All files (*)"
CHOOSER_SIZE = (820, 520)
_ARROWS = {"backButton": "back", "forwardButton": "forward", "toParentButton": "up"}


class Unavailable(Exception):
    """A command cannot be carried out as things are. The message says why."""


def ask(parent: QWidget, text: str, *answers: str, default: int = 0) -> str:
    """Asks a question, and gives the answer that was chosen. Esc chooses the last."""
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
    """Shows a message until the user dismisses it."""
    ask(parent, text[:1].upper() + text[1:], "OK")


def choose_existing(parent: QWidget, title: str, folder: Path, filters: str = "") -> Path | None:
    """Asks for a file to read."""
    dialog = QFileDialog(parent, title, str(folder), filters)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    return _choose(dialog)


def choose_folder(parent: QWidget, title: str, folder: Path) -> Path | None:
    """Asks for a folder that exists."""
    dialog = QFileDialog(parent, title, str(folder))
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    return _choose(dialog)


def choose_destination(parent: QWidget, title: str, suggestion: Path, filters: str = "") -> Path | None:
    """Asks for a file to write."""
    dialog = QFileDialog(parent, title, str(suggestion.parent), filters)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.selectFile(suggestion.name)
    if filters:
        dialog.setDefaultSuffix(suggestion.suffix)
    return _choose(dialog)


def _choose(dialog: QFileDialog) -> Path | None:
    dialog.resize(*CHOOSER_SIZE)
    # Where the desktop lends no chooser, Qt's own has black arrows, which a dark theme hides.
    for name, icon in _ARROWS.items():
        if button := dialog.findChild(QToolButton, name):
            button.setIcon(icons.icon(icon))
    if listing := dialog.findChild(QTreeView):
        header = listing.header()
        # Only the rows in view are measured, as a folder may be huge.
        header.setResizeContentsPrecision(0)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
    names = dialog.selectedFiles() if dialog.exec() else []
    dialog.deleteLater()
    return Path(names[0]) if names else None
