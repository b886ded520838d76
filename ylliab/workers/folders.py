"""Answers for the Files dock. A folder is listed once, and the window then fetches the rows that it shows."""

from __future__ import annotations

import threading
from collections import OrderedDict
from itertools import chain, islice

from yabo.tree.cursor import Cursor
from yabo.tree.extraction import Extraction
from yabo.tree.files import Entry, EntryKind
from yabo.tree.output_folder import OutputFolder
from yabo.tree.paths import steps_of
from yabo.tree.roots import Roots
from yabo.trouble import ParseError, UsageError
from yabo.wording import counted
from yabo_compiler.diagnostics.printable import printable
from ylliab.workers.jobs import Job, Refusal
from ylliab.workers.paths import RowPath
from ylliab.workers.protocol import (
    NO_FILES,
    Extract,
    Extracted,
    FileRow,
    FindEntry,
    FolderPath,
    GetFileRows,
    Listed,
    ListFolder,
)
from ylliab.workers.writing import cannot_write

# So many listings are kept beside those of the folders above the last one.
_RECENT_FOLDERS = 4
_MOST_REMARKS = 12


class _Listing:
    """A folder's entries as they are stored. `order` has their positions as they are shown, once all are known."""

    def __init__(self, folder: Entry) -> None:
        self.folder = folder
        self.entries: list[Entry] = []
        self.order: list[int] | None = None
        self.lock = threading.Lock()

    def positions(self, rows: range) -> list[int]:
        return list((self.order or range(len(self.entries)))[rows.start : rows.stop])


class Folders:
    """The listings of one generation. Threads may share it."""

    def __init__(self, roots: Roots) -> None:
        self.roots = roots
        self._lock = threading.Lock()
        self._listings: OrderedDict[FolderPath, _Listing] = OrderedDict()

    def list_folder(self, request: ListFolder, job: Job) -> Listed:
        try:
            order = self._listed(request.folder, job, sends_counts=True).order or []
        except ParseError as cause:
            return Listed(0, refusal=printable(cause.message))
        except (UsageError, Refusal):
            return Listed(0, refusal=NO_FILES)
        return Listed(len(order), order.index(request.select) if request.select in order else 0)

    def get_rows(self, request: GetFileRows, job: Job) -> list[FileRow]:
        listing = self._listings.get(request.folder) or self._listed(request.folder, job)
        return [_row(position, listing.entries[position]) for position in listing.positions(request.rows)]

    def find_entry(self, request: FindEntry, job: Job) -> RowPath | None:
        entry = self._entry(request.entry, job, may_be_partial=True)
        try:
            cursor = request.inside and entry.kind is EntryKind.FILE and entry.inside
        except ParseError:
            cursor = None
        return steps_of(found.path) if (found := cursor or entry.cursor) else None

    def extract(self, request: Extract, job: Job) -> Extracted:
        listing = self._listed(request.folder, job)
        # In the stored order, a hard link comes after its original.
        chosen = sorted(position for rows in request.rows or () for position in listing.positions(rows))
        try:
            with OutputFolder(request.destination) as destination:
                extraction = Extraction(destination, strip=len(listing.folder.parts))
                if request.rows is None:
                    found = extraction.write_below(listing.folder)
                else:
                    found = extraction.write(listing.entries[position] for position in chosen)
                remarks = [printable(f"{each.entry.name}: {each.message}") for each in islice(found, _MOST_REMARKS)]
                more = sum(1 for _ in found)
        except OSError as error:
            raise cannot_write(request.destination, error) from None
        if request.rows is not None and chosen:
            try:
                listing.entries[chosen[0]].check_sources()
            except ParseError as cause:
                remarks.append(printable(f"the container is damaged: {cause.message}"))
        return Extracted(extraction.files, extraction.size, remarks, len(remarks) + more)

    def _entry(self, path: FolderPath, job: Job, *, may_be_partial: bool = False) -> Entry:
        if not path.steps:
            # This cursor notes no segments, which would be kept for every entry.
            top = self.roots.cursor(path.top)
            return Entry.top(Cursor(top.node, top.path))
        above, (position, name) = path._replace(steps=path.steps[:-1]), path.steps[-1]
        entries = ((may_be_partial and self._listings.get(above)) or self._listed(above, job)).entries
        # After a rebuild the position may be another.
        for entry in chain(entries[position : position + 1], entries):
            if _name(entry) == name:
                return entry
        raise Refusal(f"there is no {name}")

    def _listed(self, path: FolderPath, job: Job, *, sends_counts: bool = False) -> _Listing:
        def watch(found: list[Entry]) -> None:
            listing.entries = found
            if job.report_due:
                if sends_counts:
                    job.send(len(found))
                job.report(counted(len(found), "name"))

        if (known := self._listings.get(path)) is None:
            folder = self._entry(path, job)
            folder.require_container()
            known = _Listing(folder)
        listing = self._keep(path, known)
        with job.holding(listing.lock):
            if listing.order is None:
                entries = listing.entries = listing.folder.children(watch=watch)
                # Damage comes first, where it is seen, and then the folders.
                keys = [(not each.is_damage, not each.is_folder, _name(each).casefold()) for each in entries]
                listing.order = sorted(range(len(entries)), key=keys.__getitem__)
        return listing

    def _keep(self, path: FolderPath, listing: _Listing) -> _Listing:
        with self._lock:
            listing = self._listings.setdefault(path, listing)
            self._listings.move_to_end(path)
            aside = [each for each in self._listings if each != path._replace(steps=path.steps[: len(each.steps)])]
            for each in aside[:-_RECENT_FOLDERS]:
                del self._listings[each]
            return listing


def _name(entry: Entry) -> str:
    return printable(entry.trouble.message if entry.trouble and entry.is_damage else entry.parts[-1])


def _row(position: int, entry: Entry) -> FileRow:
    row = FileRow(position, _name(entry), entry.kind)
    if entry.is_damage:
        return row
    try:
        time = entry.time
        row = row._replace(size=entry.size, time=time.isoformat(" ", "seconds").replace("+00:00", "Z") if time else "")
        note = entry.trouble.message if entry.trouble else (target := entry.target()) and f"→ {target}"
    except ParseError as cause:
        note = cause.message
    return row._replace(note=printable(note or ""))
