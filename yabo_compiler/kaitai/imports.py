"""Loads a `.ksy` together with all that it imports."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from pathlib import Path

from yabo_compiler import locations
from yabo_compiler.diagnostics.model import Source, Span
from yabo_compiler.diagnostics.wording import brief
from yabo_compiler.kaitai.mistakes import Mistake
from yabo_compiler.kaitai.model import Struct
from yabo_compiler.kaitai.reading import read_file
from yabo_compiler.kaitai.yaml_nodes import read_yaml
from yabo_compiler.syntax.text import readable

# Gives the text of a file, or `None` if there is none. It may raise `OSError`.
Reader = Callable[[Path], str | None]


def load_files(path: Path, text: str, read: Reader) -> list[Struct]:
    """The type of each file, that of `path` first. Raises `Mistake`."""
    root = _load(path, text)
    loaded, pending = {os.path.realpath(path): root}, [(path, root)]
    for importer, struct in pending:
        for name, span in struct.imports:
            found, content = _find(importer, name, span, read)
            if (real := os.path.realpath(found)) not in loaded:
                loaded[real] = _load(found, content)
                pending.append((found, loaded[real]))
    return list(loaded.values())


def _load(path: Path, text: str) -> Struct:
    return read_file(read_yaml(Source(str(path), readable(text))))


def _candidates(importer: Path, name: str) -> Iterator[Path]:
    if not name.startswith("/"):
        yield importer.parent / f"{name}.ksy"
        return
    for folder in (*locations.format_folders(), *Path(os.path.abspath(importer)).parents):
        yield folder / f"{name.lstrip('/')}.ksy"


def _find(importer: Path, name: str, span: Span, read: Reader) -> tuple[Path, str]:
    for path in _candidates(importer, name) if "\0" not in name else ():
        try:
            if (text := read(path)) is not None:
                return path, text
        except OSError as cause:
            raise Mistake("unreadable-module", f"cannot read {path}: {cause.strerror}", span) from None
    hint = "a name that starts with `/` is looked for in YABOC_LIB_PATH and in the folders above this file"
    hint = hint if name.startswith("/") else "the name counts from the folder of this file, and has no `.ksy`"
    raise Mistake("missing-module", f"there is no file `{brief(name)}.ksy` to import", span, hint)
