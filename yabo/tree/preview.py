"""A node in full, in the form that suits it: text, a plot, machine code, or the bytes of a picture."""

from __future__ import annotations

import codecs
import math
import re
from array import array
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from yabo.catalog.detect import detect
from yabo.native.chains import shared_chain
from yabo.native.nodes import UNSIGNED_MASK, Node
from yabo.native.tables import Kind
from yabo.tree import labels, marks, views
from yabo.tree.addresses import Destination, destination_of
from yabo.tree.cursor import Cursor
from yabo.tree.disassembly import instructions
from yabo.tree.inside import content_pieces, has_inside
from yabo.trouble import Error, ParseError, UsageError
from yabo.wording import counted, rounded_size
from yabo_compiler.diagnostics.printable import printable

MOST_TEXT = 1 << 20
MOST_PICTURE = 64 << 20
MOST_NUMBERS = 1 << 22
MOST_CHAINED = 20_000
MOST_CODE = 1 << 16
# So much is disassembled where the size of the code is not known.
USUAL_CODE = 256
PLOT_COLUMNS = 1024
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f\x7f]")


class Text(NamedTuple):
    """Lines that hold no control character but the tab."""

    caption: str
    text: str = ""
    is_code: bool = False


class Plot(NamedTuple):
    """Numbers in order. Each column is the least and the greatest of its share, or None if none is finite."""

    caption: str
    length: int
    columns: list[tuple[float, float] | None]


class Picture(NamedTuple):
    """A file that may be a picture. It is not decoded here."""

    data: bytes


Preview = Text | Plot | Picture


def preview(way: Sequence[Cursor], picture_extensions: Collection[str] = ()) -> Preview:
    """That of the last of some cursors, each of which is the child of the one before.

    Bytes count as a picture if their detected format has one of `picture_extensions`.
    """
    node = way[-1].node
    if node.trouble:
        return _description(node)
    if destination := destination_of(way):
        return _of_destination(node, destination)
    content = marks.role_cursor(way[-1], "content")
    if content and content.kind is Kind.ARRAY and not _is_unreadable(node):
        node = content.node
    if node.is_inside or node.application:
        data = node.context.source.data[node.start or 0 :]
        if whole := _picture(data, picture_extensions) or _whole_text(node, data):
            return whole
    if views.encoding_of(node.view) and views.shows_whole(node, MOST_TEXT):
        return _text("".join(views.text_pieces(node, MOST_TEXT)), is_whole=node.length <= MOST_TEXT)
    if node.is_bytes or has_inside(node):
        return _of_content(node, picture_extensions)
    return _of_numbers(node) or _description(node)


def _is_unreadable(entry: Node) -> bool:
    return any(marks.read_roles(entry, ("encrypted", "unsupported")).values())


def _description(node: Node) -> Text:
    """The value as the tree has it, and what the description says about it."""
    return Text(labels.type_text(node), _lines("\n\n".join(filter(None, (labels.value_text(node), node.doc)))))


def _of_destination(node: Node, destination: Destination) -> Preview:
    start, end, address, machine = destination
    size = USUAL_CODE if end is None else min(end - start, MOST_CODE)
    data = bytes(node.context.source.data[start : start + size])
    caption = f"{machine or 'Data'} at {address:#x}, " + (
        rounded_size(size) if start + size == end else f"its first {rounded_size(len(data))}"
    )
    if machine:
        try:
            lines = [f"{at:x}  {text}" for at, text in instructions(data, machine, address)]
            return Text(printable(caption), "\n".join(lines), is_code=True)
        except UsageError as reason:
            caption += f"; {reason}"
    lines = [f"{address + at:x}  {data[at : at + 8].hex(' ')}" for at in range(0, len(data), 8)]
    return Text(printable(caption), "\n".join(lines), is_code=True)


def _of_content(node: Node, picture_extensions: Collection[str]) -> Preview:
    data, pieces, damage = bytearray(), content_pieces(node), ""

    def read_beyond(size: int) -> bool:
        while len(data) <= size and (piece := next(pieces, None)) is not None:
            data.extend(piece)
        return len(data) > size

    try:
        if read_beyond(MOST_TEXT) and _may_be_picture(data, picture_extensions):
            read_beyond(MOST_PICTURE)
    except ParseError as cause:
        damage = printable(cause.message)
    if picture := _picture(data, picture_extensions):
        return picture
    shown: Text | Plot | None = _as_text(data)
    shown = shown or _plot(data[:MOST_TEXT], "byte", is_whole=len(data) <= MOST_TEXT)
    return shown._replace(caption=f"{shown.caption}; damaged: {damage}") if damage else shown


def _may_be_picture(data: bytearray | memoryview, extensions: Collection[str]) -> bool:
    with suppress(Error):
        found = detect(bytes(data[:MOST_TEXT])) if extensions else None
        return found is not None and any(each in extensions for each in found.extensions)
    return False


def _picture(data: bytearray | memoryview, extensions: Collection[str]) -> Picture | Text | None:
    if not _may_be_picture(data, extensions):
        return None
    return Picture(bytes(data)) if len(data) <= MOST_PICTURE else Text(f"No preview above {rounded_size(MOST_PICTURE)}")


def _whole_text(node: Node, data: memoryview) -> Text | None:
    """A nested file that is text. The input's root is better told by its description."""
    return _as_text(data) if node.is_inside else None


def _as_text(data: bytearray | memoryview) -> Text | None:
    is_whole = len(data) <= MOST_TEXT
    try:
        text = codecs.getincrementaldecoder("utf-8")().decode(bytes(data[:MOST_TEXT]), is_whole)
    except UnicodeError:
        return None
    return None if _CONTROL.search(text) else _text(text, is_whole=is_whole)


def _text(text: str, *, is_whole: bool) -> Text:
    return Text(("Text, " if is_whole else "Text, its first ") + counted(len(text), "character"), _lines(text))


def _lines(text: str) -> str:
    lines = text.replace("\r\n", "\n").split("\n")
    return "\n".join("\t".join(map(printable, line.split("\t"))) for line in lines)


def _of_numbers(node: Node) -> Plot | None:
    if node.is_chain:
        with shared_chain(node) as chain:
            if not _numbers_of(chain.page(0, 1)):
                return None
            elements = chain.page(0, MOST_CHAINED + 1)
        numbers = _numbers_of(elements[:MOST_CHAINED])
        return _plot(numbers, "number", is_whole=len(numbers) == len(elements))
    if node.kind is not Kind.ARRAY or not (node.length and node.shape.scalar):
        return None
    values, _ = node.values(0, MOST_NUMBERS)
    if values.typecode == "q" and node.element(0).is_unsigned:
        values = array("Q", values.tobytes())
    return _plot(values, "number", is_whole=len(values) == node.length)


def _numbers_of(elements: Iterable[Node]) -> list[float]:
    """Those before the first element that is none."""
    numbers: list[float] = []
    for each in elements:
        if each.kind not in (Kind.INT, Kind.FLOAT) or each.value is None:
            break
        numbers.append(int(each.value) & UNSIGNED_MASK if each.is_unsigned else each.value)
    return numbers


def _plot(numbers: Sequence[Any], noun: str, *, is_whole: bool) -> Plot:
    count = min(len(numbers), PLOT_COLUMNS)
    columns: list[tuple[float, float] | None] = []
    for column in range(count):
        share = numbers[column * len(numbers) // count : (column + 1) * len(numbers) // count]
        if isinstance(share[0], float):
            share = list(filter(math.isfinite, share))
        columns.append((min(share), max(share)) if share else None)
    caption = ("" if is_whole else "The first ") + counted(len(numbers), noun)
    if bounds := [bound for column in columns if column for bound in column]:
        caption += f", from {min(bounds)} to {max(bounds)}"
    return Plot(caption, len(numbers), columns)
