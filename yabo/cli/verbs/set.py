"""`yabo set`: a copy of a file with some fields changed."""

from __future__ import annotations

from argparse import ArgumentTypeError, Namespace
from collections.abc import Sequence

from yabo.cli import reading
from yabo.cli.progress import TerminalTask
from yabo.cli.verbs import verb_parser
from yabo.sources.saving import save_copy
from yabo.tree.editing import edits_for
from yabo.tree.paths import parse_path
from yabo.tree.unviews import unquoted
from yabo.wording import rounded_size

_DESCRIPTION = (
    "Writes a copy of FILE with these fields changed. VALUE is as JSON shows it, and a string needs no quotes. Each "
    "value is read back, and nothing is written unless all fit. The size never changes, and no checksum is updated."
)
_EXAMPLES = [
    "yabo set photo.png header.width=800 header.color_type=grayscale -o wide.png",
    "yabo set a.zip 'entries[0].last_modified=2001-02-03T04:05:06' -o b.zip",
]


def parse_options(arguments: Sequence[str]) -> Namespace:
    parser = verb_parser("set", "FILE PATH=VALUE... -o OUT", _DESCRIPTION, _EXAMPLES)
    parser.add_argument("file", metavar="FILE", help="the file, which is never written")
    parser.add_argument("values", metavar="PATH=VALUE", nargs="+", type=_assignment, help="a field and its new value")
    parser.add_argument("-o", "--output", metavar="OUT", required=True, help="the copy")
    return parser.parse_intermixed_args(arguments)


def run(options: Namespace) -> int:
    values = {parse_path(path): unquoted(value) for path, value in options.values}
    with reading.opened("set", options) as file:
        source, edits = file.root.node.context.source, edits_for(file.root.node, values)
    if file.exit_code:
        return file.exit_code

    def progress(done: int) -> None:
        if task.report_due:
            task.report(f"{rounded_size(done)} copied", done / source.size)

    task = TerminalTask()
    try:
        save_copy(source, edits, options.output, progress)
    finally:
        task.stop()
    return file.exit_code


def _assignment(text: str) -> tuple[str, str]:
    path, sign, value = text.partition("=")
    if not sign:
        raise ArgumentTypeError(f"{text!r} is not PATH=VALUE")
    return path, value
