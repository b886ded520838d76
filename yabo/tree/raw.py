"""The bytes of a node, as `yaboprint --raw` and `Value.raw` give them."""

from __future__ import annotations

from collections.abc import Iterator

from yabo.native.nodes import Node
from yabo.native.tables import Kind
from yabo.tree import views
from yabo.trouble import UsageError

_PIECE = 1 << 20


def raw_pieces(node: Node) -> Iterator[bytes | memoryview]:
    """A node's bytes, as `raw_size` counts them. Raises the node's trouble, and after the good part, its damage."""
    span = _span(node)
    return views.byte_pieces(node, node.length) if span is None else _pieces(node, *span)


def raw_size(node: Node) -> int:
    """The number of the elements of an array of bytes, of all the bytes of a nested file, or of those in the range."""
    span = _span(node)
    return views.byte_count(node) if span is None else span[1] - span[0]


def _span(node: Node) -> tuple[int, int] | None:
    """The range of the source that a node stands for, or `None` if its bytes are its elements."""
    if node.is_inside:
        return 0, node.context.source.size
    if trouble := node.trouble or node.outer_trouble:
        raise trouble.exception()
    if _holds_bytes(node):
        return None
    end = node.find_end()
    if node.end_trouble:
        raise node.end_trouble.exception()
    if node.start is None or end is None:
        raise UsageError("this value is computed, so it has no bytes")
    return node.start, end


def _holds_bytes(node: Node) -> bool:
    """Numbers that each come from one byte are bytes too, whatever was done to them, unless some are out of range."""
    if node.kind is not Kind.ARRAY or not (node.is_bytes or node.shape.scalar is Kind.INT):
        return False
    if node.is_bytes or node.start is None:
        return True
    end = node.find_end()
    return (views.wants_whole(node) or end is None or end - node.start == node.length) and views.all_are_bytes(node)


def _pieces(node: Node, start: int, end: int) -> Iterator[memoryview]:
    data = node.context.source.data
    yield from (data[first : min(first + _PIECE, end)] for first in range(start, end, _PIECE))
    if damage := node.damage:
        raise damage.exception()
