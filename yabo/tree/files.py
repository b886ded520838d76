"""The files of a container, by name. The marks of a description say which blocks they are.

    top = Entry.top(root)                     # the container itself, as a folder with no name
    top.children()                            # one level, for a browser
    photo = top.find("p1/a.zip/photo.png")    # on through containers
    photo.pieces(), photo.inside, photo.cursor
    for entry in top.walk(): ...              # all entries, in the order in which they are stored

Everything is lazy: listing a folder decodes none of its files. Damage to a listing shows as an entry of the kind
`DAMAGE`, and the entries around it stay. Only a cancel raises while listing.
"""

from __future__ import annotations

import copy
import stat
import zlib
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import datetime
from enum import StrEnum
from typing import Any

from yabo.native.nodes import Node
from yabo.tree import inside, marks
from yabo.tree.cursor import Cursor
from yabo.tree.listing import EntrySearch, Item, Named, content_of, error_at, lists_files, split_name
from yabo.tree.marked_rows import Row
from yabo.tree.pages import stop_if_cancelled
from yabo.tree.paths import path_text
from yabo.tree.runs import Run
from yabo.trouble import ParseError, PathError, Trouble, UsageError
from yabo.wording import counted

# The roles that say whether an entry is listed, and how. A listing may read more along with them.
_BASIC_ROLES = frozenset(("name", "skip", "folder", "entries", "partitions", "number"))
DETAILS = frozenset(("size", "time", "mode", "target", "hard_link"))
_LONGEST_TARGET = 4096


class EntryKind(StrEnum):
    FILE = "file"
    FOLDER = "folder"
    LINK = "link"
    HARD_LINK = "hard link"
    # A device, a pipe or a socket, which has no content.
    SPECIAL = "special file"
    # No file, but the trouble that a listing met. It has the name of its folder.
    DAMAGE = "damage"


class Entry:
    """A file, a folder or a link.

    `parts` are the components of its name, from the outermost container on. `owner` is the folder or container that
    lists it. `trouble` is what was wrong with it when it was listed; reading it may find more.
    """

    __slots__ = (
        "_asked",
        "_by_name",
        "_held",
        "_inside",
        "_is_absolute",
        "_node",
        "_place",
        "_roles",
        "is_folder",
        "owner",
        "parts",
        "position",
        "trouble",
    )  # fmt: skip

    def __init__(
        self, owner: Entry | None, parts: tuple[str, ...], node: Node | None, *, is_folder: bool = False
    ) -> None:
        self.owner = owner
        self.parts = parts
        self._node = node
        self.is_folder = is_folder
        self.trouble: Trouble | None = None
        # Its place among the owner's entries, from 0.
        self.position = 0
        # An implied folder has none.
        self._place: Row | None = None
        self._roles: marks.Roles = {}
        self._asked: Collection[str] = ()
        self._is_absolute = False
        # Entries that a folder further out lists, with this folder's name and a slash before theirs.
        self._held: list[Entry] | tuple[()] = ()
        self._by_name: dict[tuple[str, ...], list[Entry]] | None = None
        self._inside: Cursor | None = None

    @classmethod
    def top(cls, root: Cursor) -> Entry:
        """A marked block, a sequence of such, or a nested file, as a folder with no name."""
        if not root.node.trouble and inside.has_inside(root.node):
            root = root.child("inside") or root
        top = cls(None, (), root.node, is_folder=True)
        top._place = Row.of(root, ())
        return top

    @classmethod
    def alone(cls, block: Cursor) -> Entry:
        """A marked block as a file with no name and no container, for reading its content."""
        entry = cls(None, (), block.node)
        entry._place = Row.of(block, ())
        return entry

    # What an entry is.

    @property
    def name(self) -> str:
        """The whole name. That of a folder ends in a slash."""
        return "/" * self._is_absolute + "/".join(self.parts) + "/" * (self.is_folder and bool(self.parts))

    @property
    def node(self) -> Node:
        """The marked block. A listing reads its roles without opening it."""
        if self._node is None:
            assert self._place
            self._node = self._place.cursor.node
        return self._node

    @property
    def cursor(self) -> Cursor | None:
        """The marked block in the tree. `None` for a folder that only the names of its files imply."""
        return self._place.cursor if self._place else None

    @property
    def path(self) -> str | None:
        """That of `cursor`, as text."""
        return path_text(self._place.page.path(self._place.row)) if self._place else None

    @property
    def kind(self) -> EntryKind:
        if self.is_damage:
            return EntryKind.DAMAGE
        if self.is_folder:
            return EntryKind.FOLDER
        if self._role("hard_link") is not None:
            return EntryKind.HARD_LINK
        if self._role("target") is not None or stat.S_ISLNK(self.mode or 0):
            return EntryKind.LINK
        file_type = stat.S_IFMT(self.mode or 0)
        is_file = file_type == stat.S_IFREG or self._role("content") or self._obstacle()
        return EntryKind.FILE if is_file else EntryKind.SPECIAL

    @property
    def is_damage(self) -> bool:
        return self.trouble is not None and self.owner is not None and self.parts == self.owner.parts

    @property
    def time(self) -> datetime | None:
        """When it was last changed. It has no zone if the container records none."""
        time = self._role("time")
        return time if isinstance(time, datetime) else None

    @property
    def mode(self) -> int | None:
        """Unix permissions, and the type's bits if the container has them."""
        mode = self._role("mode")
        return mode & 0xFFFF or None if isinstance(mode, int) else None

    @property
    def size(self) -> int | None:
        """The number of decoded bytes, if that is known without decoding them. A folder has none."""
        if self.is_folder or self.is_damage:
            return None
        if isinstance(size := self._role("size"), int):
            return size
        try:
            content = self.content
        except ParseError:
            return None
        if self._role("hard_link") is not None:
            return self.original().size
        is_plain = content and inside.codec_of(content.node) is None
        return content.node.length if content and is_plain else None

    def measure(self) -> int | None:
        """As `size`, but decodes the content if nothing else tells. Raises `ParseError`."""
        size = self.size
        return sum(map(len, self.pieces())) if size is None and self.kind is EntryKind.FILE else size

    def target(self) -> str | None:
        """The name that a link or a hard link leads to. Raises `ParseError`."""
        for role in ("hard_link", "target"):
            if (target := self._sound_role(role)) is not None:
                return str(target)
        if self.is_folder or self.is_damage or not stat.S_ISLNK(self.mode or 0):
            return None
        data = b""
        for piece in self._checked_pieces():
            if len(data := data + piece) > _LONGEST_TARGET:
                raise self._error("the link's target is too long").exception()
        return data.decode("utf-8", "surrogateescape")

    def original(self) -> Entry:
        """The entry that has a hard link's content, and for any other entry itself. Raises `ParseError`."""
        entry = self
        while entry.owner and (target := entry._sound_role("hard_link")) is not None:
            owner = entry.owner
            if owner._by_name is None:
                by_name: dict[tuple[str, ...], list[Entry]] = {}
                for each in _each(owner._own_entries(_BASIC_ROLES)):
                    by_name.setdefault(each.parts, []).append(each)
                owner._by_name = by_name
            named = owner._by_name.get(owner.parts + split_name(target), ())
            if not (earlier := [each for each in named if each.position < entry.position]):
                raise self._error(f"it is a hard link to {target}, which no earlier entry is called").exception()
            entry = earlier[-1]
        return entry

    # What an entry holds.

    @property
    def content(self) -> Cursor | None:
        """The content as it is stored, if there is any. Raises `ParseError`, also if it is encrypted."""
        entry = self.original()
        if trouble := entry.trouble or entry._obstacle():
            raise trouble.exception()
        return content_of(cursor) if (cursor := entry.cursor) else None

    @property
    def inside(self) -> Cursor | None:
        """The root of the decoded content, as the path step `inside` gives it. Raises `ParseError`."""
        if self._inside is None and (content := self.content) and inside.has_inside(content.node):
            self._inside = content.child("inside")
        return self._inside

    def pieces(self) -> Iterator[bytes]:
        """The decoded content. Raises `ParseError` after the good part if it is damaged or a checksum is wrong."""
        self.require_content()
        return self.original()._checked_pieces()

    def require_content(self) -> None:
        """Raises `UsageError` unless it is a file, a hard link to one, or a partition, and `ParseError` on trouble."""
        entry = self.original()
        if entry.trouble:
            raise entry.trouble.exception()
        if entry.kind is EntryKind.LINK:
            raise UsageError(f"{self.name} is a link to {entry.target()}")
        if entry.kind is not EntryKind.FILE and not entry._is_partition():
            raise UsageError(f"{self.name or 'the container'} is a {entry.kind}, which has no content")

    def check_sources(self) -> None:
        """Raises `ParseError` if a stream that the entry lies in is damaged, as its own bytes may then be wrong too."""
        entry: Entry | None = self
        while entry:
            if entry.owner and (trouble := entry.node.context.source.damage):
                raise trouble.exception()
            entry = entry.owner

    def check(self) -> None:
        """Raises `ParseError` if the entry has trouble, or a checksum that its description checks is wrong."""
        if self.trouble:
            raise self.trouble.exception()
        if self._sound_role("valid") is False:
            raise self._error("a checksum is wrong").exception()

    def _checked_pieces(self) -> Iterator[bytes]:
        if (content := self.content) is None:
            raise self._error("its description gives it no content").exception()
        size, wanted_crc = self._role("size"), self._role("crc32")
        count = crc = 0
        for piece in inside.content_pieces(content.node):
            stop_if_cancelled(self.node)
            count += len(piece)
            if isinstance(size, int) and count > size:
                yield bytes(piece[: max(len(piece) - (count - size), 0)])
                raise self._error(f"it holds more than the {counted(size, 'byte')} that are stated").exception()
            if wanted_crc is not None:
                crc = zlib.crc32(piece, crc)
            yield bytes(piece)
        if self._sound_role("size") not in (None, count):
            raise self._error(f"it holds {counted(count, 'byte')}, but {size:,} are stated").exception()
        if self._sound_role("crc32") not in (None, crc):
            raise self._error(f"its CRC-32 is {crc:08x}, but {wanted_crc:08x} is stated").exception()
        self.check()

    # What a folder or a container lists.

    def is_container(self) -> bool:
        """Whether it is a folder, or a file that holds files. This decodes a file. Raises `ParseError`."""
        if self.is_folder:
            return self.owner is not None or lists_files(self.node)
        root = self.inside
        if root and root.node.trouble and root.node.trouble.kind == "limit":
            raise root.node.trouble.exception()
        return root is not None and lists_files(root.node)

    def holds_files(self) -> bool:
        """As `is_container`, but false for what is no file or cannot be read."""
        try:
            return self.kind in (EntryKind.FILE, EntryKind.HARD_LINK) and self.is_container()
        except ParseError:
            stop_if_cancelled(self.node)
            return False

    def is_unread_partition(self) -> bool:
        """Whether it is a partition whose content no description lists, so that its folder only seems empty."""
        return self._is_partition() and "entries" not in self._roles and next(self.listed(), None) is None

    def listed(self, roles: Collection[str] = ()) -> Iterator[Entry]:
        """The entries as they are stored, so an archive's have slashes in their names. `roles` are read in bulk."""
        return _each(self._listed_in_runs(roles))

    def _listed_in_runs(self, roles: Collection[str]) -> Iterator[Entry | FileRun]:
        yield from self._held
        yield from self._own_entries(_BASIC_ROLES.union(roles))

    def children(
        self, only: str | None = None, roles: Collection[str] = (), watch: Callable[[list[Entry]], None] | None = None
    ) -> list[Entry]:
        """One level: with the folders that names imply, and each folder once. `only` picks a name, and damage.

        `watch` is shown the list while it grows.
        """
        depth = len(self.parts)
        found: list[Entry] = []
        places: dict[str, int] = {}
        for entry in _each(self._listed_in_runs(roles), only):
            if watch:
                watch(found)
            if entry.is_damage:
                found.append(entry)
                continue
            name, is_deeper = entry.parts[depth], len(entry.parts) > depth + 1
            if only is not None and name != only:
                continue
            if not (is_deeper or entry.is_folder):
                found.append(entry)
                continue
            if name not in places:
                places[name] = len(found)
                found.append(Entry(entry.owner, entry.parts[: depth + 1], entry.node, is_folder=True))
                found[-1]._held = []
            held = found[places[name]]._held
            if is_deeper and isinstance(held, list):
                held.append(entry)
            elif not is_deeper:
                # The stored entry stays as it is, since a listing further out has it too.
                found[places[name]] = folder = copy.copy(entry)
                folder._held = held
        return found

    def find(self, name: str) -> Entry:
        """The entry of a name below this one. Of several, it is the last, which extracting them all would leave.

        Raises `PathError` if there is none, and `ParseError` if damage may hide it.
        """
        entry, parts = self, split_name(name)
        for left, part in zip(range(len(parts), 0, -1), parts, strict=True):
            entry.require_container()
            children = entry.children(only=part)
            named = [each for each in children if not each.is_damage]
            if not named:
                if children and children[0].trouble:
                    raise children[0].trouble.exception()
                raise PathError(f"there is no {'/'.join((*entry.parts, part))}")
            wants_folder = left > 1 or name.endswith("/")
            entry = ([each for each in named if each.is_folder == wants_folder] or named)[-1]
        return entry

    def require_container(self) -> None:
        """Raises `UsageError` unless it is a folder or holds files, or `ParseError` if trouble hides that."""
        if self.kind is EntryKind.LINK:
            raise UsageError(f"{self.name} is a link to {self.target()}")
        if not self.is_container():
            root = self.node if self.is_folder else (cursor := self.inside) and cursor.node
            if root and (trouble := root.trouble or root.context.source.damage):
                raise trouble.exception()
            name = self.name or self.node.context.source.name or "the value"
            raise UsageError(f"{name} holds no files: it has no description that marks any")

    def walk(self, *, deep: bool = False, roles: Collection[str] = ()) -> Iterator[Entry]:
        """All entries below this one, each folder before what it holds. With `deep`, those in nested containers too."""
        return _each(self.walk_in_runs(deep=deep, roles=roles))

    def walk_in_runs(self, *, deep: bool = False, roles: Collection[str] = ()) -> Iterator[Entry | FileRun]:
        """As `walk`, but plain files that follow each other come together, unless each may be a container."""
        # Each container has its own record of the folders seen, so that none is listed twice.
        levels: list[tuple[Iterator[Entry | FileRun], set[bytes]]] = [(self._listed_in_runs(roles), set())]
        task, count = self.node.context.task, 0
        while levels:
            entries, seen = levels[-1]
            for entry in entries:
                if deep and isinstance(entry, FileRun):
                    levels.append((entry.entries(), seen))
                    break
                count += len(entry) if isinstance(entry, FileRun) else 1
                if task.report_due:
                    last_name = entry.names()[-1] if isinstance(entry, FileRun) else entry.name
                    task.report(f"{counted(count, 'name')}, at {last_name}")
                yield entry
                if isinstance(entry, FileRun) or entry.trouble:
                    continue
                if entry.is_folder and entry._is_partition():
                    levels.append((entry._listed_in_runs(roles), set()))
                elif entry.is_folder and "entries" in entry._roles:
                    levels.append((entry._listed_once(roles, seen), seen))
                elif deep and not entry.is_folder:
                    levels.append((entry._nested(roles), set()))
                else:
                    continue
                break
            else:
                levels.pop()

    def _listed_once(self, roles: Collection[str], seen: set[bytes]) -> Iterator[Entry | FileRun]:
        entries = self._listed_in_runs(roles)
        # Empty sequences may be equal without being the same folder.
        if (first := next(entries, None)) is None:
            return
        sequence = marks.role_cursor(cursor, "entries") if (cursor := self.cursor) else None
        if sequence and (key := sequence.node.key):
            if key in seen:
                yield self._damage(self._error("this folder is listed under another name already"))
                return
            seen.add(key)
        yield first
        yield from entries

    def _nested(self, roles: Collection[str]) -> Iterator[Entry]:
        """What a file holds, if it is a container."""
        try:
            if self.kind in (EntryKind.FILE, EntryKind.HARD_LINK) and self.is_container():
                yield from self.listed(roles)
        except ParseError as cause:
            stop_if_cancelled(self.node)
            yield self._damage(cause.trouble)

    def _own_entries(self, roles: Collection[str]) -> Iterator[Entry | FileRun]:
        if self.trouble or (cursor := self.cursor) is None:
            return
        position = 0
        for item in self._items(cursor, roles):
            if isinstance(item, Run):
                yield FileRun(self, item, roles, position)
                position += len(item.rows)
                continue
            entry = self._entry(*item, roles) if isinstance(item, Named) else self._damage(item)
            if entry.trouble:
                stop_if_cancelled(self.node)
            entry.position, position = position, position + 1
            yield entry

    def _items(self, cursor: Cursor, roles: Collection[str]) -> Iterator[Item]:
        listing = EntrySearch(self.node, self.parts[-1] if self.parts else "", roles, is_top=self.owner is None)
        try:
            if self.owner is None:
                yield from listing.in_root(cursor)
            elif self.is_folder and (sequence := marks.role_cursor(cursor, "entries")):
                yield from listing.in_node(sequence)
            elif (not self.is_folder or self._is_partition()) and self.is_container() and (root := self.inside):
                yield from listing.in_root(root)
        except ParseError as cause:
            yield cause.trouble

    def _entry(self, row: Row, name: str | Trouble, roles: Collection[str]) -> Entry:
        entry, values = Entry(self, self.parts, None, is_folder=self.is_folder), row.roles
        entry._place = row
        if isinstance(name, Trouble):
            entry.trouble = name
            return entry
        entry.parts += split_name(name)
        is_file = row.mark is not None and row.mark.kind in ("file", "stream")
        entry.is_folder = not is_file or name[-1] == "/" or True in (values.get("folder"), values.get("entries"))
        entry._is_absolute = name[0] == "/" and not self.parts
        entry._roles, entry._asked = values, roles
        for role in ("entries", "folder", "skip"):
            if role in values and isinstance(trouble := values[role], Trouble):
                entry.trouble = trouble
        return entry

    # Roles and trouble.

    def _role(self, role: str) -> Any:
        if role not in self._asked and role not in self._roles and self._place and not self.is_damage:
            value = marks.read_roles(self.node, [role]).get(role)
            if isinstance(value, Trouble):
                stop_if_cancelled(self.node)
            self._roles[role] = value
        return self._roles.get(role)

    def _sound_role(self, role: str) -> Any:
        if isinstance(value := self._role(role), Trouble):
            raise value.exception()
        return value

    def _is_partition(self) -> bool:
        return bool(self._place and self._place.mark and self._place.mark.kind == "partition")

    def _obstacle(self) -> Trouble | None:
        """Why the stored bytes cannot be decoded, whether or not they are sound."""
        if self._role("encrypted") is True:
            return self._error("it is encrypted")
        if self._role("unsupported") is True:
            return self._error("it is stored in a way that cannot be decoded")
        return None

    def _error(self, message: str) -> Trouble:
        return error_at(self.node, message)

    def _damage(self, trouble: Trouble) -> Entry:
        entry = Entry(self, self.parts, self.node, is_folder=self.is_folder)
        entry.trouble = trouble
        return entry


class FileRun:
    """Plain files that one folder or container lists in a row. What is asked of all at once needs no entry for each."""

    def __init__(self, owner: Entry, run: Run, roles: Collection[str], position: int) -> None:
        self._owner, self._run, self._roles, self._position = owner, run, roles, position

    def __len__(self) -> int:
        return len(self._run.rows)

    def entries(self, only: str | None = None) -> Iterator[Entry]:
        """With `only`, those whose name in the owner is that, or starts with that folder."""
        run = self._run
        for position, (row, name) in enumerate(zip(run.rows, run.names, strict=True), self._position):
            if only is None or name.partition("/")[0] == only:
                entry = self._owner._entry(run.marked.row(row), name, self._roles)
                entry.position = position
                yield entry

    def names(self) -> list[str]:
        """The `name` of each."""
        folder = "".join(part + "/" for part in self._owner.parts)
        return list(map(folder.__add__, self._run.names)) if folder else self._run.names

    def sizes_and_times(self) -> tuple[Sequence[int], Sequence[datetime | None]] | None:
        """The `size` and the `time` of each, if the `DETAILS` were read, all sizes are stated, and none is a link."""
        column = self._run.column
        if not DETAILS.issubset(self._roles) or set(map(type, column("size"))) != {int}:
            return None
        modes = (mode for mode in set(column("mode")) if isinstance(mode, int))
        if {*column("target"), *column("hard_link")} != {None} or any(stat.S_ISLNK(mode & 0xFFFF) for mode in modes):
            return None
        return column("size"), column("time")


def _each(items: Iterator[Entry | FileRun], only: str | None = None) -> Iterator[Entry]:
    for item in items:
        if isinstance(item, FileRun):
            yield from item.entries(only)
        else:
            yield item
