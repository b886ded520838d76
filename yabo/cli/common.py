"""What the commands share: the way they complain, and the way they end."""

from __future__ import annotations

import json
import os
import signal
import sys
from collections.abc import Callable, Sequence
from typing import IO, TYPE_CHECKING, Any

from yabo import log
from yabo.trouble import Error
from yabo_compiler.diagnostics.printable import printable
from yabo_compiler.errors import BuildError

if TYPE_CHECKING:
    from yabo_compiler.diagnostics.model import Diagnostic

SUCCESS, TROUBLE, CANNOT_START = range(3)


class CommandError(Exception):
    """Ends the command with one line and the exit code 2."""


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
