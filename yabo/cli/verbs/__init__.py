"""The verbs of `yabo`, one module each. `yabo.cli.yabo` lists them, and says what such a module defines."""

from __future__ import annotations

import argparse
import textwrap
from collections.abc import Sequence

from yabo.cli.arguments import add_build_options, add_decoding_limit, bare_parser

_EXIT_CODES = "Exit code: 0 when all went well, 1 with trouble in the file, 2 when it could not start or go on."


def verb_parser(
    name: str, operands: str, description: str, examples: Sequence[str], *, reads_file: bool = True
) -> argparse.ArgumentParser:
    """The parser of a verb's options. One that reads a file has those that `reading.opened` needs."""
    listed = "".join(f"  {example}\n" for example in examples)
    parser = bare_parser(
        f"yabo {name}",
        usage=f"yabo {name} [OPTIONS] {operands}".rstrip(),
        description=textwrap.fill(description, 100),
        epilog=f"examples:\n{listed}\n{_EXIT_CODES}",
        keep_lines=True,
    )
    if reads_file:
        parser.add_argument(
            "-d",
            "--description",
            metavar="DESCRIPTION",
            help="a .yb, a .ksy, a built .so or the name of a format; without it the format is detected",
        )
        add_decoding_limit(parser)
        add_build_options(parser)
    return parser


def add_operand(parser: argparse.ArgumentParser, name: str, *, default: str | None = None) -> None:
    """An argument that the usage line and the description explain. With a default it may be left out."""
    nargs = None if default is None else "?"
    parser.add_argument(name, metavar=name.upper(), nargs=nargs, default=default, help=argparse.SUPPRESS)


def add_deep_option(parser: argparse.ArgumentParser, help: str) -> None:
    parser.add_argument("--deep", action="store_true", help=help)
