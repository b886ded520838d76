"""The bytes of a node, as `yaboprint --raw` and `Value.raw` give them."""

from __future__ import annotations

from collections.abc import Iterator

from yabo.native.nodes import Node
from yabo.native.tables import Kind
from yabo.tree import views
from yabo.trouble import UsageError

_PIECE = 1 << 20


def raw_pieces(node: Node) -> Iterator[bytes | memoryview]:
    """The elements of an array of bytes, and for anything else its range of the input. Raises the node's trouble."""
    if trouble := node.trouble or node.outer_trouble:
        raise trouble.exception()
    is_computed = node.kind is Kind.ARRAY and node.shape.scalar is Kind.INT and node.start is None
    if node.is_bytes or is_computed:
        return views.byte_pieces(node, node.length)
    end = node.find_end()
    if node.end_trouble:
        raise node.end_trouble.exception()
    if node.start is None or end is None:
        raise UsageError("this value is computed, so it has no bytes")
    data = node.context.source.data[node.start : end]
    return (data[first : first + _PIECE] for first in range(0, len(data), _PIECE))
