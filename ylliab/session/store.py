"""What is kept between runs: settings, recent files and bookmarks, in one JSON file with a format version."""

from __future__ import annotations

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from yabo_compiler.locations import user_folder
from yabo_compiler.saving import replacing

VERSION = 1
_NAME = "state.json"
MOST_REMEMBERED = 15
MOST_BYTES_PER_ROW = 256
LONGEST_DELAY = 60_000
ZOOMS = range(-4, 21)


@dataclass
class Settings:
    """The content of `state.json`. Each field is stored under its name."""

    theme: str = "system"
    # Milliseconds from the last key to a rebuild, or 0 for no rebuild while typing.
    build_delay: int = 350
    zoom: int = 0
    # 0 fits the rows to the width.
    bytes_per_row: int = 0
    hexadecimal: bool = False
    recent_files: list[str] = field(default_factory=list)
    applied: list[str] = field(default_factory=list)
    # By part of the window: Qt's own record of it, in base64.
    layout: dict[str, str] = field(default_factory=dict)
    # By input file: the user's description that it was last explored with.
    descriptions: dict[str, str] = field(default_factory=dict)
    # By input file: start, end and note.
    bookmarks: dict[str, list[list[Any]]] = field(default_factory=dict)


def _are_bookmarks(value: Any) -> bool:
    return all(list(map(type, entry)) == [int, int, str] and 0 <= entry[0] <= entry[1] for entry in value)


_CHECKS: dict[str, Callable[[Any], bool]] = {
    "build_delay": lambda value: 0 <= value <= LONGEST_DELAY,
    "zoom": lambda value: value in ZOOMS,
    "bytes_per_row": lambda value: 0 <= value <= MOST_BYTES_PER_ROW,
    "bookmarks": lambda value: all(type(each) is list and _are_bookmarks(each) for each in value.values()),
    **dict.fromkeys(("recent_files", "applied"), lambda value: all(type(each) is str for each in value)),
    **dict.fromkeys(("layout", "descriptions"), lambda value: all(type(each) is str for each in value.values())),
}


def state_folder() -> Path:
    """The folder of the settings and the drafts."""
    return user_folder("state", "ylliab")


def set_aside(path: Path, reason: str) -> str:
    """Renames a file that cannot be used, and gives the notice for the user."""
    names = (path.with_name(f"{path.name}.damaged{number or ''}") for number in range(1000))
    aside = next((name for name in names if not name.exists()), path)
    with suppress(OSError):
        path.replace(aside)
    return f"{path.name} {reason}, and was set aside as {aside}"


class Store:
    """The settings and their file, which several windows may share."""

    def __init__(self, notify: Callable[[str], None]) -> None:
        self._notify = notify
        self._path = state_folder() / _NAME
        # The edits that could not be written yet.
        self._unwritten: list[Callable[[Settings], object]] = []
        self.settings = Settings()
        with suppress(OSError):
            self.settings = self._read() or self.settings

    def change(self, **values: Any) -> None:
        self.update(lambda settings: vars(settings).update(values))

    def remember(self, name: str, entry: str) -> None:
        """Moves an entry to the front of one of the lists."""

        def move(settings: Settings) -> None:
            setattr(settings, name, list(dict.fromkeys([entry, *getattr(settings, name)]))[:MOST_REMEMBERED])

        self.update(move)

    def update(self, edit: Callable[[Settings], object]) -> None:
        """Applies an edit to what is on disk now, as another window may have written since.

        If the write fails, the edit is applied again with each later one, so it must not depend on when it runs.
        """
        edit(self.settings)
        self._unwritten.append(edit)
        try:
            if stored := self._read():
                for each in self._unwritten:
                    each(stored)
                self.settings = stored
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with replacing(self._path, durable=False) as file:
                file.write(json.dumps({"version": VERSION, **vars(self.settings)}, indent=1).encode())
        except OSError as error:
            if len(self._unwritten) == 1:
                self._notify(f"Settings and bookmarks cannot be kept in {self._path}: {error.strerror}")
        else:
            self._unwritten.clear()

    def _read(self) -> Settings | None:
        try:
            return _load(self._path)
        except FileNotFoundError:
            return None
        except _Unusable as reason:
            self._notify(set_aside(self._path, str(reason)))
            return None


class _Unusable(Exception):
    pass


def _load(path: Path) -> Settings:
    try:
        stored = json.loads(path.read_bytes())
        if stored["version"] != VERSION:
            raise _Unusable("is of another version of ylliab")
        settings = Settings()
        defaults = vars(settings)
        values = {name: stored.get(name, default) for name, default in defaults.items()}
        for name, value in values.items():
            if type(value) is not type(defaults[name]) or (name in _CHECKS and not _CHECKS[name](value)):
                raise ValueError(name)
    except (ValueError, TypeError, KeyError, RecursionError):
        raise _Unusable("is damaged") from None
    defaults.update(values)
    return settings
