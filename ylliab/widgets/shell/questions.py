"""The commands of a tab that ask for one line first."""

from __future__ import annotations

from functools import partial

from yabo.native.tables import Kind
from yabo.tree.paths import INSIDE, parse_path
from yabo.wording import counted
from yabo_compiler.diagnostics.printable import printable
from ylliab.offsets import parse_number, parse_offset
from ylliab.widgets.dialogs import Unavailable
from ylliab.widgets.panels.all import PanelId
from ylliab.widgets.shell.tab import Tab
from ylliab.workers.paths import path_text
from ylliab.workers.protocol import ListParsers, Root


def go_to_offset(tab: Tab) -> None:
    """Asks for an offset, and moves the hex view's cursor there."""

    def go(text: str) -> None:
        tab.navigator.go_to_bytes(parse_offset(text, tab.hex.offset, tab.hex.file.size))
        tab.hex.setFocus()

    tab.prompt.ask("Go to offset", "0x1f0, 496, +16, -0x10 or end-4", go)


def go_to_index(tab: Tab) -> None:
    """Asks for an element of the array or chain around the selection, and selects it."""
    current = tab.tree.current or next(iter(tab.tree.rows.top.children), None)
    around = (item.node for item in current.lineage()) if current else ()
    sequence = next((item for item in around if item.row and item.row.kind in (Kind.ARRAY, Kind.CHAIN)), None)
    if sequence is None:
        raise Unavailable("Select an array or a chain first, or a row inside one")

    def go(text: str) -> None:
        index = parse_number(text)
        if sequence.is_counted and index >= sequence.count:
            raise ValueError(f"The first index is 0, and it has {counted(sequence.count, 'element')}")
        tab.navigator.go_to_path((*sequence.path, index))
        tab.tree.setFocus()

    hint = f"0 to {sequence.count - 1}" if sequence.is_counted and sequence.count else "a number"
    tab.prompt.ask("Go to index", hint, go)


def go_to_path(tab: Tab) -> None:
    """Asks for a path below the selected row's root, and selects that row."""
    here = tab.tree.current.path if tab.tree.current else (tab.session.roots[0].number,)

    def go(text: str) -> None:
        tab.navigator.go_to_path((here[0], *parse_path(text)))
        tab.tree.setFocus()

    tab.prompt.ask("Go to path", "header.entries[3].name", go, text=path_text(here))


def add_column(tab: Tab) -> None:
    """Asks for a path below each element, and gives the table a column for it."""
    model, table = tab.table.model, tab.table.table

    def add(text: str) -> None:
        steps = table.named.get(text) or parse_path(text)
        if any(column.steps == steps for column in model.columns):
            raise ValueError("The table has this column already")
        model.toggle_column(steps)

    tab.prompt.ask("Add a column", "a path within each element, such as header.sizes[0]", add)


def go_to_line(tab: Tab) -> None:
    """Asks for a line, and moves the editor's cursor there."""

    def go(text: str) -> None:
        tab.editor.unfolded().shown.go_to(parse_number(text))
        tab.editor.shown.setFocus()

    tab.prompt.ask("Go to line", f"1 to {tab.editor.shown.blockCount()}", go)


def apply_parser(tab: Tab, refused: Root | None = None, reason: str = "") -> None:
    """Asks for a parser to apply at the cursor, or asks again for one that did not compile."""
    source = refused.source if refused else tab.navigator.source
    at = refused.at if refused else tab.hex.selection[0] if tab.hex.selection else tab.hex.offset

    def apply(expression: str) -> None:
        if not expression:
            raise ValueError("Type a definition or an expression, such as u32b[4]")
        tab.store.remember("applied", expression)
        root = tab.session.apply(expression, at, source)
        if root.embedded:
            tab.tree.loader.opened.add(((root.number, INSIDE), None))
        tab.navigator.go_to_path((root.number,), opening=True)

    tab.prompt.ask(
        f"Apply at {at:#x}",
        "a parser, such as u32b[4]; Up recalls earlier ones",
        apply,
        text=refused.expression if refused else "",
        completes=True,
        history=tab.store.settings.applied,
    )
    offer = partial(tab.prompt.offer, apply)
    tab.editor.worker.ask(ListParsers(tab.session.description.text), offer, part=partial(offer, is_all=False))
    if refused:
        tab.prompt.refuse(printable(reason))


def add_bookmark(tab: Tab) -> None:
    """Asks for a note, and bookmarks the selected bytes with it."""
    span, source = tab.transfers.selected_bytes(), tab.navigator.source

    def add(note: str) -> None:
        tab.panels.bookmarks.set_note(span, note, source)
        tab.panel_wanted.emit(PanelId.BOOKMARKS)

    tab.prompt.ask(f"Bookmark {span[0]:#x}", "a note", add, text=tab.panels.bookmarks.notes.get(span, ""))


def choose_number(tab: Tab, setting: str, title: str, hint: str, most: int) -> None:
    """Asks for a new value of a numeric setting."""

    def take(text: str) -> None:
        if (number := parse_number(text)) > most:
            raise ValueError(f"The most is {most:,}")
        tab.store.change(**{setting: number})
        tab.settings_changed.emit()

    tab.prompt.ask(title, hint, take, text=str(getattr(tab.store.settings, setting) or ""))
