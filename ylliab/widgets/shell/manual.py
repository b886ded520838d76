"""The Help menu's window: the list of keys, and the pages of the manual."""

from __future__ import annotations

import re

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QTextBrowser, QWidget

from ylliab.locations import DOCS
from ylliab.widgets import layouts


def show_page(window: QWidget, name: str) -> None:
    """Shows a page of the manual in a window of its own."""
    browser = _open(window, "ylliab manual")
    if (DOCS / name).is_file():
        browser.setSource(QUrl.fromLocalFile(str(DOCS / name)))
    else:
        browser.setPlainText(f"{DOCS / name} is missing from this installation.")


def show_keys(window: QWidget, menus: dict[str, list[tuple[str, tuple[str, ...]]]]) -> None:
    """Shows the title and the keys of each command, menu by menu."""
    rows = []
    for menu, commands in menus.items():
        rows.append(f'<tr><td colspan="2"><br><b>{menu.replace("&", "")}</b></td></tr>')
        for title, sequences in commands:
            keys = ", ".join(QKeySequence(key).toString(QKeySequence.SequenceFormat.NativeText) for key in sequences)
            rows.append(f'<tr><td width="260">{title.rstrip("…")}</td><td><code>{keys}</code></td></tr>')
    note = "<p>Keys without Ctrl or Alt work wherever no text is being typed.</p>"
    _open(window, "ylliab keys").setHtml(f'{note}<table cellpadding="2">{"".join(rows)}</table>')


def _go_to_heading(browser: QTextBrowser, fragment: str) -> None:
    """Qt gives Markdown's headings no anchors."""
    block = browser.document().begin()
    while fragment and block.isValid():
        if (
            block.blockFormat().headingLevel()
            and re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-") == fragment
        ):
            top = browser.document().documentLayout().blockBoundingRect(block).top()
            browser.verticalScrollBar().setValue(int(top))
            return
        block = block.next()


def _open(window: QWidget, title: str) -> QTextBrowser:
    dialog, browser = QDialog(window), QTextBrowser()
    browser.setOpenExternalLinks(True)
    browser.sourceChanged.connect(lambda url: _go_to_heading(browser, url.fragment()))
    browser.document().setDocumentMargin(20)
    layouts.column(browser, into=dialog)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowTitle(title)
    dialog.resize(860, 720)
    dialog.show()
    return browser
