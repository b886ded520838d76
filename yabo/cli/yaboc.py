"""`yaboc`: builds or checks a description. Exit 0 when built, 1 on errors in the source, 2 when it could not try."""

from __future__ import annotations

import argparse
import os
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from yabo import log
from yabo.catalog.detect import all_formats
from yabo.cli import common
from yabo.cli.arguments import new_parser
from yabo_compiler.locations import is_description
from yabo_compiler.request import Request


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs the command, and gives its exit code."""
    options = _options(arguments)
    return common.guarded("yaboc", lambda: _run(options), as_json=options.output_json)


def _options(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = new_parser(
        "yaboc",
        usage="yaboc [OPTIONS] IN.yb OUT\n       yaboc --check [OPTIONS] IN.yb",
        description="Compiles a Yabo description to native code.",
        epilog="Exit code: 0 when built, 1 on errors in the source, 2 on wrong usage or unreadable files.",
    )
    parser.add_argument("source", metavar="IN.yb", help="a .yb, a .ksy, a format's name, or `-` for standard input")
    parser.add_argument("output", metavar="OUT", nargs="?", help="the file to write, or `-` for standard output")
    parser.add_argument("--check", action="store_true", help="report mistakes and write nothing")
    parser.add_argument(
        "--emit", choices=("shared-lib", "object", "header", "llvm", "ir"), default="shared-lib", help="what OUT holds"
    )
    parser.add_argument("--target", metavar="TRIPLE", help="the machine to build for (default: this one)")
    parser.add_argument("--target-cpu", metavar="CPU", help="use all that this CPU has; `native` is this machine's")
    parser.add_argument("-j", "--output-json", action="store_true", help="write diagnostics as JSON, one to a line")
    options = parser.parse_intermixed_args(arguments)
    if options.check and options.output is not None:
        parser.error("--check writes nothing, so it takes no OUT")
    if not options.check and not options.output:
        parser.error("name the file to write, or use --check")
    if options.output == "-" and options.emit in ("shared-lib", "object") and os.isatty(1):
        parser.error("native code is not written to a terminal; name a file, or choose a text form with --emit")
    return options


def _run(options: argparse.Namespace) -> int:
    is_piped = options.source == "-"
    if not is_piped:
        if not os.path.isfile(options.source) and (named := all_formats().get(options.source)):
            options.source = named.path
        common.require_readable(options.source)
    if not options.check and options.output != "-":
        _require_writable(options.output, options.source)
    from yabo_compiler import driver

    request = Request(
        path=Path("<stdin>" if is_piped else options.source),
        text=_standard_input() if is_piped else None,
        modules=dict(options.modules),
        optimize=options.level != "0",
        emit=options.emit,
        target=options.target,
        target_cpu=options.target_cpu,
    )
    started = time.monotonic()
    if options.check:
        outcome = driver.check(request)
    else:
        with _destination(options.output) as output:
            outcome = driver.build(request, output)
    log.note("the compiler took %.2f s for %s", time.monotonic() - started, request.path)
    common.report(outcome.diagnostics, as_json=options.output_json)
    return common.SUCCESS if outcome.succeeded else common.TROUBLE


def _standard_input() -> str:
    from yabo_compiler import driver

    if sys.stdin is None:
        raise common.CommandError("standard input is closed")
    return driver.read_source(sys.stdin.buffer)


@contextmanager
def _destination(output: str) -> Iterator[Path]:
    """For `-`, a temporary file that then goes to standard output."""
    if output != "-":
        yield Path(output)
        return
    with TemporaryDirectory(prefix="yaboc-") as folder:
        path = Path(folder, "output")
        yield path
        if path.exists():
            sys.stdout.buffer.write(path.read_bytes())


def _require_writable(output: str, source: str) -> None:
    if is_description(output) or (source != "-" and os.path.exists(output) and os.path.samefile(output, source)):
        raise common.CommandError(f"{output}: the output would replace a description; name another file")
    if os.path.exists(output) and not os.path.isfile(output):
        raise common.CommandError(f"{output}: not a regular file")
    if not os.path.isdir(os.path.dirname(output) or "."):
        raise common.CommandError(f"{output}: its folder does not exist")


if __name__ == "__main__":
    sys.exit(main())
