"""What the commands share: options, the way they complain, and the way they end."""

from __future__ import annotations

import argparse
import json
import os
import re
import signal
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, NoReturn

from yabo import log
from yabo.native.family import MAX_DECODED
from yabo.trouble import Error
from yabo_compiler.diagnostics.printable import printable
from yabo_compiler.errors import BuildError

if TYPE_CHECKING:
    from yabo_compiler.diagnostics.model import Diagnostic

SUCCESS, TROUBLE, CANNOT_START = range(3)
# The parsers made so far, by command. A shell's completions are read from them.
PARSERS: dict[str, argparse.ArgumentParser] = {}


class CommandError(Exception):
    """Ends the command with one line and the exit code 2."""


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


def require_readable(path: str) -> None:
    """Checks that a file can be read, or raises `OSError`. A pipe is not opened, as that would use up its writer."""
    if os.path.isfile(path) or os.path.isdir(path) or not os.path.exists(path):
        open(path, "rb").close()


def is_terminal(stream: IO[Any] | None) -> bool:
    """Whether a stream goes to a terminal that understands escape sequences."""
    return stream is not None and stream.isatty() and os.environ.get("TERM") != "dumb"


def wants_color(stream: IO[Any] | None) -> bool:
    return is_terminal(stream) and not os.environ.get("NO_COLOR")


def report(diagnostics: Sequence[Diagnostic], *, as_json: bool = False) -> None:
    """Writes the compiler's messages to standard error."""
    if not diagnostics:
        return
    # Messages load `dataclasses`, which would make a short run without any a quarter slower.
    from yabo_compiler.diagnostics.render import render_text, to_json

    color = wants_color(sys.stderr)
    for each in diagnostics:
        text = json.dumps(to_json(each)) if as_json else render_text(each, color=color).rstrip("\n") + "\n"
        print(text, file=sys.stderr)


def complain(command: str, message: str, *, as_json: bool = False) -> None:
    """Writes one line to standard error, which says why a command cannot go on."""
    if as_json:
        line = json.dumps({"severity": "error", "code": "cannot-build", "message": message, "hint": None, "labels": []})
    else:
        line = f"{command}: {printable(message)}"
    print(line, file=sys.stderr)


def guarded(command: str, work: Callable[[], int], *, as_json: bool = False) -> int:
    """Runs a command so that whatever stops it is one line, with a traceback only in the log."""
    try:
        log.note_surroundings()
        code = work()
        _flush()
        log.note("ended with the exit code %d", code)
        return code
    except BrokenPipeError:
        _drop_output()
        return SUCCESS
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except Exception as cause:
        if os.environ.get("YABO_TRACEBACK"):
            raise
        complain(command, explain(cause), as_json=as_json)
        try:
            _flush()
        except OSError:
            _drop_output()
        return CANNOT_START


def _flush() -> None:
    if sys.stdout is not None:
        sys.stdout.flush()


def _drop_output() -> None:
    """Keeps Python from failing again when it flushes at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def explain(cause: Exception) -> str:
    """One line that says what went wrong. The log gets the traceback of an internal error."""
    if isinstance(cause, OSError):
        reason = cause.strerror or str(cause)
        return reason if cause.filename is None else f"{cause.filename}: {reason}"
    if isinstance(cause, CommandError | BuildError | Error):
        return str(cause)
    if isinstance(cause, MemoryError):
        return "out of memory"
    log.note_failure(cause)
    return f"internal error: {cause!r}; run with --verbose for the details to report"
