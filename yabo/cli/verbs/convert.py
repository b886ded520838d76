"""`yabo convert`: a Kaitai Struct description as Yabo, for a person to carry on with."""

from __future__ import annotations

import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from yabo.catalog.detect import read_own
from yabo.cli import common
from yabo.cli.verbs import verb_parser
from yabo_compiler.diagnostics.printable import printable
from yabo_compiler.locations import is_kaitai
from yabo_compiler.request import Request
from yabo_compiler.saving import replacing, same_file

_DESCRIPTION = (
    "Translates a .ksy, with all that it imports, into one Yabo file. That gives the same tree, and is yours to edit. "
    "To only use a .ksy there is no need for this, since every command takes one as it is."
)
_EXAMPLES = ["yabo convert gif.ksy my_gif.yb", "yabo convert gif.ksy - | less"]


def parse_options(arguments: Sequence[str]) -> Namespace:
    parser = verb_parser("convert", "IN.ksy OUT.yb", _DESCRIPTION, _EXAMPLES, reads_file=False)
    parser.add_argument("source", metavar="IN.ksy", help="the description")
    parser.add_argument("output", metavar="OUT.yb", help="the file to write, or `-` for standard output")
    parser.add_argument("--force", action="store_true", help="replace OUT.yb if it exists")
    return parser.parse_args(arguments)


def run(options: Namespace) -> int:
    source, output = Path(options.source), Path(options.output)
    if not is_kaitai(source):
        raise common.CommandError(f"{source} is not a .ksy")
    common.require_readable(options.source)
    if is_kaitai(output) or same_file(source, output):
        raise common.CommandError(f"{output}: the output would replace a .ksy; name another file")
    if options.output != "-" and os.path.lexists(output) and not options.force:
        raise common.CommandError(f"{output} exists, and may have been edited; pass --force to replace it")
    from yabo_compiler import driver

    text, outcome = driver.convert(Request(source))
    common.report(outcome.diagnostics)
    if not outcome.succeeded:
        return common.CANNOT_START
    text = _header(source) + text
    if options.output == "-":
        sys.stdout.buffer.write(text.encode())
        return common.SUCCESS
    try:
        with replacing(output) as file:
            file.write(text.encode())
    except OSError as cause:
        raise common.CommandError(f"cannot write {output}: {cause.strerror}") from None
    return common.SUCCESS


def _header(source: Path) -> str:
    """The opening comments, by which the result is detected as its source is."""
    lines = []
    if found := read_own(str(source)):
        lines += [f"title: {found.title or found.name}"]
        lines += [f"extensions: {' '.join(found.extensions)}"] * bool(found.extensions)
        lines += [f"priority: {found.priority}"] * bool(found.priority and found.rules)
        lines += [f"detect: {rule}" for rule in found.rules]
    lines.append(f"Translated from {source.name}, and under its licence.")
    return "".join(f"# {printable(line)}\n" for line in lines) + "\n"
