"""What the verbs that read one file share: its root, standard output, progress and the count of trouble."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from yabo.cli import common, loading
from yabo.cli.progress import TerminalTask
from yabo.cli.signals import ending_on_signals
from yabo.native.context import Context
from yabo.native.family import Family
from yabo.native.nodes import open_root
from yabo.tree.cursor import Cursor
from yabo.trouble import ParseError


class Reading:
    """One run of a verb over one file."""

    def __init__(self, command: str, root: Cursor, task: TerminalTask, output: BinaryIO) -> None:
        self.root = root
        self.task = task
        self.output = output
        self.exit_code = common.SUCCESS
        self._command = command
        self._is_on_terminal = output.isatty()

    def write(self, data: bytes) -> None:
        """Writes to standard output, and keeps the progress report out of its way on a terminal."""
        if self._is_on_terminal:
            self.task.clear()
        self.output.write(data)
        if self._is_on_terminal:
            self.output.flush()

    def note(self, message: str) -> None:
        """Tells of something that is no trouble."""
        self.output.flush()
        self.task.clear()
        common.complain(self._command, message)

    def complain(self, message: str) -> None:
        """Tells of trouble, after which the verb goes on."""
        self.note(message)
        self.exit_code = common.TROUBLE


@contextmanager
def opened(verb: str, options: Namespace, *, dies_on_interrupt: bool = True) -> Iterator[Reading]:
    """Parses `options.file`, with the options that `verb_parser` adds. A `ParseError` ends the block as trouble."""
    if sys.stdout is None:
        raise common.CommandError("standard output is closed")
    source = loading.open_source(options.file)
    description = options.description or loading.detected(source, advice="name a description with -d").path
    library = loading.load_library(description, options)
    if library is None:
        raise common.CommandError(f"{description} has errors")
    command, task = f"yabo {verb}", TerminalTask()
    context = Context(library, source, Family(options.max_decoded))
    context.task = task
    with (
        open(sys.stdout.fileno(), "wb", buffering=1 << 16, closefd=False) as output,
        ending_on_signals(command, source.name, dies_on_interrupt=dies_on_interrupt),
    ):
        session = Reading(command, Cursor(open_root(context)), task, output)
        try:
            yield session
        except ParseError as cause:
            session.complain(f"{source.name}: {cause.trouble}")
        finally:
            task.stop()
