"""`yabo extract`: writes the files of a container into a folder."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence

from yabo.cli import reading
from yabo.cli.verbs import add_deep_option, add_operand, verb_parser
from yabo.tree.extraction import Extraction
from yabo.tree.files import Entry
from yabo.tree.output_folder import OutputFolder
from yabo.values.interrupts import interruptible


def parse_options(arguments: Sequence[str]) -> Namespace:
    parser = verb_parser(
        "extract",
        "FILE FOLDER [NAME]",
        "Writes the files of an archive, a disk or a file system into FOLDER, under their whole names: all, or NAME "
        "and those under it. A nested container's NAME with a slash after it stands for the files that it holds. "
        "Nothing is written outside FOLDER. A damaged file is named, and the rest go on.",
        [
            "yabo extract backup.tar.gz restored",
            "yabo extract disk.img found p1/home",
            "yabo extract disk.img found p1/home/evidence.zip/",
        ],
    )
    add_operand(parser, "file")
    add_operand(parser, "folder")
    add_operand(parser, "name", default="")
    parser.add_argument("--force", action="store_true", help="replace files that exist")
    add_deep_option(parser, "write each container among the files as a folder of what it holds")
    return parser.parse_intermixed_args(arguments)


def run(options: Namespace) -> int:
    # Ctrl+C must come as an exception, so that the file being written is removed.
    with reading.opened("extract", options, dies_on_interrupt=False) as session:
        interruptible(session.root.node.context, lambda: _extract(session, options))
    return session.exit_code


def _extract(session: reading.Reading, options: Namespace) -> None:
    entry = Entry.top(session.root).find(options.name)
    wants_inside = not entry.parts or (options.name.endswith("/") and not entry.is_folder)
    if wants_inside:
        entry.require_container()
    with OutputFolder(options.folder, force=options.force) as destination:
        extraction = Extraction(destination, deep=options.deep)
        for remark in extraction.write_below(entry) if wants_inside else extraction.write([entry]):
            tell = session.complain if remark.is_trouble else session.note
            advice = "; --force replaces it" if remark.exists else ""
            tell(f"{remark.entry.name or options.file}: {remark.message}{advice}")
    entry.check_sources()
