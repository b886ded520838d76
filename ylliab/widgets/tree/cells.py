"""What each cell of the tree says. All of it is plain text."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from yabo.native.tables import Kind
from yabo.trouble import Trouble
from yabo.wording import counted, rounded_size
from yabo_compiler.diagnostics.printable import printable
from ylliab.session.worker import is_running
from ylliab.widgets.tree.items import LOOP, MORE, TROUBLE, Item
from ylliab.workers.paging import Slot
from ylliab.workers.paths import path_text, step_text
from ylliab.workers.protocol import Row, Style

COLUMNS = ("Name", "Value", "Type", "Offset", "Size")
NAME, VALUE, TYPE, OFFSET, SIZE = range(len(COLUMNS))
TONES = {
    Style.NUMBER: "number",
    Style.TEXT: "string",
    Style.SYMBOL: "symbol",
    Style.BYTES: "dim",
    Style.SUMMARY: "text",
    Style.PREVIEW: "dim",
}
_RETRY = "Cancelled. Enter tries again"


class Cell(NamedTuple):
    """The text of one cell, and how it is drawn."""

    text: str = ""
    # A colour of the theme.
    tone: str = "dim"
    icon: str = ""
    is_link: bool = False


def cells(item: Item, root_name: str, hexadecimal: bool) -> list[Cell]:
    """A row's cells, one for each column. `root_name` is empty unless the row is a root."""
    found = _cells(item, root_name, hexadecimal)
    return found + [Cell()] * (len(COLUMNS) - len(found))


def label(item: Item) -> str:
    """The text of a row's Name column."""
    if isinstance(item.part, Slot):
        return f"[{item.part.first} … {_range_end(item, item.part) - 1}]"
    return {None: step_text(item.path[-1]), MORE: "…", LOOP: "loop", TROUBLE: "trouble"}[item.part]


def _range_end(item: Item, slot: Slot) -> int:
    return min(slot.first + slot.span, item.node.count)


def _cells(item: Item, root_name: str, hexadecimal: bool) -> list[Cell]:
    name, row = Cell(root_name or label(item), "text"), item.row
    if isinstance(item.part, Slot):
        return [name._replace(tone="dim"), Cell(counted(_range_end(item, item.part) - item.part.first, "element"))]
    if item.part == MORE:
        return [name, _more(item.node)]
    if item.part == LOOP:
        return [name, Cell(f"↺ returns to [{item.node.extent.loops_to}]", "accent", is_link=True)]
    if item.trouble:
        return [name._replace(tone="error", icon="error"), *_trouble(item.trouble)]
    status = _status(item)
    if row is None:
        return [name, status or Cell("…", "faint")]
    if row.trouble or row.damage:
        name = name._replace(icon="warning")
    offset = Cell(f"→ {row.target:#x}", "accent", is_link=True) if item.is_link else Cell(_number(row.start, True))
    if row.destination:
        offset = Cell(f"→ {row.destination.start:#x}", "accent", is_link=True)
    size = None if row.start is None or row.end is None else row.end - row.start
    value = _value(item, row, hexadecimal)
    return [name, status or value, Cell(row.type_name), offset, Cell(_number(size, hexadecimal))]


def _status(item: Item) -> Cell | None:
    """What stands in for a value that has not come."""
    if item.row and item.row.value and not is_running(item.row_call):
        return Cell(item.row.value, "dim", "busy") if item.is_busy and not item.children else None
    if item.is_busy:
        return Cell(f"{item.progress.text if item.progress else 'Working'}… Esc cancels", "dim", "busy")
    if item.is_paused:
        return Cell(_RETRY, "warning", "stop", is_link=True)
    return Cell(printable(item.failure), "error", "error") if item.failure else None


def _value(item: Item, row: Row, hexadecimal: bool) -> Cell:
    text = row.hex_value if hexadecimal else row.value
    if row.kind == Kind.CHAIN and row.style == Style.PREVIEW and (item.extent.ended or item.extent.known):
        text = ("" if item.extent.ended else "more than ") + counted(item.extent.known, "element")
    if row.kind == Kind.BIT and text == "false" and str(item.path[-1]).endswith("_valid"):
        return Cell(text, "error", "error")
    return Cell(text, TONES[row.style], "nested" if row.nested else "")


def _more(node: Item) -> Cell:
    if node.calls:
        doing = f"Walking: {counted(node.walked, 'element')} so far" if node.is_chain else "Finding the next field"
        return Cell(f"{doing}… Esc cancels", "dim", "busy")
    if node.failure:
        return Cell(printable(node.failure), "error", "error")
    if node.is_paused:
        return Cell(_RETRY, "warning", "stop", is_link=True)
    return Cell("There is more. Enter walks to the end", "accent", is_link=True)


def _trouble(trouble: Trouble) -> list[Cell]:
    source = f"{printable(Path(trouble.file).name)}:{trouble.line}"
    return [
        Cell(printable(f"{trouble.kind}: {trouble.message}"), "error"),
        Cell(source, "accent", is_link=True),
        Cell(f"{trouble.offset:#x}", "accent", is_link=True),
    ]


def _number(value: int | None, hexadecimal: bool) -> str:
    return "" if value is None else f"{value:#x}" if hexadecimal else str(value)


def explanation(item: Item, value: str, segment_caption: str) -> str:
    """The tooltip of a row."""
    row, trouble = item.row, item.row.trouble if item.row else item.trouble
    lines = ["/".join(item.entry_names().values()), path_text(item.path[-13:]), value]
    if row and row.start is not None and row.end is not None:
        lines.append(f"{row.start:#x} to {row.end:#x}, {rounded_size(row.end - row.start)}")
    if segment_caption:
        lines.append(f"Segment: {segment_caption}")
    if trouble:
        lines.append(printable(str(trouble)))
    if row and row.nested:
        lines.append("Enter looks inside, and Ctrl+T opens it in a new tab")
    if row and row.damage:
        lines.append(f"Its bytes end too soon: {row.damage}")
    text = "\n".join(filter(None, lines))
    return f"{row.doc}\n\n{text}" if row and row.doc else text
