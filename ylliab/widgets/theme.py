"""The light and the dark theme: every colour of the window, and the style that is built from them."""

from __future__ import annotations

from bisect import bisect_left
from functools import cache
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QFontDatabase, QFontMetrics, QGuiApplication, QPalette, QPen
from PySide6.QtWidgets import QApplication, QLabel

# Twelve hues that stay apart at low saturation. The colours from 12 on are their second tones.
_HUES = (4, 26, 46, 78, 122, 160, 184, 204, 226, 258, 288, 328)


class Theme(NamedTuple):
    """A set of colours, each named for its use."""

    name: str
    window: str
    base: str
    raised: str
    border: str
    text: str
    dim: str
    faint: str
    accent: str
    selection: str
    error: str
    warning: str
    keyword: str
    number: str
    string: str
    definition: str
    symbol: str
    comment: str

    @property
    def is_dark(self) -> bool:
        return self.name == "dark"


DARK = Theme(
    name="dark",
    window="#1f2229",
    base="#16181d",
    raised="#2b2f39",
    border="#353a46",
    text="#e2e6ee",
    dim="#9aa3b5",
    faint="#687184",
    accent="#6cb2ff",
    selection="#27466e",
    error="#ff8585",
    warning="#e9bd62",
    keyword="#c99cf7",
    number="#f0b072",
    string="#97d48b",
    definition="#7dc0ff",
    symbol="#6fd3d0",
    comment="#808aa0",
)
LIGHT = Theme(
    name="light",
    window="#f1f3f6",
    base="#ffffff",
    raised="#e3e7ed",
    border="#cfd5de",
    text="#1b2029",
    dim="#555f70",
    faint="#8d96a5",
    accent="#0a5fc4",
    selection="#c9e0fc",
    error="#bd1d2a",
    warning="#8a5a00",
    keyword="#7c33c2",
    number="#9c4a00",
    string="#1b6e2a",
    definition="#0a55b0",
    symbol="#056a70",
    comment="#687184",
)

_STYLE = """
QMainWindow::separator, QSplitter::handle {{ background: {border}; width: 1px; height: 1px; }}
QMenuBar {{ background: {window}; padding: 2px; }}
QMenuBar::item {{ padding: 4px 9px; border-radius: 4px; background: transparent; }}
QMenuBar::item:selected {{ background: {raised}; }}
QMenu {{ background: {window}; border: 1px solid {border}; padding: 4px; }}
QMenu::item {{ padding: 4px 22px 4px 10px; border-radius: 4px; }}
QMenu::item:selected {{ background: {selection}; }}
QMenu::item:disabled {{ color: {faint}; }}
QMenu::icon, QMenu::indicator {{ left: 5px; }}
QMenu::separator {{ height: 1px; background: {border}; margin: 4px 6px; }}
QToolBar {{ background: {window}; border: none; border-bottom: 1px solid {border}; padding: 2px 6px; spacing: 2px; }}
QToolBar::separator {{ background: {border}; width: 1px; margin: 5px 6px; }}
QToolButton {{ border: none; border-radius: 4px; padding: 4px; background: transparent; }}
QToolButton:hover, QToolButton:focus {{ background: {raised}; }}
QToolButton:checked, QToolButton:pressed {{ background: {selection}; }}
QPushButton {{ background: {raised}; border: 1px solid {border}; border-radius: 4px; padding: 4px 12px; }}
QPushButton:hover, QPushButton:focus, QPushButton:default {{ border-color: {accent}; }}
QPushButton:disabled {{ color: {faint}; border-color: {border}; }}
QLineEdit {{ background: {base}; border: 1px solid {border}; border-radius: 4px; padding: 3px 6px; }}
QLineEdit:focus {{ border-color: {accent}; }}
QTabWidget::pane {{ border: none; }}
QTabBar {{ qproperty-drawBase: 0; }}
QTabBar::tab {{ background: {window}; color: {dim}; padding: 6px 12px; border-bottom: 2px solid transparent; }}
QTabBar::tab:selected {{ color: {text}; border-bottom-color: {accent}; }}
QTabBar::tab:bottom {{ padding: 6px; border-bottom: none; border-top: 2px solid transparent; }}
QTabBar::tab:bottom:selected {{ border-top-color: {accent}; }}
QTabBar::tab:hover {{ color: {text}; }}
QTreeView, QTableView, QPlainTextEdit, QGraphicsView {{ border: none; outline: none; }}
QListView {{ border: 1px solid {border}; outline: none; }}
QHeaderView::section {{
    background: {window}; color: {dim}; border: none; border-bottom: 1px solid {border};
    border-right: 1px solid {border}; padding: 3px 6px;
}}
QCheckBox::indicator:unchecked {{ background: {base}; border: 1px solid {faint}; border-radius: 2px; }}
QComboBox {{ padding: 3px 6px; }}
QToolButton::menu-indicator {{ image: none; }}
QStatusBar {{ background: {window}; border-top: 1px solid {border}; color: {dim}; }}
QStatusBar::item {{ border: none; }}
QToolTip {{ background: {raised}; color: {text}; border: 1px solid {border}; padding: 4px; }}
QProgressBar {{ background: {raised}; border: none; border-radius: 3px; max-height: 6px; }}
QProgressBar::chunk {{ background: {accent}; border-radius: 3px; }}
QScrollBar {{ background: {base}; border: none; }}
QScrollBar:vertical {{ width: 11px; }}
QScrollBar:horizontal {{ height: 11px; }}
QScrollBar::handle {{ background: {border}; border-radius: 3px; margin: 2px; }}
QScrollBar::handle:vertical {{ min-height: 28px; }}
QScrollBar::handle:horizontal {{ min-width: 28px; }}
QScrollBar::handle:hover {{ background: {faint}; }}
QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
QAbstractScrollArea::corner {{ background: {base}; border: none; }}
*[role="bar"] {{ background: {window}; border-bottom: 1px solid {border}; }}
*[role="notice"] {{ background: {raised}; color: {warning}; padding: 5px 8px; }}
*[role="problem"] {{ background: {raised}; color: {error}; padding: 5px 8px; }}
QAbstractItemView[role="popup"] {{ background: {window}; border: 1px solid {border}; }}
QTableView[role="problems"] {{ background: {window}; border-top: 1px solid {border}; }}
QPushButton[role="small"] {{ padding: 0 8px; }}
QToolButton[role="small"] {{ padding: 0; }}
*[role="badge"] {{ background: {error}; color: {base}; font-weight: bold; padding: 1px 8px; border-radius: 4px; }}
*[role="dim"] {{ color: {dim}; }}
*[role="error"] {{ color: {error}; }}
*[role="warning"] {{ color: {warning}; }}
*[role="title"] {{ color: {dim}; font-weight: bold; }}
"""

_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})
_current = DARK


def current() -> Theme:
    """The theme that was last applied."""
    return _current


def apply(choice: str) -> None:
    """Styles the application with the theme `system`, `light` or `dark`. Widgets hear of it as a change of palette."""
    global _current
    system_is_light = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Light
    _current = LIGHT if choice == "light" or (choice == "system" and system_is_light) else DARK
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    style = _STYLE.format(**_current._asdict())
    if application.styleSheet() != style:
        application.setPalette(_palette(_current))
        application.setStyleSheet(style)


def _palette(theme: Theme) -> QPalette:
    palette = QPalette(QColor(theme.raised), QColor(theme.window))
    role = QPalette.ColorRole
    for color, roles in (
        (theme.base, [role.Base]),
        (theme.window, [role.AlternateBase]),
        (theme.raised, [role.ToolTipBase]),
        (theme.text, [role.Text, role.WindowText, role.ButtonText, role.ToolTipText, role.HighlightedText]),
        (theme.selection, [role.Highlight]),
        (theme.accent, [role.Link, role.Accent]),
        (theme.faint, [role.PlaceholderText]),
    ):
        for each in roles:
            palette.setColor(each, QColor(color))
    for each in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.faint))
    return palette


def segment_color(color: int) -> QColor:
    """The full colour, for marks and the scroll bar."""
    tone, hue = divmod(color, len(_HUES))
    return _shade(hue, *((0.60, (0.34, 0.19)[tone]) if _current.is_dark else (0.62, (0.25, 0.42)[tone])))


def segment_fill(color: int, level: int = 0) -> QColor:
    """A background for text. Level 0 is any segment, and 1 and 2 are the two shades of the selected one."""
    tone, hue = divmod(color, len(_HUES))
    if _current.is_dark:
        return _shade(hue, 0.40, ((0.023, 0.043)[tone], 0.028, 0.062)[level])
    return _shade(hue, 0.70, ((0.83, 0.72)[tone], 0.84, 0.68)[level])


@cache
def _shade(hue: int, saturation: float, brightness: float) -> QColor:
    """Hues of equal lightness differ widely to the eye, so each is brought to the same luminance."""

    def at(step: int) -> QColor:
        return QColor.fromHslF(_HUES[hue] / 360, saturation, step / 255)

    return at(bisect_left(range(255), brightness, key=lambda step: luminance(at(step))))


def luminance(color: QColor) -> float:
    """How bright a colour looks, from 0 to 1."""
    channels = ((0.2126, color.redF()), (0.7152, color.greenF()), (0.0722, color.blueF()))
    return float(sum(weight * value**2.2 for weight, value in channels))


@cache
def pen(color: str) -> QPen:
    """A pen of a colour, made once."""
    return QPen(QColor(color))


def translucent(color: str, opacity: float) -> QColor:
    """A colour with an opacity from 0 to 1."""
    result = QColor(color)
    result.setAlphaF(opacity)
    return result


def fixed_font(zoom: int = 0) -> QFont:
    """The font of bytes, rows and code, `zoom` points larger than usual."""
    font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
    font.setFamilies(["JetBrains Mono", "DejaVu Sans Mono", "Noto Sans Mono", font.family()])
    font.setStyleHint(QFont.StyleHint.Monospace)
    # Ligatures would join the characters of neighbouring bytes.
    font.setFeature(QFont.Tag("calt"), 0)
    font.setFeature(QFont.Tag("liga"), 0)
    font.setPointSizeF(max(QApplication.font().pointSizeF(), 9.5) + zoom)
    return font


def fitted(text: str, metrics: QFontMetrics, width: int, cut: Qt.TextElideMode = Qt.TextElideMode.ElideRight) -> str:
    """The text, cut with an ellipsis if it is too wide. The font must be the fixed one."""
    fits = text.isascii() and text.isprintable() and len(text) * (metrics.averageCharWidth() + 1) <= width
    return text if fits else metrics.elidedText(text, cut, width)


def plain_label(text: str = "", role: str = "") -> QLabel:
    """A label that never takes its text for markup."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setProperty("role", role)
    return label


def set_role(label: QLabel, role: str) -> None:
    """Gives a label another role of the style sheet."""
    if label.property("role") != role:
        label.setProperty("role", role)
        label.style().polish(label)


def plain_tooltip(text: str) -> str:
    """Text escaped for a tooltip, which would otherwise guess whether it holds markup."""
    if not text:
        return ""
    wrapping = "pre" if max(map(len, text.split("\n"))) < 90 else "pre-wrap"
    return f'<p style="white-space: {wrapping}">{text.translate(_ENTITIES)}</p>'


def plain_caption(text: str) -> str:
    """Text escaped for menus, tabs and buttons, where `&` would mark a key."""
    return text.replace("&", "&&")
