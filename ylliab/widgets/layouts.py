"""Rows and columns of widgets without margins of their own."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QBoxLayout, QSizePolicy, QWidget

# A widget, a widget that takes the spare room, or None for empty spare room.
Part = QWidget | tuple[QWidget, int] | None


def column(*parts: Part, into: QWidget | None = None) -> QWidget:
    """A widget with the parts from top to bottom."""
    return _box(QBoxLayout.Direction.TopToBottom, parts, into)


def row(*parts: Part, into: QWidget | None = None) -> QWidget:
    """A widget with the parts from left to right."""
    return _box(QBoxLayout.Direction.LeftToRight, parts, into)


def bar(*parts: Part, into: QWidget | None = None) -> QWidget:
    """A strip of controls. However long their text, it does not force its pane wider."""
    widget = row(*parts, into=into)
    widget.setProperty("role", "bar")
    widget.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
    widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    layout = widget.layout()
    assert layout
    layout.setContentsMargins(8, 3, 6, 4)
    layout.setSpacing(6)
    return widget


def _box(direction: QBoxLayout.Direction, parts: tuple[Part, ...], into: QWidget | None) -> QWidget:
    widget = into or QWidget()
    layout = QBoxLayout(direction, widget)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(0)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        else:
            layout.addWidget(*part if isinstance(part, tuple) else (part, 0))
    return widget
