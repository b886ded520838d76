"""Roots that are embedded files. Each is the file's bytes where they lie, with its tree as the child `inside`."""

from __future__ import annotations

from yabo.catalog.detect import Format
from yabo.catalog.libraries import library_at
from yabo.native.context import Context
from yabo.native.library import Library
from yabo.native.nodes import KnownFile, Node, open_root
from yabo.native.tasks import Task
from yabo.sources.source import Source
from yabo.tree.display import summary
from yabo.tree.extents import open_embedded
from yabo.trouble import UsageError
from yabo_compiler.diagnostics.printable import printable
from yabo_compiler.locations import FORMAT_PARTS
from ylliab.workers.protocol import Embedded

_SUMMARY_WIDTH = 80


def holder_library(task: Task) -> Library:
    """The library whose nodes stand for the bytes of embedded files."""
    return library_at(str(FORMAT_PARTS / "unknown.yb"), task)


def summary_of(format: Format, root: Node) -> str:
    """A line about an embedded file, which names its format."""
    text = summary(root, width=_SUMMARY_WIDTH) or format.title
    return printable(text if format.name.lower() in text.lower() else f"{format.name}: {text}")


def open_file(context: Context, source: Source, start: int, embedded: Embedded) -> Node:
    """The root for a file that starts at an address. Its end is looked for unless it is known. Raises `Error`."""
    format, end, text, task = embedded.format, embedded.end, embedded.summary, context.task
    if end is None or not text:
        if root := open_embedded(library_at(format.path, task), source, start, end=end, task=task):
            end, text = start + root.context.source.size, summary_of(format, root)
        elif embedded.is_hit:
            raise UsageError(f"no whole {format.name} file starts at {start:#x} any more")
        else:
            end, text = source.size, printable(f"No whole {format.name} file starts here, so this is all the rest")
    node = open_root(context.nested(holder_library(task), source), "embedded_file", start, (end - start,))
    extension = next((each for each in format.extensions if each.isalnum()), "bin")
    node.known_file = KnownFile(format.path, f"{start:08x}.{extension}", text)
    return node
