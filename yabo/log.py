"""The log that `--verbose` writes to standard error, for a bug report. While it is off, `logging` is not imported."""

from __future__ import annotations

import os
import sys
from typing import TYPE_CHECKING

from yabo_compiler.diagnostics.printable import printable

if TYPE_CHECKING:
    from logging import Logger

# Workers inherit this variable, and so write to the log too.
_SWITCH = "YABO_VERBOSE"
_PACKAGES = ("ylliab", "llvmlite", "lark", "ziglang", "PySide6-Essentials")
_VARIABLES = ("YABO_CACHE_DIR", "YABOC_LIB_PATH", "QT_QPA_PLATFORM", "XDG_SESSION_TYPE", "LANG")

_logger: Logger | None = None


def turn_on() -> None:
    """Starts the log, in this process and in those that it starts."""
    global _logger
    if _logger:
        return
    import faulthandler
    import logging

    os.environ[_SWITCH] = "1"
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s.%(msecs)03d [%(process)d] %(message)s", "%H:%M:%S"))
    _logger = logging.getLogger("yabo")
    _logger.addHandler(handler)
    _logger.setLevel(logging.INFO)
    _logger.propagate = False
    # A crash in native code then shows which call from Python it was in.
    faulthandler.enable(2)


def is_on() -> bool:
    return _logger is not None


def note(message: str, *values: object) -> None:
    """Writes one line, with `values` in the places of `%s` and the like. They may be text from any file."""
    if _logger:
        _logger.info(printable(message % values))


def note_failure(cause: BaseException) -> None:
    """Writes an exception with its traceback."""
    if _logger:
        _logger.error(traceback_of(cause))


def traceback_of(cause: BaseException) -> str:
    """A traceback that is safe to show. Its lines are indented, so no text in it can pass for a line of the log."""
    import traceback

    return "\n  ".join(map(printable, "".join(traceback.format_exception(cause)).rstrip("\n").split("\n")))


def note_surroundings() -> None:
    """Writes what a command's log starts with: its arguments, the versions and the platform."""
    if not _logger:
        return
    import platform
    import shlex

    note("command: %s", shlex.join(sys.argv))
    note("versions: %s", ", ".join(f"{name} {_version(name)}" for name in _PACKAGES))
    note("platform: Python %s on %s, %s processors", platform.python_version(), platform.platform(), os.cpu_count())
    if settings := [f"{name}={os.environ[name]}" for name in _VARIABLES if name in os.environ]:
        note("variables: %s", shlex.join(settings))


def _version(package: str) -> str:
    from importlib import metadata

    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "missing"


if os.environ.get(_SWITCH):
    turn_on()
