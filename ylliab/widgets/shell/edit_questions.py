"""The commands that ask for one line, and edit the input with it."""

from __future__ import annotations

from yabo.sources.edits import EditError, Edits
from yabo.tree.unviews import unquoted
from yabo.wording import counted
from yabo_compiler.diagnostics.printable import printable
from ylliab.widgets.hex.typist import parse_hex
from ylliab.widgets.shell.tab import Tab
from ylliab.workers.paths import RowPath, path_text
from ylliab.workers.protocol import EncodeValue, GetEditableText


def fill(tab: Tab) -> None:
    """Asks for a pattern, and repeats it over the selected bytes."""
    (start, end), source = tab.transfers.selected_bytes(), tab.navigator.source

    def write(text: str) -> None:
        if tab.navigator.source != source:
            raise EditError("the hex view shows another file now")
        tab.typist.fill(start, end, unquoted(text).encode() if unquoted(text) != text else parse_hex(text))

    tab.prompt.ask(f"Fill {counted(end - start, 'byte')} at {start:#x}", 'hex such as 00 or de ad, or "text"', write)


def edit_value(tab: Tab) -> None:
    """Asks for a new value of the selected row."""
    _ask_value(tab, tab.transfers.row_path())


def _ask_value(tab: Tab, path: RowPath, refused: str = "", reason: str = "") -> None:
    session, name = tab.session, printable(path_text(path[-4:])) or "the root"

    def encode(text: str) -> None:
        def write(edits: Edits) -> None:
            try:
                if session.generation != generation:
                    raise EditError("the bytes or the description changed meanwhile; Enter tries again")
                is_new = session.patch.write(edits)
            except EditError as error:
                refuse(str(error))
            else:
                session.activities.said.emit(f"Set {name}" if is_new else f"Nothing changed in {name}", False)

        def refuse(reason: str) -> None:
            _ask_value(tab, path, text, reason)

        generation = session.generation
        call = session.activities.start("Setting the value", session.evaluator, EncodeValue(path, text), write)
        call.callbacks["failed"] = refuse

    def explain(reason: str) -> None:
        if tab.prompt.is_asking(encode):
            tab.prompt.refuse(printable(reason[:1].upper() + reason[1:]))

    def offer(text: str) -> None:
        if tab.prompt.is_asking(encode) and not tab.prompt.line.isModified():
            tab.prompt.line.setText(text)
            tab.prompt.line.selectAll()

    tab.prompt.ask(f"Set {name}", "a number, a name, flags such as read | write, or text", encode, text=refused)
    if reason:
        explain(reason)
    else:
        session.evaluator.ask(GetEditableText(path), offer, failed=explain)
