"""The File menu's work: opens inputs and descriptions in tabs, exports, and offers back text that a crash left."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from yabo.catalog import folders
from yabo.catalog.detect import all_formats
from yabo.tree.paths import INSIDE
from yabo.wording import counted
from yabo_compiler.diagnostics.printable import printable
from yabo_compiler.locations import is_description
from ylliab.locations import SAMPLE, STARTER
from ylliab.session import recovery
from ylliab.session.formats import description_for
from ylliab.session.store import Settings
from ylliab.widgets import dialogs
from ylliab.widgets.shell.tab import Tab
from ylliab.widgets.shell.transfers import Folder, Transfers, safe_name
from ylliab.workers.input_file import InputError, InputFile
from ylliab.workers.protocol import MAIN, Offer, Offers, Root

if TYPE_CHECKING:
    from ylliab.widgets.shell.window import Window

MOST_PAIRINGS = 200


class Files:
    """The commands of a window that open and write files."""

    def __init__(self, window: Window) -> None:
        self._window = window
        self._documents = window.documents

    def start(self, path: Path, description: Path | None = None, parser: str = MAIN, at: int = 0) -> Tab:
        """Opens a file in a new tab. Raises `InputError`."""
        file = InputFile(path.absolute())
        try:
            if at > file.size:
                raise InputError(f"{at:#x} is outside {printable(str(path))}, which has {counted(file.size, 'byte')}")
            description = description or description_for(file, self._window.store.settings)
            document = self._documents.open(description, may_be_new=True)
        except OSError as error:
            file.close()
            raise InputError(f"cannot read {printable(str(description))}: {error.strerror}") from None
        except InputError:
            file.close()
            raise
        tab = Tab(file, document, Root(0, parser, at), self._window.store)
        if not self._window.tabs:
            tab.session.wake()
        self._window.add_tab(tab)
        tab.hex.show_range(at, None)
        if tab.session.roots[0].embedded:
            tab.tree.loader.opened.update({((0,), None), ((0, INSIDE), None)})
        return tab

    def open(self, path: Path) -> None:
        try:
            self.remember(self.start(path))
        except InputError as error:
            dialogs.warn(self._window, str(error))

    def open_sample(self) -> None:
        self.open(SAMPLE)

    def open_nested(self, path: Path, title: str, folder: Folder) -> None:
        self.start(path).nested = title, folder
        self._window.retitle()

    def open_dropped(self, paths: list[Path]) -> None:
        """Opens dropped files. Descriptions come last, and apply to the tab that is then in front."""
        for path in sorted(paths, key=is_description):
            if is_description(path) and self._window.tabs:
                self.use_description(path)
            else:
                self.open(path)

    def remember(self, tab: Tab) -> None:
        """Notes the file as a recent one, with the user's description if it has one."""
        name, description = str(tab.session.file.path), tab.session.description

        def pair(settings: Settings) -> None:
            settings.descriptions.pop(name, None)
            if not description.is_copy:
                settings.descriptions[name] = str(description.path)
            settings.descriptions = dict(list(settings.descriptions.items())[-MOST_PAIRINGS:])

        if not tab.nested and tab.session.file.path != SAMPLE:
            self._window.store.remember("recent_files", name)
            self._window.store.update(pair)

    def choose_file(self) -> None:
        if path := dialogs.choose_existing(self._window, "Open a file", self._folder()):
            self.open(path)

    def choose_input(self) -> None:
        tab = self._window.tab
        if path := dialogs.choose_existing(self._window, "Switch to another input", self._folder()):
            self._switch_input(tab, path)

    def _switch_input(self, tab: Tab, path: Path) -> None:
        retry = partial(self._switch_input, tab, path)
        if path == tab.session.file.path or self._window.patches.may_leave(tab, retry):
            try:
                file = InputFile(path)
            except InputError as error:
                dialogs.warn(self._window, str(error))
                return
            tab.drop_nested()
            tab.session.set_input(file)
            self.remember(tab)
            self._window.retitle()

    def choose_description(self) -> None:
        if path := dialogs.choose_existing(self._window, "Open a description", self._folder(), dialogs.DESCRIPTIONS):
            self.use_description(path)

    def add_format_folder(self) -> None:
        if folder := dialogs.choose_folder(self._window, "Add a folder of formats", self._folder()):
            before = len(all_formats())
            try:
                link = folders.add_folder(folder)
            except OSError as error:
                dialogs.warn(self._window, f"cannot add {printable(str(folder))}: {error.strerror}")
                return
            added = counted(len(all_formats()) - before, "format")
            self._window.notify(f"Added {added}. To take them out again, delete the link {printable(str(link))}")

    def new_description(self) -> None:
        self.use_description(STARTER)

    def use_description(self, path: Path) -> None:
        tab = self._window.tab
        old = tab.session.description
        try:
            if self._documents.open(path) is old or not self._documents.may_leave(tab):
                return
            # The answer may have been to save over this very file.
            new = self._documents.open(path)
        except OSError as error:
            dialogs.warn(self._window, f"cannot read {printable(str(path))}: {error.strerror}")
            return
        tab.session.set_description(new)
        self._documents.release(old)
        self.remember(tab)
        self._window.retitle()

    def save(self, *, anew: bool = False) -> None:
        tab = self._window.tab
        if (self._documents.save_as if anew else self._documents.save)(tab.session.description):
            self.remember(tab)

    def export_json(self) -> None:
        transfers = self._window.tab.transfers
        self._export(transfers, Offer("", transfers.row_path(), "json"), transfers.suggested_name(".json"))

    def export_bytes(self) -> None:
        def choose(offers: Offers | None) -> None:
            offer = offers.offers[0] if offers else None
            if offers and len(offers.offers) > 1:
                labels = {each.label: each for each in offers.offers}
                if (offer := labels.get(dialogs.ask(self._window, offers.question, *labels, "Cancel"))) is None:
                    return
            self._export(transfers, offer, safe_name(offer.name) if offer and offer.name else name)

        transfers = self._window.tab.transfers
        name = transfers.suggested_name(".bin")
        transfers.list_offers(choose)

    def _export(self, transfers: Transfers, offer: Offer | None, name: str) -> None:
        path = dialogs.choose_destination(self._window, "Export", Path(name).absolute())
        if path and self._documents.may_write(path):
            transfers.export(offer, path)

    def export_table(self) -> None:
        tab = self._window.tab
        name = next((step for step in reversed(tab.table.table.path) if isinstance(step, str)), "table")
        suggestion = Path(safe_name(f"{tab.session.file.path.stem[:80]}-{name}.csv")).absolute()
        path = dialogs.choose_destination(self._window, "Export the table", suggestion)
        if path and self._documents.may_write(path):
            tab.transfers.export_rows(tab.table.export_request(path))

    def offer_drafts(self) -> None:
        window = self._window
        for draft, unsaved in list(recovery.orphans(window.notify)):
            name = printable(Path(unsaved.description).name)
            text = f"ylliab ended while {name} had unsaved changes, on {printable(unsaved.file)}."
            answer = dialogs.ask(window, text, "Restore", "Discard", "Later")
            if answer == "Discard" or (answer == "Restore" and self._restore(unsaved)):
                draft.discard()
            draft.release()
        window.patches.offer_drafts()

    def _restore(self, unsaved: recovery.Unsaved) -> bool:
        """Whether the text is in a tab again, and safe in a draft of its own."""
        file, path = Path(unsaved.file), Path(unsaved.description)
        editing = [tab for tab in self._window.tabs if tab.session.description.path == path]
        # Text that another draft has just brought back must not be replaced.
        if any(tab.session.description.is_modified and not tab.session.description.is_copy for tab in editing):
            path, editing = STARTER, []
        untouched = (each for each in editing if not each.session.description.is_modified)
        tab = next((each for each in untouched if each.session.file.path == file), None)
        for attempt in ((file, path), (SAMPLE, path), (SAMPLE, STARTER)):
            with suppress(InputError):
                tab = tab or self.start(*attempt)
        if tab is None:
            return False
        self._window.pages.setCurrentWidget(tab)
        tab.session.description.replace_text(unsaved.text)
        return tab.session.description.draft.write()

    def _folder(self) -> Path:
        tab = self._window.tab if self._window.tabs else None
        return tab.session.file.path.parent if tab and not tab.nested and tab.session.file.path != SAMPLE else Path()
