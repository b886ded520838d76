"""Answers for the tree: a place as a row, a block's fields, and how far a chain goes."""

from __future__ import annotations

import re

from yabo.native.chains import ChainBlock
from yabo.native.listings import Listing
from yabo.native.nodes import UNSIGNED_MASK, Node
from yabo.tree import views
from yabo.tree.display import describe
from yabo.wording import counted
from ylliab.workers.applied import is_wrapper
from ylliab.workers.forest import Forest
from ylliab.workers.paging import PAGE
from ylliab.workers.places import Extent, Place, is_from_library
from ylliab.workers.protocol import ChainExtent, Fields, GetRow, ListFields, Measure, Row, WalkChain
from ylliab.workers.targets import GLANCE_SECONDS

PREVIEW_FIELDS = 4
PREVIEW_STATEMENTS = 8


def get_row(forest: Forest, request: GetRow) -> Row:
    place = forest.place(request.path)
    row = _bare_row(forest, place)
    with forest.job.patience(GLANCE_SECONDS):
        return _with_value(forest, row, place)
    if place.kind in ("block", "chain") and not _has_summary(place.node):
        return row._replace(value="{…}", hex_value="{…}")
    forest.targets.announce()
    forest.job.send(row)
    return _with_value(forest, row, place)


def _bare_row(forest: Forest, place: Place) -> Row:
    node, pointer, extent, stride = place.node, place.pointer, Extent(None), None
    first = None
    with forest.job.patience(GLANCE_SECONDS):
        extent = place.extent()
        stride = _stride(node, extent.end)
        first = node.element(0) if node.kind == "array" and node.length and not node.is_bytes else None
    view, site = views.builtin_name(node), node.site
    if not site and node.definition and node.definition.site and not is_wrapper(node.definition.name):
        site = node.definition.site
    return Row(
        kind=place.kind,
        type_name=_type_name(node, first),
        start=node.start,
        end=extent.end,
        length=node.length if node.kind == "array" else 0,
        stride=stride,
        target=pointer.target if pointer else None,
        stored=place.stored,
        segment=place.segment.extent.key if place.segment else None,
        starts_segment=place.target is not None and place.target is place.segment,
        trouble=node.trouble or extent.trouble,
        doc=node.doc,
        source=(site.file, site.line) if site else None,
        nested=view if node.kind == "array" and view in views.NESTED_FILE_VIEWS else None,
    )


def _stride(node: Node, end: int | None) -> int | None:
    if node.kind != "array" or node.length <= PAGE or node.start is None or end is None:
        return None
    stride, rest = divmod(end - node.start, node.length)
    return stride if not rest and node.element(1).start == node.start + stride else None


def holds_computed_bytes(node: Node) -> bool:
    if node.kind != "array" or node.shape.bytes == "file":
        return False
    return node.is_bytes or (node.shape.scalar == "int" and node.start is None)


def _type_name(node: Node, first_element: Node | None) -> str:
    name = node.type_name
    if node.definition is None or is_wrapper(name):
        is_byte = node.kind == "int" and not node.statement and node.start is not None and node.end == node.start + 1
        name = "" if node.trouble else "u8" if is_byte else node.kind
        if node.kind == "array":
            element = "u8" if node.is_bytes else first_element.type_name if first_element else node.shape.scalar
            name = f"{element or 'array'}[{node.length}]"
    if node.is_chain and is_from_library(node):
        name = "chain"
    if node.view and node.view.kind in ("enum", "flags"):
        return node.view.name if node.kind == "int" else f"{name} as {node.view.name}"
    return name


def _has_summary(node: Node) -> bool:
    return node.view is not None and node.view.kind == "summary"


def _with_value(forest: Forest, row: Row, place: Place) -> Row:
    node = place.node
    if place.kind == "chain" and not _has_summary(node):
        with place.chain(forest.job) as chain:
            chain.reach(PAGE + 1)
            text = f"more than {PAGE} elements" if chain.length is None else counted(chain.length, "element")
        return row._replace(value=text, hex_value=text)
    if node.kind == "block" and not _has_summary(node):
        children = _preview_fields(node)
        value, hex_value = (_preview(children, hexadecimal) or "{…}" for hexadecimal in (False, True))
        return row._replace(value=value, hex_value=hex_value)
    value, hex_value = (value_text(node, hexadecimal) for hexadecimal in (False, True))
    return row._replace(value=value, hex_value=hex_value, style=_style(node, value))


def value_text(node: Node, hexadecimal: bool = False) -> str:
    """As the tree shows it: a name from an enum or from flags comes with its number."""
    if node.kind == "array" and not (node.is_bytes or node.shape.scalar):
        return counted(node.length, "element")
    text = describe(node, hexadecimal=hexadecimal)
    if node.kind == "int" and node.view and node.view.kind in ("enum", "flags") and not _is_number(text):
        number = int(node.value or 0)
        in_hex = hexadecimal or node.view.kind == "flags"
        if node.is_unsigned or node.view.kind == "flags":
            number &= UNSIGNED_MASK
        return f"{text} ({number:#x})" if in_hex else f"{text} ({number})"
    return text


def _is_number(text: str) -> bool:
    return re.fullmatch(r"-?(0x[0-9a-f]+|0[ob])?[0-9]*", text) is not None


def _style(node: Node, value: str) -> str:
    if node.kind == "block":
        return "summary"
    if node.kind == "array":
        return "text" if value.startswith('"') else "bytes" if node.is_bytes or node.shape.scalar else "preview"
    if node.kind in ("int", "float"):
        return "number" if node.kind == "float" or _is_number(value) else "symbol"
    return "symbol" if node.kind == "bit" else "preview"


def _preview_fields(block: Node) -> list[tuple[str, Node] | None]:
    """The first few fields that are read in place, and None if there is more."""
    listing = block.listing(PREVIEW_STATEMENTS)
    # A long choice has many statements that are absent.
    while not (listing.fields or listing.complete):
        listing.extend(PREVIEW_STATEMENTS)
    parsed = [field for field in listing.fields if field.start is not None][:PREVIEW_FIELDS]
    children: list[tuple[str, Node] | None] = [(field.name, field.open()) for field in parsed]
    more = not listing.complete or len(parsed) < len(listing.fields)
    return [*children, None] if children and more else children


def _preview(children: list[tuple[str, Node] | None], hexadecimal: bool) -> str:
    def short(node: Node) -> str:
        if node.trouble:
            return f"<{node.trouble.kind}>"
        return describe(node, hexadecimal=hexadecimal, width=28)

    return ", ".join(f"{child[0]}: {short(child[1])}" if child else "…" for child in children)


def list_fields(forest: Forest, request: ListFields) -> Fields:
    node = forest.place(request.path).node
    if node.kind != "block":
        return Fields([])
    with forest.job.patience(GLANCE_SECONDS):
        return _fields(node.listing())
    # Some end is slow to find. The fields before it need not wait.
    listing = Listing(node)
    while not listing.complete:
        known = len(listing.fields)
        listing.extend(1)
        if len(listing.fields) > known:
            forest.job.send(_fields(listing))
    return _fields(node.listing())


def _fields(listing: Listing) -> Fields:
    link = listing.block.shape.link if isinstance(listing.block, ChainBlock) else None
    return Fields([field.name for field in listing.fields if field.name != link], listing.trouble)


def walk_chain(forest: Forest, request: WalkChain) -> ChainExtent:
    place = forest.place(request.path)
    if place.kind != "chain":
        return ChainExtent(0, ended=True)
    while True:
        # One more than asked for, so that a chain of just that length is seen to end.
        done = forest.reach(place, request.goal + 1)
        with place.chain(forest.job) as chain:
            if chain.length is not None:
                return ChainExtent(chain.length, ended=True, loops_to=chain.loops_to)
            extent = ChainExtent(min(chain.known, request.goal))
        if done:
            return extent
        if forest.job.report_due:
            forest.job.send(extent)


def measure(forest: Forest, request: Measure) -> int | None:
    place = forest.place(request.path)
    end = place.extent().end
    if place.target and end is not None and not place.block:
        forest.targets.grow(place.target, end, exact=True)
    return end
