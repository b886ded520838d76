"""The `ylliab` command. It reads the arguments before it loads Qt, so that mistakes are told at once."""

from __future__ import annotations

import argparse
import builtins
import gc
import os
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TypeVar

from yabo.tree.paths import parse_path
from yabo.trouble import PathError
from ylliab import desktop
from ylliab.locations import SAMPLE
from ylliab.offsets import parse_number
from ylliab.workers.applied import MAIN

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
    add("-d", "--description", help="a .yb file or the name of a shipped format; detected by default")
    add("-p", "--parser", help="the definition or expression to apply (default: main)")
    add("--at", type=_checked(parse_number), metavar="N", help="apply it at this offset, decimal or 0x")
    add("--select", type=_checked(parse_path), metavar="PATH", help="select this row, such as sections[3].name")
    add("--screenshot", type=Path, metavar="OUT.png", help="wait until the tree is filled, save the window and exit")
    add("--install-desktop-entry", action="store_true", help="add ylliab to the desktop's menu of programs")
    return parser


def _arguments(words: list[str]) -> argparse.Namespace:
    given = argparse.Namespace(description=None, parser=MAIN, at=0, select=None, screenshot=None)
    given.install_desktop_entry = False
    end = words.index("--") if "--" in words else len(words)
    # Most launches have no option, and need not wait for a parser to be made.
    has_option = any(word.startswith("-") for word in words[:end])
    files = _parser().parse_intermixed_args(words[:end], given).files if has_option else words[:end]
    given.files = [Path(name) for name in (*files, *words[end + 1 :])]
    return given


def _fail(message: str) -> int:
    print(f"ylliab: {message}", file=sys.stderr)
    return 2


def main() -> int:
    # The start makes next to no garbage. The collector runs again once the window is there.
    gc.disable()
    arguments = _arguments(sys.argv[1:])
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
    from ylliab.session import head_start

    head_start.begin((arguments.files or [SAMPLE])[0], arguments.description, arguments.parser)
    try:
        _load_qt()
    except ImportError as error:
        return _fail(desktop.missing_library(error))
    return _show_window(arguments)


def _load_qt() -> None:
    """PySide6 takes over `import` for its `__feature__`, which is not used here, and reads each module's source."""
    plain_import = builtins.__import__
    import_module("PySide6")
    builtins.__import__ = plain_import
    import_module("PySide6.QtWidgets")


def _show_window(arguments: argparse.Namespace) -> int:
    from ylliab import application

    complaint = application.run(arguments)
    return _fail(complaint) if complaint else 0


if __name__ == "__main__":
    sys.exit(main())
