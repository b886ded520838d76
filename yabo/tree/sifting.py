"""Tells a search which elements of a page may hold its text, so that it need visit only those."""

from __future__ import annotations

import re
from array import array
from collections.abc import Callable, Iterable, Sequence
from itertools import compress

from yabo.native.gathering import Cells, actions_lookup, kinds_lookup, model_node, statements_lookup
from yabo.native.nodes import Node, is_number_view
from yabo.native.tables import Kind, Statement, Tables, View
from yabo.tree import labels, views
from yabo.tree.cells import shown_texts, slices_of, values_with
from yabo.tree.display import bytes_text, summary_parts
from yabo.tree.pages import SheetPage
from yabo.wording import after_one
from yabo_compiler import gather_job
from yabo_compiler import interface as native
from yabo_compiler.diagnostics.printable import printable
from yabo_compiler.view_names import BASE_VIEWS, TIME_VIEWS

# What `display` puts around and between values.
_PUNCTUATION = ('"', "…", "[", "]", "{", "}", "?", ", ", " elements]", " element]")
# All that can occur in the text of such a value.
_NUMBER = re.compile(r"[-0-9]+")
_IN_ANY_BASE = re.compile(r"[-.0-9a-fxo]+")
_TIME = re.compile(r"[-0-9:.TZtz]+")
_BYTES = re.compile(r"(?:(?:[0-9a-f]{0,2}|\(?[0-9]*|\(?n?o?|b?y?t?e?s?\)?)(?: |$))+")
_LONGEST_CLUE = 40
_MOST_REMEMBERED = 1 << 16


class Sieve:
    """Finds the rows in which a search may match, in the nodes of one library. It errs only by finding too many.

    A summary joins the texts of several values, so the sieve looks for its `clue`: the longest part of the wanted
    text that no summary's own words could have given. That part must lie within one value.
    """

    def __init__(
        self,
        tables: Tables,
        wanted: str,
        fold: Callable[[str], str],
        field: tuple[str, Callable[[Node], bool], str] | None,
    ) -> None:
        """`wanted` is folded. A `field` matches too: by its name, and a test of its number or else part of its text."""
        self._wanted, self._fold, self._field = wanted, fold, field
        templates = [view.name for view in tables.views if view and view.kind == "summary"]
        texts = {fold(printable(text)) for each in templates for text in summary_parts(each)[0]}
        texts |= {fold(printable(after_one(text))) for each in templates for text in summary_parts(each)[0]}
        self.clue = _longest_part_outside(wanted, [*texts, *_PUNCTUATION])[:_LONGEST_CLUE]
        self._in_hex = wanted.lower().startswith("0x")
        # A summary may show a field that is not listed, so those are looked into as well.
        self._kinds = kinds_lookup(tables, revealed={name for each in templates for name in _names_in(each)})
        self._of_chains = tables.field_names(of_chains=True, not_listed=True)
        self._actions = actions_lookup(tables, self._action)
        self._names = statements_lookup(tables, lambda shape, each: each.name != shape.link and self._is_named(each))
        self._verdicts: dict[tuple[int, int], bool] = {}

    def rows(self, page: SheetPage) -> Sequence[int]:
        if not self.clue:
            return page.rows
        found: set[int] = set()
        named_action = gather_job.WRITE if self._field else gather_job.GIVE_UP
        for cells in page.sheet.below(
            page.sequence.node, page.rows, self._actions, self._names, named_action, self._kinds
        ):
            for tag in set(cells.tags):
                if any(verdicts := self._verdicts_on(page.sequence.node, tag, cells)):
                    found.update(compress(compress(cells.owners, map(tag.__eq__, cells.tags)), verdicts))
        return sorted(found)

    def _is_named(self, statement: Statement) -> bool:
        name = self._fold(statement.name or "")
        return not statement.visibility and (name == self._field[0] if self._field else self._wanted in name)

    def _action(self, sort: int, view: View | None) -> int:
        name = view.name if view and view.kind == "builtin" else None
        is_plain = view is None or view.kind == "summary"
        if sort == gather_job.INT:
            if name in TIME_VIEWS or name in BASE_VIEWS or name == "unsigned" or is_plain:
                in_base = self._in_hex or name in BASE_VIEWS
                pattern = _TIME if name in TIME_VIEWS else _IN_ANY_BASE if in_base else _NUMBER
                return gather_job.WRITE if pattern.fullmatch(self.clue) else gather_job.PASS
            return gather_job.WRITE
        if sort == gather_job.OTHER_LEAF:
            return gather_job.WRITE
        if sort in (gather_job.BLOCK, gather_job.CHAIN):
            return gather_job.GIVE_UP if view and self._hides_clue(view) else gather_job.ENTER
        if sort == gather_job.ARRAY or (view and is_number_view(view)):
            return gather_job.ENTER
        if sort == gather_job.NUMBERS:
            return gather_job.ENTER if is_plain else gather_job.GIVE_UP
        is_bare = is_plain or name == "bytes" or name in views.NESTED_FILE_VIEWS
        return gather_job.PASS if is_bare and not _BYTES.fullmatch(self.clue) else gather_job.WRITE

    def _hides_clue(self, view: View) -> bool:
        """Whether a summary may hold the clue though no value that is listed below it does."""
        if view.kind != "summary":
            return False
        texts, placeholders = summary_parts(view.name)
        is_styled = any(style for _, style in placeholders) and _IN_ANY_BASE.fullmatch(self.clue)
        return bool(is_styled) or not all(texts[1:-1]) or not self._of_chains.isdisjoint(_names_in(view.name))

    def _verdicts_on(self, sequence: Node, tag: int, cells: Cells) -> Sequence[bool]:
        values = values_with(tag, cells)
        if tag < 0:
            return [True] * len(values)
        node = model_node(sequence.context, tag)
        if node.is_bytes and views.wants_whole(node):
            return self._verdicts_on_bytes(node, values, cells.data)
        if node.kind in (Kind.ARRAY, Kind.BLOCK):
            return [True] * len(values)
        if len(self._verdicts) > _MOST_REMEMBERED:
            self._verdicts.clear()
        passing = {value for value in set(values) if self._number_passes(node, tag, value)}
        return list(map(passing.__contains__, values)) if passing else ()

    def _number_passes(self, node: Node, tag: int, value: int) -> bool:
        if (tag, value) not in self._verdicts:
            node.words[native.NODE_VALUE] = value
            texts = [labels.value_text(node, hexadecimal=each) for each in {False, self._in_hex}]
            is_field = self._field is not None and self._field[1](node)
            self._verdicts[tag, value] = is_field or any(self.clue in self._fold(text) for text in texts)
        return self._verdicts[tag, value]

    def _verdicts_on_bytes(self, node: Node, ranges: array[int], data: bytes) -> Sequence[bool]:
        if views.builtin_name(node) == "bigint":
            return [True] * len(ranges)
        texts = list(map(str, shown_texts(node, ranges, data))) if views.is_text_like(node) else [""] * len(ranges)
        if not views.encoding_of(node.view):
            pieces = map(data.__getitem__, slices_of(ranges))
            texts = [f"{text} {bytes_text(piece, len(piece))}" for text, piece in zip(texts, pieces, strict=True)]
        joined = self._fold(printable("".join(texts)))
        if self.clue not in joined and not (self._field and self._field[2] in joined):
            return ()
        texts = [self._fold(printable(text)) for text in texts]
        if self._field is None:
            return [self.clue in text for text in texts]
        value, is_text = self._field[2], views.encoding_of(node.view) is not None
        # Cells do not tell which of them is the field, so a short text counts only if it is the whole value.
        is_whole = is_text and len(value) < _LONGEST_CLUE
        return [self.clue in text or (text.strip('"…') == value if is_whole else value in text) for text in texts]


def _names_in(template: str) -> set[str]:
    return {name.strip() for path, _ in summary_parts(template)[1] for name in path.split(".")}


def _longest_part_outside(text: str, others: Iterable[str]) -> str:
    """The longest part of a text that none of the others can overlap, also where they reach past its ends."""
    is_free = [True] * len(text)
    for other in filter(None, others):
        for start in range(1 - len(other), len(text)):
            first, stop = max(start, 0), min(start + len(other), len(text))
            if text[first:stop] == other[first - start : stop - start]:
                is_free[first:stop] = [False] * (stop - first)
    marks = "".join("x" if each else " " for each in is_free)
    return max((text[run.start() : run.end()] for run in re.finditer("x+", marks)), key=len, default="")
