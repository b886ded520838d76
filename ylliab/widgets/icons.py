"""Line icons on a 24-unit grid, drawn in the theme's colours at any resolution."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

from PySide6.QtCore import QByteArray, QEvent, Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QToolButton

from ylliab.widgets import glyphs, theme

_RING = "M12 3a9 9 0 1 0 .01 0z"
_PATHS = {
    "open": "M3 19V5h6l2 3h8v3M3 19l3-8h16l-3 8z",
    "save": "M4 4h13l3 3v13H4zM8 4v5h7V4M8 20v-6h8v6",
    "edit": "M4 20l1-5L16 4l4 4L9 19zM14 6l4 4",
    "back": "M20 12H5M11 5l-7 7 7 7",
    "forward": "M4 12h15M13 5l7 7-7 7",
    "previous": "M5 4h14M12 21V9M6 14l6-6 6 6",
    "next": "M5 20h14M12 3v12M6 10l6 6 6-6",
    "go": "M12 5a7 7 0 1 0 .01 0zM12 2v6M12 16v6M2 12h6M16 12h6",
    "search": "M10.5 4a6.5 6.5 0 1 0 .01 0zM15.5 15.5L21 21",
    "find": "M3 5h18M3 11h6M3 17h5M15.5 10a4 4 0 1 0 .01 0zM18.5 17l3 3",
    "apply": "M8 4C4 4 7 12 3 12c4 0 1 8 5 8M16 4c4 0 1 8 5 8-4 0-1 8-5 8M12 9v6M9 12h6",
    "map": "M2 9h6v6H2zM16 3h6v6h-6zM16 15h6v6h-6zM8 12h4M16 6h-4v12h4",
    "build": "M7 4l13 8-13 8z",
    "stop": _RING + "M9 9h6v6H9z",
    "hexadecimal": "M6.5 6C2 6 2 18 6.5 18S11 6 6.5 6zM14 10l7 8M21 10l-7 8",
    "theme": _RING + "M12 3v18M12 8h8M12 12h9M12 16h8",
    "close": "M7 7l10 10M17 7L7 17",
    "error": _RING + "M9 9l6 6M15 9l-6 6",
    "warning": "M12 3L2 20h20zM12 10v4M12 17v.2",
    "note": _RING + "M12 11v6M12 7.5v.2",
    "busy": _RING + "M12 7v5l4 2",
    "gap": "M4 8V4h4M16 4h4v4M20 16v4h-4M8 20H4v-4",
    "bookmark": "M6 3h12v18l-6-5-6 5z",
    "table": "M3 5h18v14H3zM3 10h18M3 14.5h18M9 5v14",
    "detach": "M6 10h9v8H6zM10 10V6h9v8h-4",
    "fold": "M12 6l-6 6 6 6M19 6l-6 6 6 6",
    "unfold": "M5 6l6 6-6 6M12 6l6 6-6 6",
    "up": "M6 15l6-6 6 6",
    "down": "M6 9l6 6 6-6",
    "folder": "M3 19V5h6l2 3h10v11z",
    "link": "M5 19v-4a6 6 0 0 1 6-6h8M15 5l4 4-4 4",
    "nested": "M6 3h8l5 5v13H6zM14 3v5h5",
}


def icon(name: str, color: str | None = None) -> QIcon:
    """The icon of that name, in the theme's dim colour unless another is given."""
    return _icon(name, color or theme.current().dim, theme.current().border)


@cache
def _icon(name: str, color: str, disabled: str) -> QIcon:
    result = QIcon()
    for mode, stroke in ((QIcon.Mode.Normal, color), (QIcon.Mode.Disabled, disabled)):
        renderer = QSvgRenderer(
            QByteArray(
                f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24"><path d="{_PATHS[name]}" fill="none" '
                f'stroke="{stroke}" stroke-width="1.9" stroke-linecap="round" stroke-linejoin="round"/></svg>'.encode()
            )
        )
        for size in (18, 54):
            pixmap = _blank(size)
            with QPainter(pixmap) as painter:
                renderer.render(painter)
            result.addPixmap(pixmap, mode)
    return result


def swatch(color: int) -> QIcon:
    """An icon of a segment's colour."""
    return _swatch(color, theme.current())


@cache
def _swatch(color: int, _: theme.Theme) -> QIcon:
    pixmap = _blank(48)
    with QPainter(pixmap) as painter:
        glyphs.paint_swatch(painter, pixmap.rect(), color)
    result = QIcon(pixmap)
    result.addPixmap(pixmap, QIcon.Mode.Selected)
    return result


def _blank(size: int) -> QPixmap:
    pixmap = QPixmap(size, size)
    pixmap.fill(Qt.GlobalColor.transparent)
    return pixmap


class IconButton(QToolButton):
    """A small button whose icon follows the theme."""

    def __init__(self, name: str, tip: str, clicked: Callable[[], object]) -> None:
        super().__init__()
        self._name = name
        self.setIcon(icon(name))
        self.setToolTip(tip)
        self.setAccessibleName(tip)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.clicked.connect(lambda: clicked())

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange:
            self.setIcon(icon(self._name))
        super().changeEvent(event)
