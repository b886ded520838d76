"""Writes the matches of a query in one file: as lines of JSON or of bare text, as CSV, or as rows for a table."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from yabo.output.json_lines import LineWriter, encode_all
from yabo.output.json_writer import encode
from yabo.output.tables import Entry, csv_lines, entries_of
from yabo.tree import views
from yabo.tree.cursor import Cursor
from yabo.tree.pages import Datum, Selection, Steps
from yabo.tree.paths import path_text
from yabo.tree.query.evaluator import Evaluator
from yabo.tree.query.syntax import Query
from yabo_compiler.diagnostics.printable import printable


class Layout(NamedTuple):
    """What is written of each match, and how."""

    form: Literal["json", "raw", "csv", "table"]
    with_file: bool
    with_path: bool
    # The title and the steps of each column. With none, a match is written whole.
    columns: Sequence[tuple[str, Steps]]
    deep: bool
    # Whether bare text goes to a terminal, where its control characters must be escaped.
    escapes: bool

    @property
    def titles(self) -> list[str]:
        return ["file"] * self.with_file + ["path"] * self.with_path + [title for title, _ in self.columns]


class MatchWriter:
    """Writes whole lines with `write`, but for the form `table`, whose rows go to `add_rows`."""

    def __init__(
        self,
        layout: Layout,
        file: str,
        evaluator: Evaluator,
        write: Callable[[str], object],
        add_rows: Callable[[list[Sequence[Entry]]], object],
    ) -> None:
        self._layout, self._file, self._evaluator = layout, file, evaluator
        self._write, self._add_rows = write, add_rows
        self._lines = LineWriter(evaluator.report, deep=layout.deep)

    def run(self, query: Query) -> int:
        """Writes all matches, and gives their number."""
        layout, count = self._layout, 0
        if not (layout.with_path or layout.columns):
            head, tail = self._frame(None)
            for values in self._evaluator.values(query):
                self._write_values(values, head, tail)
                count += len(values)
            return count
        for selection in self._evaluator.selections(query):
            count += len(selection.rows)
            if layout.form in ("csv", "table"):
                self._write_rows(selection)
            elif layout.columns:
                self._write_columns(selection)
            else:
                for row, value in zip(
                    selection.rows, selection.page.values(selection.steps, selection.rows), strict=True
                ):
                    self._write_values([value], *self._frame(self._path(selection, row)))
        return count

    def _path(self, selection: Selection, row: int) -> str | None:
        return path_text(selection.page.path(row, selection.steps)) if self._layout.with_path else None

    def _frame(self, path: str | None) -> tuple[str, str]:
        """What stands before and after a match on its line."""
        labels = {"file": self._file if self._layout.with_file else None, "path": path}
        given = {key: text for key, text in labels.items() if text is not None}
        if self._layout.form == "raw":
            return "".join(printable(text) + "\t" for text in given.values()), "\n"
        if not given:
            return "", "\n"
        return "{" + "".join(f'"{key}": {encode(text)}, ' for key, text in given.items()) + '"value": ', "}\n"

    def _write_values(self, values: Sequence[Datum], head: str, tail: str) -> None:
        texts = self._bare(values) if self._layout.form == "raw" else encode_all(values)
        if texts is not None:
            self._write(head + (tail + head).join(texts) + tail if values else "")
            return
        for value in values:
            self._write(head)
            if self._layout.form == "raw" and isinstance(value, str):
                self._write(self._escaped(value))
            elif self._layout.form == "raw" and isinstance(value, Cursor) and self._is_text(value):
                for piece in views.text_pieces(value.node):
                    self._write(self._escaped(piece))
            else:
                self._lines.write(value, self._write)
            self._write(tail)

    def _bare(self, values: Sequence[Datum]) -> list[str] | None:
        types = set(map(type, values))
        return [self._escaped(str(each)) for each in values] if types in ({str}, {int}) else None

    def _is_text(self, cursor: Cursor) -> bool:
        return not self._layout.deep and views.shows_whole(cursor.node)

    def _escaped(self, text: str) -> str:
        return "\n".join(map(printable, text.split("\n"))) if self._layout.escapes else text

    def _write_columns(self, selection: Selection) -> None:
        columns = []
        for title, steps in self._layout.columns:
            if self._layout.form == "raw":
                columns.append(list(map(str, entries_of(selection, [steps], self._lines)[0])))
            else:
                key, values = encode(title) + ": ", selection.page.values(selection.steps + steps, selection.rows)
                columns.append(list(map(key.__add__, encode_all(values) or map(self._lines.text, values))))
        template = "{0}{1}{2}" if self._layout.form == "raw" else "{0}{{{1}}}{2}"
        separator, frame, lines = "\t" if self._layout.form == "raw" else ", ", self._frame(None), []
        for row, cells in zip(selection.rows, zip(*columns, strict=True), strict=True):
            head, tail = self._frame(self._path(selection, row)) if self._layout.with_path else frame
            lines.append(template.format(head, separator.join(cells), tail))
        self._write("".join(lines))

    def _write_rows(self, selection: Selection) -> None:
        layout = self._layout
        columns = entries_of(selection, [steps for _, steps in layout.columns], self._lines)
        if layout.with_path:
            columns.insert(0, [self._path(selection, row) or "" for row in selection.rows])
        if layout.with_file:
            columns.insert(0, [printable(self._file)] * len(selection.rows))
        if layout.form == "csv":
            self._write("\n".join(csv_lines(columns)) + "\n")
        else:
            self._add_rows(list(zip(*columns, strict=True)))
