"""`yabo show`: the tree of a file, for people."""

from __future__ import annotations

import sys
from argparse import ArgumentTypeError, Namespace
from collections.abc import Sequence

from yabo.cli import common, reading
from yabo.cli.verbs import verb_parser
from yabo.output.outline import MOST_ELEMENTS, write_outline
from yabo.tree.paths import parse_path

_DESCRIPTION = (
    "Shows the tree of FILE, or the part of it at PATH. Each line has a node's address, its first bytes, its name "
    "and its value. Long sequences are cut, and say so."
)
_EXAMPLES = ["yabo show photo.png", "yabo show --depth 1 --all /bin/ls sections", "yabo show a.zip 'entries[0].local'"]


def parse_options(arguments: Sequence[str]) -> Namespace:
    parser = verb_parser("show", "FILE [PATH]", _DESCRIPTION, _EXAMPLES)
    parser.add_argument("file", metavar="FILE", help="the file, or - for standard input")
    parser.add_argument("path", metavar="PATH", nargs="?", default="", help="a path such as a.b[3].c")
    text = f"show so many elements of each sequence (default: {MOST_ELEMENTS})"
    parser.add_argument("-n", "--elements", type=_count, default=MOST_ELEMENTS, metavar="N", help=text)
    parser.add_argument("--all", dest="elements", action="store_const", const=None, help="cut no sequence")
    parser.add_argument("--depth", type=_count, metavar="N", help="open so many levels, and sum up what is below")
    parser.add_argument("--hex", action="store_true", help="show numbers in hexadecimal")
    parser.add_argument("--deep", action="store_true", help="also enter nested files")
    return parser.parse_intermixed_args(arguments)


def run(options: Namespace) -> int:
    steps = parse_path(options.path)
    with reading.opened("show", options) as file:
        troubles = write_outline(
            file.root.follow(steps),
            lambda line: file.write(line.encode()),
            elements=options.elements,
            depth=options.depth,
            deep=options.deep,
            hexadecimal=options.hex,
            color=common.wants_color(sys.stdout),
        )
        if troubles:
            return common.TROUBLE
    return file.exit_code


def _count(text: str) -> int:
    if not (text.isascii() and text.isdigit()):
        raise ArgumentTypeError(f"{text!r} is not a count")
    return int(text)
