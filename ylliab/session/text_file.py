"""A description on disk. Text that is read and saved again keeps its encoding, its line endings and any stray bytes."""

from __future__ import annotations

import codecs
import errno
import os
import re
import stat
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from yabo_compiler.saving import replacing
from yabo_compiler.syntax.text import decode

LARGEST = 16 << 20
_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}

# Changes when a file does, and is None while there is no file.
Stamp = tuple[int, ...] | None


class Encoding(NamedTuple):
    """How a text was stored in its file."""

    codec: str = "utf-8"
    has_mark: bool = False
    line_ending: str = "\n"

    def encode(self, text: str) -> bytes:
        text = "\ufeff" * self.has_mark + text.replace("\n", self.line_ending)
        return text.encode(self.codec, "surrogateescape" if self.codec == "utf-8" else "surrogatepass")


def read_text(path: Path) -> tuple[str, Encoding]:
    """The text with line feeds alone. Of mixed line endings the commonest is kept. Raises `OSError`."""
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise OSError(errno.EINVAL, "It is not a regular file")
    if status.st_size > LARGEST:
        raise OSError(errno.EFBIG, "It is too large to be a description")
    data = path.read_bytes()
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    codec = marked or "utf-8"
    raw = data.decode(codec, "replace")
    endings = Counter(re.findall(r"\r\n|\r|\n", raw)).most_common(1) if "\r" in raw else []
    return decode(data), Encoding(codec, marked is not None, endings[0][0] if endings else "\n")


def write_text(path: Path, text: str, encoding: Encoding) -> None:
    """Replaces a file with a text in one step. Raises `OSError`."""
    with replacing(path) as file:
        file.write(encoding.encode(text))


def common_length(first: Sequence[str], second: Sequence[str]) -> int:
    """How many characters or lines the two start alike with."""
    pairs = enumerate(zip(first, second, strict=False))
    return next((index for index, (one, other) in pairs if one != other), min(len(first), len(second)))


def stamp(path: Path) -> Stamp:
    """A value that changes when the file does."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    # A device's times move with every write to a mounted disk.
    return (status.st_ino, status.st_size, status.st_mtime_ns) if stat.S_ISREG(status.st_mode) else ()
