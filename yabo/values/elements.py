"""Reads a page of a chain's elements for a loop in Python, and makes no node for a plain number or a block."""

from __future__ import annotations

from contextlib import closing
from functools import partial
from typing import Any

from yabo.native.gathering import model_node
from yabo.native.nodes import Node
from yabo.native.tables import Kind
from yabo.tree.cursor import Cursor
from yabo.tree.pages import SheetPage, element_in_block, pages


def read_elements(sequence: Cursor, first: int, most: int) -> list[Any]:
    """Some elements from `first` on, or none at the end.

    Each is a number; or a block's shape, its words and those of the chain's block that holds it; or else a function
    that gives its cursor.
    """
    with closing(pages(sequence, first, first + most, first_size=most)) as remaining:
        if (page := next(remaining, None)) is None:
            return []
        if not isinstance(page, SheetPage) or page.links is None:
            return [partial(page.cursor, row) for row in page.rows]
        tags, values, *_ = page.sheet.at_path(sequence.node, page.rows, (), copies=False)
        nodes, holders = page.sheet.elements(len(page.rows)), page.sheet.decided_blocks(page.rows)
    models = {tag: model_node(sequence.node.context, tag) for tag in set(tags) if tag >= 0}
    numbers = {tag for tag, model in models.items() if _is_plain_number(model)}
    blocks = {tag: model.shape for tag, model in models.items() if model.kind is Kind.BLOCK}
    elements: list[Any] = []
    for row, tag, value, words, block in zip(page.rows, tags, values, nodes, holders, strict=True):
        if tag in numbers and value >= 0:
            elements.append(value)
        elif (shape := blocks.get(tag)) and not (words and shape.link):
            elements.append((shape, words or block, block))
        elif block:
            elements.append(partial(element_in_block, sequence, first + row, block))
        else:
            elements.append(partial(page.cursor, row))
    return elements


def _is_plain_number(node: Node) -> bool:
    return node.kind is Kind.INT and not (node.view and node.view.kind == "enum")
