"""Chooses the description that a file opens with."""

from __future__ import annotations

import os
from pathlib import Path
from typing import cast

from yabo import log
from yabo.catalog.detect import Format, all_formats, detect_in, shipped_formats
from yabo_compiler.locations import LIBRARY
from ylliab.locations import RESOURCES, SAMPLE, SAMPLE_DESCRIPTION, STARTER
from ylliab.session.store import Settings
from ylliab.workers.input_file import InputFile


class _Slices:
    """All that detection asks of its data. Mapping the file would let one that shrinks kill the window."""

    def __init__(self, file: InputFile) -> None:
        self._file = file

    def __len__(self) -> int:
        return self._file.size

    def __getitem__(self, part: slice) -> bytes:
        start, end, _ = part.indices(self._file.size)
        return self._file.read(start, end - start)


def description_for(file: InputFile, settings: Settings) -> Path:
    """The description to open a file with: the user's own that it last had, or else that of its format."""
    paired = settings.descriptions.get(str(file.path), "")
    if os.path.isfile(paired):
        log.note("%s opens with %s, which it had last time", file.path, paired)
        return Path(paired)
    if file.path == SAMPLE:
        return SAMPLE_DESCRIPTION
    found = detect_in(cast(memoryview, _Slices(file)), file.path.name)
    return Path(found.path) if found else STARTER


def named_description(name: str) -> Path:
    """The description that a path or the name of a format stands for."""
    known = None if os.path.isfile(name) else all_formats().get(name)
    return Path(known.path if known else name).absolute()


def format_applied_by(expression: str, description: Path) -> Format | None:
    """The shipped format whose `main` an expression names, as `png.main` does, unless the user's module hides it."""
    module, _, name = expression.strip().partition(".")
    own = description.parent / f"{module}.yb"
    found = shipped_formats().get(module) if name == "main" else None
    return found if found and (is_shipped(own) or not own.exists()) else None


def is_shipped(path: Path) -> bool:
    """Whether a path is among ylliab's own files."""
    return any(path.resolve().is_relative_to(folder.resolve()) for folder in (LIBRARY, RESOURCES))
