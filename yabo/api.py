"""The functions and classes that the package `yabo` offers."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from yabo.catalog import detect as detection
from yabo.catalog import libraries
from yabo.native.context import Context
from yabo.native.family import MAX_DECODED, Family
from yabo.native.library import Library
from yabo.native.nodes import open_root
from yabo.sources.edits import EditError
from yabo.sources.saving import save_copy
from yabo.sources.source import Source
from yabo.tree import scan as scanning
from yabo.tree.editing import edits_for
from yabo.tree.paths import parse_path
from yabo.trouble import (
    EndOfInput,
    Error,
    EvaluationError,
    LimitReached,
    LoadError,
    ParseError,
    ParseFailure,
    PathError,
    QueryError,
    Trouble,
    UsageError,
)
from yabo.values import comparing
from yabo.values.containers import Array, Block, Chain, wrap
from yabo.values.files import File, Files
from yabo.values.interrupts import interruptible
from yabo.values.queries import Matches, columns_of
from yabo.values.value import Info, Value
from yabo_compiler.diagnostics.model import Diagnostic
from yabo_compiler.diagnostics.render import render_text
from yabo_compiler.errors import BuildError

__all__ = [
    "Array", "Block", "Chain", "CompileError", "Description", "EditError", "EndOfInput", "Error", "EvaluationError",
    "File", "Files", "Info", "LimitReached", "LoadError", "ParseError", "ParseFailure", "PathError", "QueryError",
    "Trouble", "UnknownFormat", "UsageError", "Value", "YaboLib", "close", "columns", "compile", "detect", "diff",
    "fields", "files", "format", "formats", "info", "load", "open", "query", "raw", "scan", "set", "to_data",
]  # fmt: skip

StrPath = str | os.PathLike[str]


class CompileError(Error):
    """The description has mistakes. `line` is that of the first."""

    def __init__(self, message: str, diagnostics: Sequence[Diagnostic] = ()) -> None:
        super().__init__(message)
        self.diagnostics = list(diagnostics)
        labels = [label for each in diagnostics if each.severity == "error" for label in each.labels]
        self.line = labels[0].span.line if labels else None


class UnknownFormat(Error, LookupError):
    """No shipped format has that name, or fits that file."""


class Description:
    """A compiled description. One serves any number of files and threads, and it pickles."""

    def __init__(self, library: Library, name: str, remake: Callable[[], Description]) -> None:
        self._library, self._name, self._remake = library, name, remake
        # A quick build is made again, so that it can be optimised there too.
        self._identity = None if library.upgrade else _identity(library.path)

    @property
    def parsers(self) -> list[str]:
        """The names of the exports."""
        return list(self._library.exports)

    def parse(
        self,
        source: Any,
        parser: str = "main",
        at: int = 0,
        *,
        args: Sequence[int] = (),
        max_decoded: int = MAX_DECODED,
    ) -> Any:
        """Applies an export, with the arguments `args`, at an address.

        `source` is a path or an open file, which is mapped, or any contiguous buffer, which is not copied. It must
        not change while its values are in use. No stream inside it is decoded to more than `max_decoded` bytes.
        """
        context = Context(self._library, _input(source), Family(max_decoded))
        return wrap(interruptible(context, lambda: open_root(context, parser, at, args)))

    def __reduce__(self) -> tuple[Callable[..., Description], tuple[object, ...]]:
        return _unpickled, (self._library.path, self._identity, self._name, self._remake)

    def __repr__(self) -> str:
        return f"<Description {self._name}: {', '.join(self.parsers)}>"


def open(source: Any, parser: str = "main", at: int = 0, *, max_decoded: int = MAX_DECODED) -> Any:
    """Parses a path, an open file or a buffer as the format that its content shows."""
    input = _input(source)
    input.require_address(at)
    found = detection.detect(input.data[at:], input.name)
    if found is None:
        raise UnknownFormat(f"{input.name or 'the buffer'} has no known format; `yabo formats` lists the known ones")
    return format(found.name).parse(input, parser, at, max_decoded=max_decoded)


def detect(source: Any) -> str | None:
    """The name of the format that a path, an open file or a buffer has. Compiles nothing."""
    input = _input(source)
    found = detection.detect(input.data, input.name)
    return found.name if found else None


def formats() -> list[str]:
    """The names of the shipped formats, and then of the user's own."""
    return list(detection.all_formats())


def format(name: str) -> Description:
    """A shipped format, or one of the user's own."""
    if (found := detection.all_formats().get(name)) is None:
        raise UnknownFormat(f"no format is called {name!r}; {detection.name_hint(name)}")
    # A shipped format does not change, and the user's may be edited meanwhile.
    library = libraries.library_at(found.path) if name in detection.shipped_formats() else _library(found.path)
    return Description(library, name, partial(format, name))


def compile(
    path: StrPath | None = None,
    *,
    text: str | None = None,
    optimize: bool = True,
    modules: Mapping[str, StrPath] | None = None,
) -> Description:
    """Builds a file or a text, or finds it in the cache. Raises `CompileError`, or `OSError` for an unreadable file.

    With both, `path` only names the text and says where its imports are. `modules` is as `yaboc -m`.
    """
    if text is None:
        if path is None:
            raise TypeError("compile() needs a path or text=")
        Path(path).open("rb").close()
    place = os.path.abspath("<text>" if path is None else path)
    found = {name: Path(each).absolute() for name, each in (modules or {}).items()}
    options: dict[str, Any] = {"text": text, "modules": found, "optimize": optimize}
    return Description(_library(place, **options), os.path.basename(place), partial(compile, place, **options))


def load(path: StrPath) -> Description:
    """A library that `yaboc` built. Loading runs native code, so the file must be one that you trust."""
    library = Library(path)
    return Description(library, os.path.basename(library.path), partial(load, library.path))


def files(value: Value, *, deep: bool = False) -> Files:
    """The members of an archive, a disk or a file system. With `deep`, also those of the containers among them."""
    if not isinstance(value, Value):
        raise TypeError(f"expected a parsed value, such as yabo.open gives, not {type(value).__name__}")
    return Files(value, deep=deep)


def fields(value: Block | Chain) -> list[str]:
    """A block's names, as `value.fields()`, also where a field has that name."""
    return type(value).fields(value)


def info(value: Value, path: str | int = "") -> Info:
    """What is known of a value, as `value.info(path)`, also where a field has that name."""
    return type(value).info(value, path)


def raw(value: Value, path: str | int = "") -> bytes:
    """A value's bytes, as `value.raw(path)`, also where a field has that name."""
    return type(value).raw(value, path)


def to_data(
    value: Any,
    path: str | int = "",
    *,
    plain: bool = False,
    depth: int | None = None,
    strict: bool = True,
    deep: bool = False,
) -> Any:
    """A value as plain data, as `value.to_data(...)`, also where a field has that name. A number stays as it is."""
    if not isinstance(value, Value):
        return value
    return type(value).to_data(value, path, plain=plain, depth=depth, strict=strict, deep=deep)


def diff(old: Any, new: Any, *, deep: bool = False) -> Iterator[dict[str, Any]]:
    """The differences as dicts, as `yabo diff --json` prints them. Each side is a lazy value, or what `open` takes."""
    old, new = (each if isinstance(each, Value) else open(each) for each in (old, new))
    if any(isinstance(each, Array) and each.__indices__ != range(each.__node__.length) for each in (old, new)):
        raise UsageError("a slice cannot be compared; pass the whole array")
    return comparing.records(old, new, deep=deep)


def scan(source: Any) -> Iterator[dict[str, Any]]:
    """The files embedded in a path, an open file or a buffer, as dicts with `format`, `start` and `end`."""
    return (hit.to_json() for hit in scanning.scan(_input(source)))


def set(source: Any, values: Mapping[str, object], out: StrPath) -> None:
    """Writes a copy of a file with new values at these paths, each as JSON shows it, or raises `EditError`.

    `source` is the root of a parse, or what `open` takes. Nothing is written unless all values fit.
    """
    root = source.__node__ if isinstance(source, Value) else open(source).__node__
    changes = {parse_path(path): value for path, value in values.items()}
    edits = interruptible(root.context, lambda: edits_for(root, changes))
    save_copy([root.context.source, *root.context.source.ancestors()][-1], edits, out)


def query(value: Value, text: str, *, deep: bool = False, strict: bool = True) -> Matches:
    """The matches of a JSONPath query whose `$` is `value`, found as they are asked for. Raises `QueryError`.

    Trouble that the query meets is raised, or unless `strict` is passed over. With `deep`, `..` enters nested files.
    """
    return Matches(value, text, deep=deep, strict=strict)


def columns(sequence: Iterable[Any], /, *paths: str, strict: bool = True, **named: str) -> dict[str, Sequence[Any]]:
    """A column for each path, with a value for each element as `yaboprint` shows it, and `None` for an absent one.

    `sequence` is an array, a chain, the result of `query`, or any iterable of lazy values. A path that is given with no
    name is its own name, and with no path at all there is a column for every scalar field. Trouble is raised, or
    unless `strict` is a missing value.
    """
    return columns_of(sequence, {path: path for path in paths} | named, strict=strict)


def close(value: Value) -> None:
    """Lets go of the input, as `value.close()`, also where a field has that name."""
    Value.close(value)


class YaboLib:
    """The way in of the original bindings: `YaboLib(so_path, buffer).parser(name).parse(buffer)`."""

    def __init__(self, path: StrPath, buffer: Any) -> None:
        self._description, self._buffer = load(path), buffer

    def parser(self, name: str) -> _BoundParser:
        """The export of that name."""
        self._description._library.export(name)
        return _BoundParser(self._description, name, self._buffer)


class _BoundParser:
    def __init__(self, description: Description, name: str, file: Any) -> None:
        self._description, self._name, self._file = description, name, file

    def parse(self, buffer: Any, *args: int) -> Any:
        """A buffer that is a tail of the library's is parsed there, so that `at` counts from the file's start."""
        file, part = _input(self._file), _input(buffer)
        at = file.size - part.size
        if at >= 0 and (part.address == file.address + at or (at and part.data == file.data[at:])):
            return self._description.parse(file, self._name, at, args=args)
        return self._description.parse(part, self._name, args=args)


def _identity(path: str) -> tuple[object, ...] | None:
    """Tells a library from another at the same path, on this machine or elsewhere."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return os.uname().nodename, status.st_ino, status.st_size


def _unpickled(
    path: str, identity: tuple[object, ...] | None, name: str, remake: Callable[[], Description]
) -> Description:
    """The very same library where it can be reached, and else the result of the call that made it."""
    if identity and identity == _identity(path):
        return Description(_loaded_once(path, identity), name, remake)
    return remake()


@lru_cache(maxsize=16)
def _loaded_once(path: str, identity: tuple[object, ...]) -> Library:
    """A pool of processes sends the description along with each task."""
    return Library(path)


def _input(source: Any) -> Source:
    if isinstance(source, Source):
        return source
    if isinstance(source, str | os.PathLike):
        return Source.open(source)
    if isinstance(source, Array):
        return Source(bytes(source))
    if isinstance(source, io.BytesIO):
        return Source(source.getbuffer())
    if isinstance(source, io.TextIOBase):
        raise TypeError("the file is open as text; open it with the mode 'rb'")
    if isinstance(source, io.IOBase):
        # The descriptor of a wrapper such as `gzip.open` holds other bytes than it reads.
        if isinstance(getattr(source, "raw", source), io.FileIO) and source.seekable():
            source.flush()
            return Source.from_descriptor(source.fileno(), str(getattr(source, "name", "the file")))
        source = source.read()
    try:
        return Source(source)
    except TypeError:
        raise TypeError(f"expected a path, a binary file or a buffer, not {type(source).__name__}") from None


def _library(path: str, **options: Any) -> Library:
    try:
        library, diagnostics = libraries.load(path, **options)
    except BuildError as cause:
        raise Error(str(cause)) from None
    if library is None:
        raise CompileError("\n".join(render_text(each, color=False) for each in diagnostics), diagnostics)
    return library
