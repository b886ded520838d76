"""Takes a row out of the tree: as text, as bytes, as JSON, or as a nested file."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from yabo.native.nodes import Node
from yabo.native.tables import Kind
from yabo.output.json_writer import write_json
from yabo.tree import views
from yabo.tree.cursor import Cursor
from yabo.tree.display import describe
from yabo.tree.files import Entry
from yabo.tree.inside import content_pieces
from yabo.tree.raw import raw_pieces, raw_size
from yabo.wording import counted, rounded_size
from yabo_compiler.saving import replacing
from ylliab.workers.jobs import Job, Refusal
from ylliab.workers.protocol import Export, GetBytes, GetText
from ylliab.workers.source_bytes import CHUNK
from ylliab.workers.writing import cannot_write, write_out

LONGEST_COPY = 16 << 20
_TOO_LONG = f"this is more than {rounded_size(LONGEST_COPY)} of text; export it instead"
# Hands its text to a function piece by piece, and gives the number of troubles in it.
Producer = Callable[[Callable[[str], object]], int]


def get_text(node: Node, request: GetText) -> str:
    """A leaf's value in full and without quotes, and anything else as JSON."""
    if node.kind not in (Kind.BLOCK, Kind.ARRAY):
        return describe(node, hexadecimal=request.hexadecimal, width=LONGEST_COPY)
    if views.wants_whole(node) and node.length > LONGEST_COPY:
        raise Refusal(_TOO_LONG)
    if views.shows_whole(node):
        return str(views.shown(node))
    return collect_text(lambda write: write_json(node, write, steps=request.path[1:])).rstrip()


def collect_text(produce: Producer) -> str:
    """A text for the clipboard."""
    pieces: list[str] = []
    length = 0

    def write(piece: str) -> None:
        nonlocal length
        pieces.append(piece)
        length += len(piece)
        if length > LONGEST_COPY:
            raise Refusal(_TOO_LONG)

    produce(write)
    return "".join(pieces)


def get_bytes(node: Node, request: GetBytes) -> bytes:
    if raw_size(node) > request.most:
        raise Refusal(f"this is more than {rounded_size(request.most)}; export it instead")
    return b"".join(raw_pieces(node))


def export(cursor: Cursor, request: Export, job: Job) -> str | None:
    node = cursor.node
    if isinstance(request.form, tuple):
        start, end = request.form
        data = node.context.source.data[start:end]
        pieces = (data[first : first + CHUNK] for first in range(0, len(data), CHUNK))
        return write_out(job, pieces, len(data), request.destination)
    if request.form == "json":
        return write_text(job, lambda write: write_json(node, write, steps=request.path[1:]), request.destination)
    if request.form == "content":
        return write_out(job, Entry.alone(cursor).pieces(), None, request.destination)
    if request.form == "decoded":
        return write_out(job, content_pieces(node), None, request.destination)
    return write_out(job, raw_pieces(node), raw_size(node), request.destination)


def write_text(job: Job, produce: Producer, destination: Path) -> str | None:
    """Writes a text to a file, and gives a warning or None."""
    try:
        with replacing(destination, durable=False) as file:

            def write(piece: str) -> None:
                job.check()
                file.write(piece.encode())
                if job.report_due:
                    job.report(f"{rounded_size(file.tell())} written")

            troubles = produce(write)
    except OSError as error:
        raise cannot_write(destination, error) from None
    return f"it holds {counted(troubles, 'trouble')}" if troubles else None
