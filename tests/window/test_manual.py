"""The manual's pictures, and the window that shows its pages."""

import re

from PySide6.QtWidgets import QTextBrowser

from scripts import make_pictures
from ylliab.locations import DOCS


def test_the_pages_show_the_pictures_that_the_script_makes():
    text = "".join(page.read_text(encoding="utf-8") for page in (DOCS / "walks.md", DOCS.parent / "README.md"))
    made = sorted(f"{name}.png" for name in make_pictures.WALKS)
    assert sorted(re.findall(r"pictures/(.*?)\)", text)) == made
    assert sorted(path.name for path in make_pictures.FOLDER.iterdir()) == made


def test_the_walks_open_with_their_pictures_no_wider_than_the_page(user):
    user.launch()
    user.press("Alt+W")
    browser = user.window.findChild(QTextBrowser)
    widths = [float(width) for width in re.findall(r'<img [^>]*width="(.*?)"', browser.toHtml())]
    assert len(widths) == len(make_pictures.WALKS) - 1
    assert all(browser.width() / 2 < width < browser.viewport().width() for width in widths)
    assert browser.horizontalScrollBar().maximum() == 0
