"""Answers for the window's tree: a node as a row, a block's fields, and how far a chain goes."""

from __future__ import annotations

from yabo.native.listings import Listing
from yabo.native.nodes import UNSIGNED_MASK, Node
from yabo.native.tables import Kind
from yabo.native.tasks import GLANCE_SECONDS
from yabo.tree import labels, views
from yabo.tree.addresses import DEEPEST_VALUE, destination_of
from yabo.tree.cursor import ChainExtent, Cursor
from yabo.tree.file_names import names_on
from yabo.tree.inside import has_inside
from yabo.tree.marks import mark_of
from yabo.tree.roots import Roots, segments_of
from yabo_compiler.diagnostics.printable import printable
from ylliab.workers.jobs import Job
from ylliab.workers.nested import damage_text
from ylliab.workers.paging import PAGE
from ylliab.workers.protocol import Fields, GetRow, ListFields, Row, WalkChain

_NAME_SECONDS = 0.5


def get_row(roots: Roots, request: GetRow, job: Job) -> Row:
    """The row at a path. If its value is slow, the row is first sent without it."""
    cursor = roots.cursor(request.path)
    node, row = cursor.node, _bare_row(cursor, job)
    if request.wants_names_above or (mark_of(node) and isinstance(request.path[-1], int)):
        with job.time_limit(_NAME_SECONDS):
            row = _with_names(row, roots, request)
    if node.kind is Kind.INT or (node.kind is Kind.BLOCK and node.shape.address_mark):
        with job.time_limit(_NAME_SECONDS):
            row = row._replace(destination=destination_of(roots.way_to(request.path, DEEPEST_VALUE + 1)))
    with job.time_limit(GLANCE_SECONDS):
        return _with_value(row, node)
    if node.kind is Kind.BLOCK and not labels.has_summary(node):
        return row._replace(value="{…}", hex_value="{…}")
    roots.segments.announce()
    job.send(row)
    return _with_value(row, node)


def _with_names(row: Row, roots: Roots, request: GetRow) -> Row:
    way, length = roots.way_to(request.path), len(request.path)
    names = {length - len(way) + each.steps: printable(each.name) for each in names_on(way)}
    own = names.pop(length - 1, "")
    return row._replace(entry_name=own, names_above=[*names.items()] if request.wants_names_above else ())


def _bare_row(cursor: Cursor, job: Job) -> Row:
    node, pointer, target = cursor.node, cursor.pointer, cursor.target
    segments, stride, first = segments_of(cursor), None, None
    with job.time_limit(GLANCE_SECONDS):
        stride = _stride(node, node.find_end())
        first = node.element(0) if node.kind is Kind.ARRAY and node.length and not node.is_bytes else None
    view, site = views.builtin_name(node), node.site or (node.definition and node.definition.site)
    origin_start, origin_end = node.origin or (0, None)
    return Row(
        kind=cursor.kind,
        type_name=labels.type_text(node, first),
        lies_in=segments.source,
        start=node.start,
        end=node.end,
        length=node.length if node.kind is Kind.ARRAY else 0,
        stride=stride,
        target=pointer.target if pointer else None,
        stored=(origin_start, origin_end) if origin_end and origin_end > origin_start else None,
        segment=cursor.segment.key if cursor.segment else None,
        starts_segment=target is not None and target is cursor.segment and segments.is_segment(target),
        trouble=node.trouble or node.outer_trouble or node.end_trouble,
        doc=node.doc,
        source=(site.file, site.line) if site else None,
        nested=view if has_inside(node) else None,
        damage=damage_text(node.context.source) if node.is_inside else "",
        number=int(node.value or 0) & (UNSIGNED_MASK if node.is_unsigned else -1) if node.kind is Kind.INT else None,
    )


def _stride(node: Node, end: int | None) -> int | None:
    if node.kind is not Kind.ARRAY or node.length <= PAGE or node.start is None or end is None:
        return None
    stride, rest = divmod(end - node.start, node.length)
    return stride if not rest and node.element(1).start == node.start + stride else None


def _with_value(row: Row, node: Node) -> Row:
    value, hex_value = labels.value_text(node), labels.value_text(node, hexadecimal=True)
    return row._replace(value=value, hex_value=hex_value, style=labels.style_of(node))


def list_fields(roots: Roots, request: ListFields, job: Job) -> Fields:
    """The names of a block's fields. If some end is slow to find, the fields before it are sent ahead."""
    node = roots.cursor(request.path).node
    if node.kind is not Kind.BLOCK:
        return Fields([])
    with job.time_limit(GLANCE_SECONDS):
        return _fields(node.listing())
    listing = node.listing(0)
    while not listing.complete:
        known = len(listing.fields)
        listing.extend(1)
        if len(listing.fields) > known:
            job.send(_fields(listing))
    return _fields(node.listing())


def _fields(listing: Listing) -> Fields:
    names = [field.name for field in listing.listed()]
    return Fields(names, listing.trouble, [field.name for field in listing.fields if field.name not in names])


def walk_chain(roots: Roots, request: WalkChain, job: Job) -> ChainExtent:
    """Walks a chain to the request's goal, and sends how far it has come meanwhile."""
    cursor = roots.cursor(request.path)
    if cursor.kind is not Kind.CHAIN:
        return ChainExtent(0, ended=True)
    first, end = cursor.child(0, passing=True), None
    with job.time_limit(GLANCE_SECONDS):
        end = first.node.find_end() if first else None
    if first and first.node.start is not None and end is None:
        # Its end may be far away, as that of a compressed stream is, and its header can be shown meanwhile.
        job.send(ChainExtent(1))
    # One more than asked for, so that a chain of just that length is seen to end.
    while not (extent := cursor.reach(request.goal + 1)).ended and extent.known <= request.goal:
        if job.report_due:
            job.send(extent)
    return extent if extent.ended else ChainExtent(request.goal)
