"""The tables that a library carries for its readers. `docs/native-interface.md` gives their format."""

from __future__ import annotations

from collections.abc import Hashable
from enum import StrEnum, auto
from typing import Any

from yabo_compiler import interface
from yabo_compiler.check.program import Code, View
from yabo_compiler.diagnostics.model import Span

Entry = dict[str, Any]


class NodeType(StrEnum):
    """What a node holds. The tables give its name in lower case, and the layout for C its place in this order."""

    INT = auto()
    BIT = auto()
    FLOAT = auto()
    UNIT = auto()
    FUNCTION = auto()
    PARSER = auto()
    ARRAY = auto()
    BLOCK = auto()


class _Numbered:
    def __init__(self, *, starts_with_null: bool) -> None:
        self.entries: list[Entry | None] = [None] if starts_with_null else []
        self.numbers: dict[Hashable, int] = {}

    def add(self, key: Hashable, entry: Entry) -> int:
        if key not in self.numbers:
            self.numbers[key] = len(self.entries)
            self.entries.append(entry)
        return self.numbers[key]


class Tables:
    """The entries of the tables, each of which gets its number when it is first asked for."""

    def __init__(self) -> None:
        self.exports: list[Entry] = []
        self.kinds: list[Entry] = []
        # What the code would use of the host's: "memory" and "decoder".
        self.needs: set[str] = set()
        self._names = _Numbered(starts_with_null=True)
        self._views = _Numbered(starts_with_null=True)
        self._sites = _Numbered(starts_with_null=True)
        self._files = _Numbered(starts_with_null=False)
        self._blocks: dict[Code, int] = {}

    def site(self, span: Span, message: str | None = None) -> int:
        span = origin.span if (origin := span.origin) else span
        if (span, message) in self._sites.numbers:
            return self._sites.numbers[span, message]
        source = span.source
        file = self._files.add(source, {"path": source.path, "library": source.is_library})
        line, column = source.position(span.start)
        return self._sites.add((span, message), {"file": file, "line": line, "column": column, "message": message})

    def status(self, kind: int, span: Span, message: str) -> int:
        """A status that still lacks its address."""
        site = self.site(span, message)
        # Past the room in a status, the trouble stays and only its wording is lost. Site 1 is nowhere.
        return kind | (site if site <= interface.SITE_MASK else 1) << interface.SITE_SHIFT

    def name(self, code: Code) -> int:
        return self._names.add(code, {"name": code.name, "doc": code.doc, "site": self.site(code.span)})

    def view(self, view: View | None) -> int:
        if view is None:
            return 0
        key = (view.kind, view.name, view.members, view.has_parser)
        entry = {"kind": view.kind, "name": view.name, "members": view.members}
        return self._views.add(key, {**entry, "has_parser": True} if view.has_parser else entry)

    @property
    def views(self) -> list[Entry | None]:
        return self._views.entries

    def block(self, code: Code) -> int:
        return self._blocks.setdefault(code, len(self._blocks))

    def content(self, *, context_words: int, node_words: int, nested_at: int) -> Entry:
        return {
            "context_words": context_words,
            "node_words": node_words,
            "nested_at": nested_at,
            "needs": sorted(self.needs),
            "exports": self.exports,
            "names": self._names.entries,
            "views": self._views.entries,
            "sites": self._sites.entries,
            "files": self._files.entries,
            "kinds": self.kinds,
        }
