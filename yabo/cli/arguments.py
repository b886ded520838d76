"""The parser of a command's arguments, and the options that several commands have."""

from __future__ import annotations

import argparse
import re
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from yabo import log
from yabo.native.family import MAX_DECODED
from yabo_compiler.diagnostics.printable import printable

# The parsers made so far, by command. A shell's completions are read from them.
PARSERS: dict[str, argparse.ArgumentParser] = {}


def new_parser(name: str, *, usage: str, description: str, epilog: str) -> argparse.ArgumentParser:
    """The parser of a command that builds a description."""
    parser = bare_parser(name, usage=usage, description=description, epilog=epilog)
    add_build_options(parser)
    return parser


def bare_parser(
    name: str, *, usage: str, description: str, epilog: str, keep_lines: bool = False
) -> argparse.ArgumentParser:
    """A parser with only `--help`, `--version` and `--verbose`. Unless `keep_lines`, its texts are wrapped anew."""
    layout = argparse.RawDescriptionHelpFormatter if keep_lines else argparse.HelpFormatter
    formatter = partial(layout, width=100, max_help_position=28)
    parser = _Parser(
        prog=name, usage=usage, description=description, epilog=epilog, formatter_class=formatter, allow_abbrev=False
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="print the version")
    parser.add_argument(
        "--verbose", action=_StartLog, nargs=0, help="log each step to standard error, for a bug report"
    )
    PARSERS[name] = parser
    return parser


def add_build_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-m",
        "--module",
        dest="modules",
        action="append",
        type=_module,
        default=[],
        metavar="NAME=PATH",
        help="where `import NAME` finds its module",
    )
    parser.add_argument("-O", dest="level", choices=("0", "2"), help="-O0 builds sooner, -O2 runs faster")


def add_decoding_limit(parser: argparse.ArgumentParser) -> None:
    """Adds `--max-decoded`."""
    text = "decode up to so much of one stream, such as 500M or 16G (default: 4G)"
    parser.add_argument("--max-decoded", type=_size, default=MAX_DECODED, metavar="SIZE", help=text)


def _size(text: str) -> int:
    found = re.fullmatch(r"([0-9]+(?:\.[0-9]+)?) ?(?:([KMGT])(?:i?B)?|B?)", text.strip(), re.IGNORECASE)
    if not found:
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 4096, 500M or 16G")
    return int(float(found[1]) * 1024 ** " KMGT".index((found[2] or " ").upper()))


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """The message may quote an argument, and that may be the name of any file."""
        super().error(printable(message))


class _ShowVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        # This would make every short run a third slower.
        from importlib.metadata import version

        print(parser.prog, version("ylliab"))
        parser.exit()


class _StartLog(argparse.Action):
    def __call__(self, *_: Any, **__: Any) -> None:
        log.turn_on()


def _module(text: str) -> tuple[str, Path]:
    name, _, path = text.partition("=")
    if not name.isidentifier() or not path:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=PATH")
    return name, Path(path)
