"""The Help menu's window: the list of keys, and the pages of the manual."""

from __future__ import annotations

import re

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QKeySequence, QResizeEvent, QTextCursor, QTextDocument
from PySide6.QtWidgets import QDialog, QTextBrowser, QWidget

from ylliab.locations import DOCS
from ylliab.widgets import layouts

MARGIN = 20


class _Browser(QTextBrowser):
    """Shows a page with its pictures no wider than its text."""

    def __init__(self) -> None:
        super().__init__()
        self.setOpenExternalLinks(True)
        self.document().setDocumentMargin(MARGIN)
        self.sourceChanged.connect(self._take_page)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_pictures()

    def _take_page(self, url: QUrl) -> None:
        self._fit_pictures()
        self._space_headings()
        _go_to_heading(self, url.fragment())

    def _space_headings(self) -> None:
        block = self.document().begin().next()
        while block.isValid():
            if (style := block.blockFormat()).headingLevel():
                style.setTopMargin(MARGIN)
                QTextCursor(block).setBlockFormat(style)
            block = block.next()

    def _fit_pictures(self) -> None:
        # The room does not depend on whether the scroll bar shows, which the pictures' size may decide.
        room = self.width() - self.verticalScrollBar().sizeHint().width() - 3 * MARGIN
        cursor = QTextCursor(self.document())
        while not (cursor := self.document().find("\N{OBJECT REPLACEMENT CHARACTER}", cursor)).isNull():
            picture = cursor.charFormat().toImageFormat()
            image = QImage(str(DOCS / picture.name()))
            picture.setWidth(min(image.width(), room))
            # The document would scale it by dropping pixels, which makes its text unreadable.
            pixels = round(picture.width() * self.devicePixelRatioF())
            scaled = image.scaledToWidth(pixels, Qt.TransformationMode.SmoothTransformation)
            url = self.document().baseUrl().resolved(QUrl(picture.name()))
            self.document().addResource(QTextDocument.ResourceType.ImageResource, url, scaled)
            cursor.setCharFormat(picture)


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
    dialog, browser = QDialog(window), _Browser()
    layouts.column(browser, into=dialog)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowTitle(title)
    dialog.resize(1000, 760)
    dialog.show()
    return browser
