"""`yabo cat`: the decoded content of one file in a container."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence

from yabo.cli import reading
from yabo.cli.verbs import add_operand, verb_parser
from yabo.tree.files import Entry
from yabo.trouble import ParseError
from yabo.wording import rounded_size


def parse_options(arguments: Sequence[str]) -> Namespace:
    parser = verb_parser(
        "cat",
        "FILE NAME",
        "Writes one file of an archive, a disk or a file system to standard output, decoded, and checks its checksum. "
        "NAME may lead through partitions (p1, p2) and nested containers.",
        ["yabo cat backup.tar.gz etc/hosts", "yabo cat disk.img p1/home/evidence.zip/photo.png > photo.png"],
    )
    add_operand(parser, "file")
    add_operand(parser, "name")
    return parser.parse_intermixed_args(arguments)


def run(options: Namespace) -> int:
    with reading.opened("cat", options) as session:
        entry = Entry.top(session.root).find(options.name)
        if session.output.isatty():
            session.task.stop()
        written, size = 0, entry.size
        try:
            for piece in entry.pieces():
                written += session.output.write(piece)
                if session.task.report_due:
                    session.task.report(f"{rounded_size(written)} written", written / size if size else None)
            entry.check_sources()
        except ParseError as cause:
            session.complain(f"{entry.name}: {cause.trouble}")
    return session.exit_code
