"""Takes a row out of the tree: as text, as bytes, as JSON, or as a nested file."""

from __future__ import annotations

from collections.abc import Iterator

from yabo.output.json_writer import write_json
from yabo.tree import views
from yabo.tree.display import describe
from yabo.wording import counted, rounded_size
from yabo_compiler.saving import replacing
from ylliab.workers.forest import Forest
from ylliab.workers.input_file import CHUNK
from ylliab.workers.jobs import Refusal
from ylliab.workers.places import Place
from ylliab.workers.protocol import Export, GetBytes, GetText, Progress
from ylliab.workers.rows import holds_computed_bytes
from ylliab.workers.writing import cannot_write, write_out

LONGEST_COPY = 16 << 20


def get_text(forest: Forest, request: GetText) -> str:
    """A leaf's value in full and without quotes, and anything else as JSON."""
    node = forest.place(request.path).node
    too_long = Refusal(f"this is more than {rounded_size(LONGEST_COPY)} of text; export it instead")
    if node.kind not in ("block", "array"):
        return describe(node, hexadecimal=request.hexadecimal, width=LONGEST_COPY)
    if views.wants_whole(node) and node.length > LONGEST_COPY:
        raise too_long
    if views.shows_whole(node):
        return str(views.shown(node))
    pieces: list[str] = []
    length = 0

    def write(piece: str) -> None:
        nonlocal length
        pieces.append(piece)
        length += len(piece)
        if length > LONGEST_COPY:
            raise too_long

    write_json(node, write, steps=request.path[1:])
    return "".join(pieces).rstrip()


def get_bytes(forest: Forest, request: GetBytes) -> bytes:
    total, chunks = _bytes_of(forest, forest.place(request.path))
    if total > request.most:
        raise Refusal(f"this is more than {rounded_size(request.most)}; export it instead")
    return b"".join(chunks)


def export(forest: Forest, request: Export) -> str | None:
    place = forest.place(request.path)
    if request.form == "json":
        return _export_json(forest, place, request)
    name = views.builtin_name(place.node)
    view = name if request.form == "nested" and name and name in views.NESTED_FILE_VIEWS else "embedded"
    total, chunks = _bytes_of(forest, place)
    return write_out(forest.job, chunks, total, request.destination, view=view, ask_above=request.ask_above)


def _export_json(forest: Forest, place: Place, request: Export) -> str | None:
    job = forest.job
    try:
        with replacing(request.destination, durable=False) as file:

            def write(piece: str) -> None:
                job.check()
                file.write(piece.encode())
                if job.report_due:
                    job.send(Progress(f"{rounded_size(file.tell())} written"))

            troubles = write_json(place.node, write, steps=request.path[1:])
    except OSError as error:
        raise cannot_write(request.destination, error) from None
    return f"it holds {counted(troubles, 'trouble')}" if troubles else None


def _bytes_of(forest: Forest, place: Place) -> tuple[int, Iterator[bytes]]:
    """How many bytes a row has, and those in pieces: an array's own bytes, else those that it was parsed from."""
    node = place.node
    if node.is_bytes or holds_computed_bytes(node):
        return node.length, (bytes(node.read(first, CHUNK)) for first in range(0, node.length, CHUNK))
    start, end = node.start, place.extent().end
    if start is None or end is None or node.trouble:
        raise Refusal("this row has no bytes of its own" if start is None else "trouble hides where this row ends")
    data = forest.context.source.data
    return end - start, (bytes(data[first : min(first + CHUNK, end)]) for first in range(start, end, CHUNK))
