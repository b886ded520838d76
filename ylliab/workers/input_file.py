"""The file being explored, which is the first source."""

from __future__ import annotations

import copy
import os
import stat
from pathlib import Path

from yabo.sources.edits import Edits
from yabo_compiler.diagnostics.printable import printable
from ylliab.workers.source_bytes import Descriptor, SourceBytes
from ylliab.workers.source_bytes import InputError as InputError


class InputFile(SourceBytes):
    """An open input, with the size that it had then. Opening raises `InputError`."""

    def __init__(self, path: Path) -> None:
        self.path, name = path, printable(str(path))
        try:
            # Opening a pipe would otherwise wait for its writer.
            descriptor = Descriptor(os.open(path, os.O_RDONLY | os.O_NONBLOCK))
        except OSError as error:
            raise InputError(f"cannot open {name}: {error.strerror}") from None
        mode = os.fstat(descriptor.number).st_mode
        if not (stat.S_ISREG(mode) or stat.S_ISBLK(mode)):
            descriptor.close()
            cause = "it is a folder" if stat.S_ISDIR(mode) else "it is a stream; save it to a file first"
            raise InputError(f"cannot open {name}: {cause}")
        try:
            # A block device reports its size only this way.
            super().__init__(descriptor, 0, os.lseek(descriptor.number, 0, os.SEEK_END), name)
        except OSError as error:
            descriptor.close()
            raise InputError(f"cannot find the size of {name}: {error.strerror}") from None
        self.input_start = 0

    def with_edits(self, edits: Edits) -> InputFile:
        """The same open file with other edits over it."""
        edited = copy.copy(self)
        edited.edits = edits
        return edited

    def __enter__(self) -> InputFile:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def close(self) -> None:
        self.descriptor.close()
