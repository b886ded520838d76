"""What a query sees below a node: the members of an object and the elements of an array, as `yaboprint` has them."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from yabo.native.nodes import Node
from yabo.native.tables import Kind
from yabo.tree import views
from yabo.tree.cursor import Cursor
from yabo.tree.inside import has_inside
from yabo.tree.pages import Met, Page, flags_of, is_troubled, pages, stop_if_cancelled
from yabo.trouble import LimitReached

Report = Callable[[Met], object]


def is_object(node: Node) -> bool:
    return node.kind is Kind.BLOCK and not node.is_chain


def is_list(node: Node) -> bool:
    """Whether a node is shown by its elements, which bytes and text are not."""
    return node.is_chain or (node.kind is Kind.ARRAY and not views.shows_whole(node))


def members(block: Cursor, report: Report) -> Iterator[Cursor]:
    """The fields that a block lists."""
    listing = block.node.listing()
    for field in listing.listed():
        yield block.at(field.name, field.open())
    if listing.trouble:
        stop_if_cancelled(block.node)
        report(Met(block.path, listing.trouble))


def child_pages(parent: Cursor, report: Report, *, deep: bool = False) -> Iterator[Page]:
    """All children of any node. With `deep`, a nested file is the one child of its bytes."""
    if is_troubled(parent, report):
        return
    if is_object(parent.node):
        yield Page.of(list(members(parent, report)))
    elif deep and has_inside(parent.node):
        yield Page.of([parent.inside()])
    elif is_list(parent.node):
        yield from reporting(parent, pages(parent), report)
    elif flags := flags_of(parent):
        yield Page.of(flags)


def reporting(sequence: Cursor, of_pages: Iterator[Page], report: Report) -> Iterator[Page]:
    """The pages of a sequence. A limit that ends them early is reported as trouble, unless it is a cancel."""
    try:
        yield from of_pages
    except LimitReached as cause:
        stop_if_cancelled(sequence.node)
        report(Met(sequence.path, cause.trouble))


def children(parent: Cursor, report: Report) -> Iterator[Cursor]:
    for page in child_pages(parent, report):
        yield from map(page.cursor, page.rows)
