"""What the bytes of a row may mean when they are exported, so that nothing is left out unsaid."""

from __future__ import annotations

from contextlib import suppress

from yabo.native.nodes import Node
from yabo.native.tables import Kind
from yabo.tree import marks
from yabo.tree.cursor import Cursor
from yabo.tree.file_names import names_on
from yabo.tree.files import Entry, EntryKind
from yabo.tree.inside import codec_of, has_inside
from yabo.tree.paths import INSIDE, steps_of
from yabo.tree.raw import raw_size
from yabo.tree.roots import Roots
from yabo.tree.visitor import Visitor
from yabo.tree.walk import Walk
from yabo.trouble import Error, ParseError
from yabo.wording import rounded_size
from yabo_compiler.diagnostics.printable import printable
from ylliab.workers.jobs import Job, Refusal
from ylliab.workers.nested import trail
from ylliab.workers.paths import RowPath
from ylliab.workers.protocol import ListOffers, Offer, Offers

# How long to look for pointers that lead out of a row.
_SEARCH_SECONDS = 3.0
_NO_BYTES = "this row has no bytes"
_DECODED, _STORED = "Decoded", "As stored"


def list_offers(roots: Roots, request: ListOffers, job: Job) -> Offers:
    path, way = request.path, roots.way_to(request.path)
    node = way[-1].node
    if node.is_inside:
        return Offers([Offer("", path, "bytes", trail(roots, path)[-1].name)])
    if node.known_file:
        return Offers([Offer("", path, "bytes", node.known_file.name)])
    if request.is_file:
        return Offers([Offer("", path, (0, node.context.source.size))])
    if offers := _offers_of_entry(way, path):
        return offers
    if codec := codec_of(node):
        question = f"These bytes are compressed with {codec}. Which are to be exported?"
        name = trail(roots, (*path, INSIDE))[-1].name
        return Offers([Offer(_DECODED, path, "decoded", name), Offer(_STORED, path, "bytes")], question)
    return _offers_of_place(way[-1], path, job)


def _offers_of_entry(way: list[Cursor], path: RowPath) -> Offers | None:
    """For a file or a partition, and for the rows between it and its content."""
    holders = [at for at, each in enumerate(way) if _leads_to_content(each, path[len(path) - (len(way) - 1 - at) :])]
    if not holders:
        return None
    holder = way[holders[0]]
    content = marks.role_cursor(holder, "content")
    if not content or content.kind is not Kind.ARRAY or Entry.alone(holder).kind is EntryKind.HARD_LINK:
        return None
    names = [each.name for each in names_on(way) if each.steps == holders[0]]
    name, codec = "".join(names).rpartition("/")[2], codec_of(content.node)
    offers, facts = [], f"Its content takes {rounded_size(content.node.length)}"
    stored = Offer(_STORED, steps_of(content.path), "bytes", name and f"{name}.{codec or 'stored'}")
    try:
        content = Entry.alone(holder).content
    except ParseError as obstacle:
        offers.append(stored._replace(warning=f"it is not decoded: {printable(obstacle.message)}"))
    else:
        offers.append(Offer(_DECODED if codec else "Content", steps_of(holder.path), "content", name))
        if codec:
            offers.append(stored)
            facts += f", compressed with {codec}"
    if holder is way[-1] and (size := _own_size(holder.node)):
        offers.append(Offer("Its record", path, "bytes"))
        facts += f", and its record {rounded_size(size)}"
    return Offers(offers, f"{facts}. Which bytes are to be exported?")


def _leads_to_content(cursor: Cursor, steps: RowPath) -> bool:
    """Whether these steps from a block start the way to its content, or to a partition's file system."""
    if (mark := marks.mark_of(cursor.node)) is None or mark.kind not in ("file", "partition"):
        return False
    ways = [*mark.roles.get("content", ()), *(mark.roles.get("entries", ()) if mark.kind == "partition" else ())]
    return any(tuple(each[: len(steps)]) == steps for each in ways)


def _offers_of_place(cursor: Cursor, path: RowPath, job: Job) -> Offers:
    node = cursor.node
    if node.kind not in (Kind.BLOCK, Kind.ARRAY) or node.is_bytes or node.shape.scalar or has_inside(node):
        if not raw_size(node) and node.kind is not Kind.ARRAY:
            raise Refusal(_NO_BYTES)
        return Offers([Offer("", path, "bytes")])
    size, reach, is_complete = _own_size(node), _Reach(node), False
    with job.time_limit(_SEARCH_SECONDS):
        Walk(reach, pointers_last=True).run(cursor)
        is_complete = True
    if not reach.leaves_row:
        if not raw_size(node):
            raise Refusal(_NO_BYTES)
        unsure = (
            "" if is_complete else "its pointers, if it has any, were not all followed, and may lead to other bytes"
        )
        return Offers([Offer("", path, "bytes", warning=unsure)])
    around = Offer(f"All from {reach.start:#x} to {reach.end:#x}", path, (reach.start, reach.end))
    if not is_complete:
        around = around._replace(warning="not all pointers were followed, and some may lead to other bytes")
    own = Offer("Its own bytes", path, "bytes", warning="what its pointers lead to is left out")
    question = (
        f"This row's own {rounded_size(size)} leave out what its pointers lead to. With that and all between, "
        f"it is {'' if is_complete else 'at least '}{rounded_size(reach.end - reach.start)}."
    )
    return Offers([own, around] if size else [around], question)


def _own_size(node: Node) -> int:
    with suppress(Error):
        return raw_size(node)
    return 0


class _Reach(Visitor):
    """Finds the range that holds a node and all that is below it."""

    def __init__(self, node: Node) -> None:
        has_bytes = node.start is not None and node.end is not None and node.end > node.start
        self.start, self.end = (node.start or 0, node.end or 0) if has_bytes else (node.context.source.size, 0)
        self.leaves_row = False

    def visit(self, cursor: Cursor) -> None:
        node = cursor.node
        start, end = (cursor.target.start, cursor.target.end) if cursor.target else (node.start, node.end)
        if start is not None and end is not None and end > start and (start < self.start or end > self.end):
            self.start, self.end, self.leaves_row = min(self.start, start), max(self.end, end), True

    def takes_numbers(self, numbers: Node) -> bool:
        return not numbers.shape.decorated
