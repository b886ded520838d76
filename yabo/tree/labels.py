"""The words beside a node's name where a tree is shown to people: its type, and its value or a preview of it."""

from __future__ import annotations

from enum import StrEnum
from typing import assert_never

from yabo.native.nodes import UNSIGNED_MASK, Node
from yabo.native.tables import Kind
from yabo.tree import views
from yabo.tree.cursor import Cursor
from yabo.tree.display import describe
from yabo.wording import counted

_PREVIEW_FIELDS = 4
_PREVIEW_STATEMENTS = 8
_PREVIEW_WIDTH = 28
# A chain is counted this far for its label.
_COUNTED_ELEMENTS = 100


class Style(StrEnum):
    """What sort of text a value is shown as."""

    NUMBER = "number"
    TEXT = "text"
    SYMBOL = "symbol"
    BYTES = "bytes"
    SUMMARY = "summary"
    PREVIEW = "preview"


def style_of(node: Node) -> Style:
    """The style of a node's value."""
    if node.known_file:
        return Style.SUMMARY
    match node.kind:
        case Kind.BLOCK | Kind.CHAIN:
            return Style.SUMMARY if has_summary(node) else Style.PREVIEW
        case Kind.ARRAY:
            if not (node.is_bytes or node.shape.scalar):
                return Style.PREVIEW
            return Style.TEXT if views.encoding_of(node.view) and views.wants_whole(node) else Style.BYTES
        case Kind.INT:
            return Style.NUMBER if isinstance(views.shown(node), int) else Style.SYMBOL
        case Kind.FLOAT:
            return Style.NUMBER
        case Kind.BIT:
            return Style.SYMBOL
        case Kind.UNIT | Kind.FUNCTION | Kind.PARSER | Kind.TROUBLE:
            return Style.PREVIEW
        case _:
            assert_never(node.kind)


def has_summary(node: Node) -> bool:
    """Whether the description says how to sum the node up."""
    return node.view is not None and node.view.kind == "summary"


def type_text(node: Node, first_element: Node | None = None) -> str:
    """The name of a node's definition or enum, or else words for its kind, such as `u16l[4]`."""
    name = node.type_name
    if node.definition is None:
        is_byte = node.kind is Kind.INT and not node.statement and node.start is not None and node.end == node.start + 1
        name = "u8" if is_byte else f"{first_element.type_name}[{node.length}]" if first_element else name
    if node.is_chain and node.is_from_library:
        name = "chain"
    if node.view and node.view.kind in ("enum", "flags"):
        return node.view.name if node.kind is Kind.INT else f"{name} as {node.view.name}"
    return name


def value_text(node: Node, *, hexadecimal: bool = False) -> str:
    """A value on one line. An enum's or flags' names come with their number, and a block shows its first fields."""
    if node.known_file:
        return node.known_file.summary
    if node.kind is Kind.BLOCK and not has_summary(node):
        return _chain_length(node) if node.is_chain else _preview(node, hexadecimal)
    if node.kind is Kind.ARRAY and not (node.is_bytes or node.shape.scalar):
        return counted(node.length, "element")
    text = describe(node, hexadecimal=hexadecimal)
    if node.kind is not Kind.INT or not node.view or node.view.kind not in ("enum", "flags"):
        return text
    shown, number = views.shown(node), int(node.value or 0)
    if isinstance(shown, int) or (isinstance(shown, list) and shown and isinstance(shown[0], int)):
        return text
    if node.is_unsigned or node.view.kind == "flags":
        number &= UNSIGNED_MASK
    return f"{text} ({number:#x})" if hexadecimal or node.view.kind == "flags" else f"{text} ({number})"


def _chain_length(head: Node) -> str:
    count = Cursor(head).count(_COUNTED_ELEMENTS + 1)
    return f"more than {_COUNTED_ELEMENTS} elements" if count > _COUNTED_ELEMENTS else counted(count, "element")


def _preview(block: Node, hexadecimal: bool) -> str:
    """The first few fields that are read in place."""
    listing = block.listing(_PREVIEW_STATEMENTS)
    # A long choice has many statements that are absent.
    while not (listing.fields or listing.complete):
        listing.extend(_PREVIEW_STATEMENTS)
    parts = []
    for field in [field for field in listing.fields if field.start is not None and not field.statement.visibility][
        :_PREVIEW_FIELDS
    ]:
        node = field.open()
        text = "?" if node.trouble else describe(node, hexadecimal=hexadecimal, width=_PREVIEW_WIDTH)
        parts.append(f"{field.name}: {text}")
    has_more = not listing.complete or len(parts) < sum(not each.statement.visibility for each in listing.fields)
    return ", ".join([*parts, "…"] if has_more else parts) if parts else "{…}"
