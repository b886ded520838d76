"""The workers' part in editing: the input with its edits, new values of fields, and saving a copy."""

from __future__ import annotations

import errno
import json
import os
from pathlib import Path

from yabo.native.nodes import Node
from yabo.native.tables import Kind
from yabo.output.json_writer import write_json
from yabo.sources.edits import EditedSource, EditError, Edits, input_address
from yabo.sources.saving import save_copy
from yabo.sources.source import Source
from yabo.tree.editing import edits_for, is_editable
from yabo.tree.roots import Roots
from yabo.tree.unviews import unquoted
from yabo.wording import rounded_size
from yabo_compiler.diagnostics.printable import printable
from ylliab.workers.jobs import Job, Refusal
from ylliab.workers.paths import RowPath
from ylliab.workers.protocol import EncodeValue, SaveCopy
from ylliab.workers.source_bytes import Descriptor
from ylliab.workers.writing import cannot_write

# A longer value is not offered for changing; it can only be replaced.
LONGEST_OFFERED = 4096


def open_input(path: Path, edits: Edits, descriptor: Descriptor | None = None) -> Source:
    """Maps a file, which may be open already, with edits over it. Raises `OSError`, or `EditError` if it has shrunk."""
    source = Source.from_descriptor(descriptor.number, str(path)) if descriptor else Source.open(path)
    return EditedSource(source, edits) if edits else source


def editable_text(roots: Roots, path: RowPath) -> str:
    """A row's value as it would be typed."""
    node, pieces = _editable(roots, path), list[str]()
    if node.kind is Kind.ARRAY and node.length > LONGEST_OFFERED:
        return ""
    write_json(node, pieces.append, steps=path[1:])
    value = json.loads("".join(pieces))
    if isinstance(value, list):
        return " | ".join(map(str, value)) or "none"
    is_plain = isinstance(value, str) and value.isprintable() and value == value.strip(' "')
    return str(value) if is_plain and value else json.dumps(value)


def encode_value(roots: Roots, request: EncodeValue, job: Job) -> Edits:
    _editable(roots, request.path)
    return edits_for(roots.cursor(request.path[:1]).node, {request.path[1:]: unquoted(request.text)}, job)


def _editable(roots: Roots, path: RowPath) -> Node:
    node = roots.cursor(path).node
    # Asked first, since trying an edit would decode the data again.
    input_address(node.context.source, 0)
    if not is_editable(node):
        raise Refusal("only a number, a text or bytes can be edited; select a field or an element")
    return node


def save(request: SaveCopy, job: Job) -> None:
    def report(address: int) -> None:
        job.check()
        if job.report_due:
            job.report(f"{rounded_size(address)} written", address / source.size)

    file, destination = request.file, request.destination
    try:
        # Renaming would get around a file's own protection.
        if destination.exists() and not os.access(destination, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        source = Source.from_descriptor(file.descriptor.number, str(file.path))
        save_copy(source, file.edits, destination, report)
    except OSError as error:
        raise cannot_write(destination, error) from None
    except EditError as error:
        raise Refusal(printable(str(error))) from None
