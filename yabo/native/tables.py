"""The tables of a library as objects: exports, definitions, views, source positions and kinds of node."""

from __future__ import annotations

from typing import Any, NamedTuple


class Site(NamedTuple):
    """A place in the source, counted from 1."""

    file: str
    line: int
    column: int
    message: str
    in_library: bool


class View(NamedTuple):
    # "builtin", "enum", "flags" or "summary".
    kind: str
    # For a summary, its text.
    name: str
    members: tuple[tuple[str, int], ...] = ()


class Definition(NamedTuple):
    name: str
    doc: str | None
    site: Site | None


class Export(NamedTuple):
    number: int
    name: str
    # Pairs of name and type.
    parameters: tuple[tuple[str, str], ...]
    doc: str | None


class Statement(NamedTuple):
    number: int
    # "parse", "let" or "choice".
    kind: str
    name: str | None
    view: View | None
    doc: str | None
    site: Site | None
    optional: bool


class Kind:
    """What all nodes of one shape share. `docs/native-interface.md` explains the attributes."""

    def __init__(self, entry: dict[str, Any], tables: Tables) -> None:
        self.kind: str = entry["kind"]
        self.words: int = entry["words"]
        self.key_words: int = entry["key_words"]
        self.identity: int = entry.get("identity", 0)
        self.bytes: str | None = entry.get("bytes")
        self.scalar: str | None = entry.get("scalar")
        self.decorated: bool = entry.get("decorated", False)
        self.name: str | None = entry.get("name")
        self.block: int | None = entry.get("block")
        self.link: str | None = entry.get("link")
        self.statements = [
            Statement(
                number=number,
                kind=each["kind"],
                name=each["name"],
                view=tables.views[each["view"] or 0],
                doc=each["doc"] or None,
                site=tables.site(each["site"]),
                optional=each["optional"],
            )
            for number, each in enumerate(entry.get("statements", ()))
        ]
        self.named: dict[str, list[Statement]] = {}
        for statement in self.statements:
            if statement.name is not None:
                self.named.setdefault(statement.name, []).append(statement)


class _Kinds(dict[int, Kind]):
    """Makes each kind on first use, since a small file meets few of a big format's."""

    def __init__(self, entries: list[dict[str, Any]], tables: Tables) -> None:
        self._entries, self._tables = entries, tables

    def __missing__(self, number: int) -> Kind:
        kind = self[number] = Kind(self._entries[number], self._tables)
        return kind


class Tables:
    def __init__(self, data: dict[str, Any]) -> None:
        self._data = data
        self.context_words: int = data["context_words"]
        self.node_words: int = data["node_words"]
        # Only a sketch has one.
        self.missed_word: int | None = data.get("missed_word")
        self.exports = {each["name"]: _export(number, each) for number, each in enumerate(data["exports"])}
        self.views = [_view(each) if each else None for each in data["views"]]
        self.kinds = _Kinds(data["kinds"], self)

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
        return Definition(entry["name"], entry["doc"] or None, self.site(entry["site"])) if entry else None


def _export(number: int, entry: dict[str, Any]) -> Export:
    parameters = tuple((each["name"], each["type"]) for each in entry["parameters"])
    return Export(number, entry["name"], parameters, entry["doc"] or None)


def _view(entry: dict[str, Any]) -> View:
    return View(entry["kind"], entry["name"], tuple((name, value) for name, value in entry.get("members") or ()))
