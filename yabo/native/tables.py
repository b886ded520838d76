"""The tables of a library as objects: exports, definitions, views, positions in the description and shapes of nodes."""

from __future__ import annotations

from enum import StrEnum
from functools import cached_property
from typing import Any, Literal, NamedTuple

from yabo_compiler.interface import UNNAMED_PREFIX
from yabo_compiler.view_names import NESTED_FILE_VIEWS


class Kind(StrEnum):
    """What sort of value a node is. A chain's node is a block: only a cursor, which sees it flat, calls it a chain."""

    INT = "int"
    BIT = "bit"
    FLOAT = "float"
    UNIT = "unit"
    FUNCTION = "function"
    PARSER = "parser"
    ARRAY = "array"
    BLOCK = "block"
    CHAIN = "chain"
    TROUBLE = "trouble"


class Site(NamedTuple):
    """A position in the description, counted from 1."""

    file: str
    line: int
    column: int
    message: str
    in_library: bool


class View(NamedTuple):
    """How a value is shown, as the description says after `as`."""

    kind: Literal["builtin", "encoding", "string", "enum", "flags", "summary"]
    # For a summary, its text.
    name: str
    members: tuple[tuple[str, int], ...] = ()
    # Whether it names the parser for what is inside, as `as zlib(header)` does.
    has_parser: bool = False


class Mark(NamedTuple):
    """What a description says that a block is. Each role has paths of fields, of which the first present counts."""

    kind: Literal["file", "folder", "partition", "stream", "address"]
    roles: dict[str, tuple[tuple[str, ...], ...]]


class Definition(NamedTuple):
    """A `def` or a `fun`."""

    name: str
    doc: str | None
    site: Site | None


class Export(NamedTuple):
    """A parser that callers can apply."""

    number: int
    name: str
    # Pairs of name and type.
    parameters: tuple[tuple[str, str], ...]
    doc: str | None


class Statement(NamedTuple):
    """One statement of a block. It is a field if it has a name."""

    number: int
    kind: Literal["parse", "let", "choice"]
    name: str | None
    view: View | None
    doc: str | None
    site: Site | None
    optional: bool
    # A hidden field is listed only if it has trouble, and an unlisted one never.
    visibility: Literal["hidden", "unlisted"] | None = None
    # Whether it has a constant size that opening it does not check.
    sized: bool = False


class Shape:
    """What all nodes that come from one piece of code share. `docs/native-interface.md` explains the attributes."""

    def __init__(self, entry: dict[str, Any], tables: Tables) -> None:
        self.kind = Kind(entry["kind"])
        self.words: int = entry["words"]
        self.key_words: int = entry["key_words"]
        self.identity: int = entry.get("identity", 0)
        self.bytes: Literal["file", "view"] | None = entry.get("bytes")
        self.scalar = Kind(entry["scalar"]) if entry.get("scalar") else None
        self.decorated: bool = entry.get("decorated", False)
        self.name: str | None = entry.get("name")
        self.block: int | None = entry.get("block")
        self.link: str | None = entry.get("link")
        mark = _mark(entry["mark"]) if "mark" in entry else None
        # A block has one mark at most: `@address`, or one that says what it is in a container.
        self.address_mark = mark if mark and mark.kind == "address" else None
        self.mark = None if self.address_mark else mark
        self.statements = [
            Statement(
                number=number,
                kind=each["kind"],
                name=each["name"],
                view=tables.views[each["view"] or 0],
                doc=each["doc"] or None,
                site=tables.site(each["site"]),
                optional=each["optional"],
                visibility=each.get("visibility"),
                sized=each.get("sized", False),
            )
            for number, each in enumerate(entry.get("statements", ()))
        ]
        # Whether it has a statement that is not listed, and yet can have trouble.
        self.hides_anything = any(
            each.visibility or (each.kind == "parse" and not each.name) for each in self.statements
        )
        self.named: dict[str, list[Statement]] = {}
        for statement in self.statements:
            if statement.name is not None:
                self.named.setdefault(statement.name, []).append(statement)
        # In a chain's block with one name besides the link, that name.
        others = [name for name in self.named if name != self.link] if self.link else []
        self.element_name = others[0] if len(others) == 1 else None


class _Shapes(dict[int, Shape]):
    """Makes each shape on first use, since a small file meets few of a big format's."""

    def __init__(self, entries: list[dict[str, Any]], tables: Tables) -> None:
        self._entries, self._tables = entries, tables

    def __missing__(self, number: int) -> Shape:
        shape = self[number] = Shape(self._entries[number], self._tables)
        return shape


class Tables:
    """What a library says about its description."""

    def __init__(self, data: dict[str, Any]) -> None:
        self._data = data
        self.context_words: int = data["context_words"]
        self.node_words: int = data["node_words"]
        self.nested_at: int = data.get("nested_at", 0)
        # What the library would use of its host's: "memory" for remembered positions, and a "decoder".
        self.needs: list[str] = data.get("needs", [])
        self.exports = {each["name"]: _export(number, each) for number, each in enumerate(data["exports"])}
        self.views = [_view(each) if each else None for each in data["views"]]
        self.has_nested_files = any(
            view and view.kind == "builtin" and view.name in NESTED_FILE_VIEWS for view in self.views
        )
        self.shapes = _Shapes(data["kinds"], self)
        self.kind_count = len(data["kinds"])

    @cached_property
    def chain_words(self) -> int:
        """The size of the largest node that is a chain's block."""
        return max((kind["words"] for kind in self._data["kinds"] if kind.get("link")), default=0)

    @cached_property
    def _view_numbers(self) -> dict[int, int]:
        return {id(view): number for number, view in enumerate(self.views)}

    def view_number(self, view: View | None) -> int:
        """The index of a view in `views`. Hashing an enum would take as long as it is, so it is found by identity."""
        number = self._view_numbers.get(id(view))
        return self.views.index(view) if number is None else number

    def field_names(self, *, of_chains: bool = False, not_listed: bool = False) -> set[str]:
        """The names of the fields of all blocks; or only those of chains' blocks, or those that are not listed."""
        kinds = (kind for kind in self._data["kinds"] if not of_chains or kind.get("link"))
        fields = (each for kind in kinds for each in kind.get("statements", ()) if each["name"])
        return {each["name"] for each in fields if not not_listed or each.get("visibility")}

    def site(self, number: int | None) -> Site | None:
        entry = self._data["sites"][number or 0]
        if not entry:
            return None
        file = self._data["files"][entry["file"]]
        return Site(
            file=file["path"],
            line=entry["line"],
            column=entry["column"],
            message=entry["message"] or "",
            in_library=file["library"],
        )

    def definition(self, number: int) -> Definition | None:
        entry = self._data["names"][number]
        if not entry or entry["name"].startswith(UNNAMED_PREFIX):
            return None
        return Definition(entry["name"], entry["doc"] or None, self.site(entry["site"]))


def _export(number: int, entry: dict[str, Any]) -> Export:
    parameters = tuple((each["name"], each["type"]) for each in entry["parameters"])
    return Export(number, entry["name"], parameters, entry["doc"] or None)


def _view(entry: dict[str, Any]) -> View:
    members = tuple((name, value) for name, value in entry.get("members") or ())
    return View(entry["kind"], entry["name"], members, entry.get("has_parser", False))


def _mark(entry: dict[str, Any]) -> Mark:
    return Mark(entry["kind"], {role: tuple(map(tuple, paths)) for role, paths in entry["roles"].items()})
