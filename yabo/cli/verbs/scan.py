"""`yabo scan`: the files that are embedded in a file at any offset."""

from __future__ import annotations

import json
import os
from argparse import Namespace
from collections.abc import Sequence

from yabo.catalog.detect import Format, all_formats, name_hint, read_header
from yabo.catalog.signatures import can_be_searched
from yabo.cli import common, loading
from yabo.cli.progress import TerminalTask
from yabo.cli.signals import ending_on_signals
from yabo.cli.verbs import verb_parser
from yabo.sources.edits import Edits
from yabo.sources.saving import save_copy
from yabo.sources.source import Source
from yabo.tree.display import summary
from yabo.tree.scan import Hit, open_hit, scan
from yabo.wording import rounded_size
from yabo_compiler.diagnostics.printable import printable

_DESCRIPTION = (
    "Lists the whole files of known formats that lie anywhere in FILE. Each is found by its signature, confirmed by "
    "parsing it, and given with its start and its end."
)
_EXAMPLES = ["yabo scan firmware.bin", "yabo scan -d png -d jpeg --extract pictures memory.dump"]


def parse_options(arguments: Sequence[str]) -> Namespace:
    parser = verb_parser("scan", "FILE", _DESCRIPTION, _EXAMPLES, reads_file=False)
    parser.add_argument("file", metavar="FILE", help="the file, or - for standard input")
    text = "look only for this format, or for a .yb that has `detect` lines; it may be repeated"
    parser.add_argument("-d", "--description", action="append", metavar="DESCRIPTION", help=text)
    parser.add_argument("--json", action="store_true", help="a line of JSON for each, with format, start and end")
    parser.add_argument("--extract", metavar="FOLDER", help="save each there, named by its start")
    parser.add_argument("--force", action="store_true", help="replace files in FOLDER")
    return parser.parse_args(arguments)


def run(options: Namespace) -> int:
    formats = options.description and [_format(name) for name in options.description]
    source, task, code = loading.open_source(options.file), TerminalTask(), common.SUCCESS
    if options.extract:
        os.makedirs(options.extract, exist_ok=True)
    try:
        with ending_on_signals("yabo scan", source.name, dies_on_interrupt=not options.extract):
            for hit in scan(source, task, formats=formats):
                line = json.dumps(hit.to_json()) if options.json else _line(hit, source)
                task.clear()
                print(line, flush=True)
                if options.extract and not _extract(hit, source, options):
                    code = common.TROUBLE
    finally:
        task.stop()
    return code


def _format(name: str) -> Format:
    if name in all_formats():
        return all_formats()[name]
    if not name.endswith(".yb"):
        raise common.CommandError(f"{name} is neither a .yb nor a known format; {name_hint(name)}")
    format = read_header(os.path.abspath(name))
    if not can_be_searched(format):
        raise common.CommandError(f"{name} has no `# detect:` line with a signature at a fixed offset")
    return format


def _line(hit: Hit, source: Source) -> str:
    digits, text = len(f"{source.size:#x}"), summary(open_hit(hit, source), width=80) or hit.format.title
    place = f"{hit.start:#0{digits}x}..{hit.end:#0{digits}x}"
    return printable(f"{place}  {rounded_size(hit.end - hit.start):>10}  {hit.format.name:8}  {text}")


def _extract(hit: Hit, source: Source, options: Namespace) -> bool:
    extension = next((each for each in hit.format.extensions if each.isalnum()), "bin")
    path = os.path.join(options.extract, f"{hit.start:08x}.{extension}")
    if os.path.lexists(path) and not options.force:
        common.complain("yabo scan", f"{path} exists; --force replaces it")
        return False
    # A link must not lead the copy out of the folder.
    if os.path.islink(path):
        os.unlink(path)
    save_copy(source, Edits(), path, part=range(hit.start, hit.end))
    return True
