"""The `ylliab` command. It reads the arguments before it loads Qt, so that mistakes are told at once."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from yabo import log
from yabo.tree.paths import parse_path
from yabo.trouble import PathError
from ylliab import desktop
from ylliab.offsets import parse_number
from ylliab.workers.channel import start_early
from ylliab.workers.protocol import MAIN

Value = TypeVar("Value")


def _checked(parse: Callable[[str], Value]) -> Callable[[str], Value]:
    def check(text: str) -> Value:
        try:
            return parse(text)
        except (ValueError, PathError) as error:
            raise argparse.ArgumentTypeError(str(error)[:1].lower() + str(error)[1:]) from None

    return check


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "ylliab", "%(prog)s [OPTION ...] [FILE ...]", "Explore binary files. With no FILE, a sample opens."
    )
    add = parser.add_argument
    add("files", nargs="*", metavar="FILE", help="each opens in a tab")
    add("-d", "--description", help="a .yb, a .ksy or the name of a format; detected by default")
    add("-p", "--parser", default=MAIN, help="the definition or expression to apply (default: main)")
    add("--at", type=_checked(parse_number), default=0, metavar="N", help="apply it at this offset, decimal or 0x")
    add("--select", type=_checked(parse_path), metavar="PATH", help="select this row, such as sections[3].name")
    add("--screenshot", type=Path, metavar="OUT.png", help="wait until the tree is filled, save the window and exit")
    add("--install-desktop-entry", action="store_true", help="add ylliab to the desktop's menu of programs")
    add("--verbose", action="store_true", help="log each step to standard error, for a bug report")
    return parser


def _arguments(words: list[str]) -> argparse.Namespace:
    # `parse_intermixed_args` would take a word after `--` for an option.
    end = words.index("--") if "--" in words else len(words)
    arguments = _parser().parse_intermixed_args(words[:end])
    arguments.files = [Path(name) for name in (*arguments.files, *words[end + 1 :])]
    return arguments


def _fail(message: str) -> int:
    print(f"ylliab: {message}", file=sys.stderr)
    return 2


def main() -> int:
    """Runs the command, and gives its exit status."""
    arguments = _arguments(sys.argv[1:])
    if arguments.verbose:
        log.turn_on()
    log.note_surroundings()
    # Qt hands this hook what a slot raises, and goes on.
    sys.excepthook = lambda _kind, cause, _trace: print(log.traceback_of(cause), file=sys.stderr)
    if arguments.install_desktop_entry:
        try:
            print(f"Wrote {desktop.install_entry()}")
        except OSError as error:
            return _fail(f"cannot write {error.filename}: {error.strerror}")
        return 0
    if not desktop.has_display():
        if not arguments.screenshot:
            return _fail(f"there is no display; {desktop.WITHOUT_WINDOW}")
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    start_early("compiler", "evaluator")
    try:
        from ylliab import application
    except ImportError as error:
        return _fail(desktop.missing_library(error))
    complaint = application.run(arguments)
    return _fail(complaint) if complaint else 0


if __name__ == "__main__":
    sys.exit(main())
