"""Finds, reads and checks the root file and all that it imports.

An import is looked for beside the importing file, then among the modules named on the command line, then in the user's
library, and last in the bundled one. A standard module or a shipped format looks at standard modules first. Trees and
checked modules are kept between builds, for as long as their text and their imports stay the same.
"""

from __future__ import annotations

import errno
import hashlib
import os
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from yabo_compiler import locations
from yabo_compiler.check.checker import check_module
from yabo_compiler.check.model import Module
from yabo_compiler.diagnostics.model import Diagnostic, Label, Source, Span
from yabo_compiler.diagnostics.wording import did_you_mean
from yabo_compiler.errors import BuildError
from yabo_compiler.request import Outcome, Request
from yabo_compiler.syntax import tree
from yabo_compiler.syntax.parser import parse
from yabo_compiler.syntax.text import decode, normalize

MOST_SOURCE_BYTES = 2 * 1024 * 1024
MOST_IMPORT_DEPTH = 200
_MODULES_KEPT, _EDITED_KEPT = 48, 3
_FORMAT_FOLDERS = (locations.FORMATS, locations.FORMAT_PARTS)
# A module of the user's library gets these from a library whatever `-m` says. For any other name `-m` goes before the
# bundled library, so that a module that is added to it takes no name from the user.
_NEVER_REPLACED = frozenset({"array", "bit", "checksum", "core", "list", "math", "parse", "seq", "text", "varint"})


def _parse(path: str, text: str, is_library: bool) -> tree.File:
    if len(text) <= MOST_SOURCE_BYTES:
        return parse(path, text, is_library=is_library)
    return _too_large(path)


def _too_large(path: str) -> tree.File:
    source = Source(path, "")
    message = f"a source file may have at most {MOST_SOURCE_BYTES >> 20} MiB"
    hint = "is this the data, and not its description? If not, split it into modules"
    error = Diagnostic("too-large", message, (Label(Span(source, 0, 0)),), hint)
    return tree.File(source, items=[], diagnostics=[error], broken_names=set())


def _check(file: tree.File, imports: tuple[tuple[str, Module | None], ...], core: Module | None) -> Module:
    return check_module(file, dict(imports), core)


_parsed, _checked = lru_cache(_MODULES_KEPT)(_parse), lru_cache(_MODULES_KEPT)(_check)
# An editor's text seldom comes back, and every collection would go through all that is kept of it.
_parsed_edited = lru_cache(_EDITED_KEPT)(_parse)
_checked_edited = lru_cache(_EDITED_KEPT)(_check)


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _candidates(folder: Path, name: str) -> list[Path]:
    return [folder / f"{name}.yb", folder / name / "mod.yb"]


def _format_candidates(name: str) -> list[Path]:
    return [folder / f"{name}.yb" for folder in _FORMAT_FOLDERS]


class Loader:
    """Loads the modules of one build, and notes each file that it looks for."""

    def __init__(self, request: Request, outcome: Outcome) -> None:
        self.request = request
        self.outcome = outcome
        self.standard_folders = [*locations.module_folders(), locations.LIBRARY]
        self.real_standard_folders = [_real(folder) for folder in self.standard_folders]
        self.real_format_folders = [_real(folder) for folder in _FORMAT_FOLDERS]
        # By real path, each after those that it imports.
        self.modules: dict[Path, Module] = {}
        # The files being loaded, each with the import that is being followed.
        self.loading: dict[Path, tree.Name | None] = {}

    def load_root(self) -> Module:
        path, text = self.request.path, self.request.text
        if text is not None and locations.is_kaitai(path):
            return self.load(path, self.translated(path, normalize(text)), is_edited=True)
        if text is not None:
            return self.load(
                path, _parsed_edited(str(path), normalize(text), self.library_of(path) is not None), is_edited=True
            )
        try:
            return self.load(path, self.read(path))
        except OSError as cause:
            self.outcome.probed.setdefault(path, None)
            raise BuildError(f"cannot read {path}: {cause.strerror}") from cause

    def library_of(self, path: Path) -> Path | None:
        """The standard folder that a file is a module of."""
        folder = _real(path.parent)
        if path.name == "mod.yb" and folder not in self.real_standard_folders:
            folder = folder.parent
        return folder if folder in self.real_standard_folders else None

    def content(self, path: Path) -> bytes:
        with path.open("rb") as stream:
            data = stream.read(MOST_SOURCE_BYTES + 1)
        self.outcome.probed[path] = hashlib.sha256(data).hexdigest()
        return data

    def imported_text(self, path: Path) -> str | None:
        """The text of a file that a `.ksy` imports, if it is there."""
        if self.first_file(iter([path])) is None:
            return None
        if len(data := self.content(path)) > MOST_SOURCE_BYTES:
            raise OSError(errno.EFBIG, f"it has more than {MOST_SOURCE_BYTES >> 20} MiB")
        return decode(data)

    def translated(self, path: Path, text: str) -> tree.File:
        """The tree of a `.ksy`, whose positions lead back to it."""
        # Only a build that meets a `.ksy` waits for YAML and the translation to load.
        from yabo_compiler.kaitai.translation import translate

        if len(text) > MOST_SOURCE_BYTES:
            return _too_large(str(path))
        translation = translate(path, text, self.imported_text)
        file = parse(str(path), translation.text)
        file.source.origins = translation.origins
        file.diagnostics += translation.diagnostics
        return file

    def read(self, path: Path) -> tree.File:
        if len(data := self.content(path)) > MOST_SOURCE_BYTES:
            return _too_large(str(path))
        if locations.is_kaitai(path):
            return self.translated(path, decode(data))
        return _parsed(str(path), decode(data), self.library_of(path) is not None)

    def load(self, path: Path, file: tree.File, *, is_edited: bool = False) -> Module:
        real = _real(path)
        self.loading[real] = None
        core = self.load_core(path, file)
        imports: dict[str, Module | None] = {}
        for item in file.items:
            if isinstance(item, tree.Import) and item.name.text not in imports:
                self.loading[real] = item.name
                imports[item.name.text] = self.load_import(path, item.name)
        del self.loading[real]
        self.modules[real] = (_checked_edited if is_edited else _checked)(file, tuple(imports.items()), core)
        return self.modules[real]

    def load_core(self, importer: Path, file: tree.File) -> Module | None:
        if file.source.is_library and importer.name == "core.yb":
            return None
        path = self.first_file(self.standard_candidates(importer, "core"))
        if path is None:
            raise BuildError(f"the standard library is missing: there is no {locations.LIBRARY / 'core.yb'}")
        if _real(path) in self.loading:
            return None
        try:
            return self.modules.get(_real(path)) or self.load(path, self.read(path))
        except OSError as cause:
            raise BuildError(f"cannot read {path}: {cause.strerror}") from cause

    def standard_candidates(self, importer: Path, name: str) -> Iterator[Path]:
        # The modules of one library belong together, whatever another library holds.
        own = self.library_of(importer)
        for folder in [own, *self.standard_folders] if own else self.standard_folders:
            yield from _candidates(folder, name)

    def candidates(self, importer: Path, name: str) -> Iterator[Path]:
        if locations.is_kaitai(importer):
            yield locations.LIBRARY / f"{name}.yb"
        if self.library_of(importer) is None:
            yield from _candidates(importer.parent, name)
            # All that is bundled belongs together, so no module of the user's comes between a format and its imports.
            if _real(importer.parent) in self.real_format_folders:
                yield from _format_candidates(name)
                yield locations.LIBRARY / f"{name}.yb"
            if (given := self.request.modules.get(name)) is not None:
                yield from [given, given / "mod.yb"]
                return
        given = self.request.modules.get(name)
        named = [] if given is None else [given, given / "mod.yb"]
        if self.library_of(importer) != _real(locations.LIBRARY) and name not in _NEVER_REPLACED:
            for folder in locations.module_folders() if named else []:
                yield from _candidates(folder, name)
            yield from named
        yield from self.standard_candidates(importer, name)
        yield from _format_candidates(name)
        yield from named
        yield importer.parent / f"{name}.ksy"

    def first_file(self, candidates: Iterator[Path]) -> Path | None:
        for path in candidates:
            if os.path.isfile(path):
                return path
            self.outcome.probed.setdefault(path, None)
        return None

    def load_import(self, importer: Path, name: tree.Name) -> Module | None:
        path = self.first_file(self.candidates(importer, name.text))
        if path is None:
            self.report("missing-module", f"there is no module `{name.text}`", name, self.search_hint(importer, name))
        elif (real := _real(path)) in self.modules:
            return self.modules[real]
        elif real in self.loading:
            self.report_cycle(real)
        elif len(self.loading) > MOST_IMPORT_DEPTH:
            self.report("too-large", f"imports are nested more than {MOST_IMPORT_DEPTH} deep", name, None)
        else:
            try:
                return self.load(path, self.read(path))
            except OSError as cause:
                self.outcome.probed.setdefault(path, None)
                self.report("unreadable-module", f"cannot read {path}: {cause.strerror}", name, None)
        return None

    def search_hint(self, importer: Path, name: tree.Name) -> str:
        if name.text in self.request.modules:
            return f"it was given as {self.request.modules[name.text]}, and there is no such file"
        advice = f"put `{name.text}.yb` or `{name.text}/mod.yb` beside this file, or pass `-m {name.text}=PATH`"
        return did_you_mean(name.text, importable_names(self.request, importer)) or advice

    def report_cycle(self, start: Path) -> None:
        chain = list(self.loading)
        names = [name for path in chain[chain.index(start) :] if (name := self.loading[path])]
        labels = tuple(Label(name.span, f"imports `{name.text}`") for name in names)
        if len(names) == 1:
            message = "this file imports itself"
            hint = (
                f"a file beside it is found before a standard module; rename it if you mean another `{names[0].text}`"
            )
        else:
            message = "these modules import each other in a cycle"
            hint = "move what they share into a module of its own"
        self.outcome.diagnostics.append(Diagnostic("import-cycle", message, labels, hint))

    def report(self, code: str, message: str, name: tree.Name, hint: str | None) -> None:
        self.outcome.diagnostics.append(Diagnostic(code, message, (Label(name.span),), hint))


def importable_names(request: Request, importer: Path) -> list[str]:
    folders = [importer.parent, *locations.module_folders(), locations.LIBRARY, *_FORMAT_FOLDERS]
    beside = [name for name in _module_names(folders[0]) if name != importer.stem]
    names = [*beside, *request.modules, *(name for folder in folders[1:] for name in _module_names(folder))]
    return [name for name in dict.fromkeys(names) if name.isidentifier()]


def _module_names(folder: Path) -> list[str]:
    try:
        names = sorted(os.listdir(folder))
    except OSError:
        return []
    return [
        name.removesuffix(".yb") for name in names if name.endswith(".yb") or os.path.isfile(folder / name / "mod.yb")
    ]
