"""The descriptions in the user's folders. What their headers say is kept in an index, so a start reads none again."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from yabo.catalog import cache
from yabo_compiler import locations
from yabo_compiler.saving import replacing

# A folder such as the home folder may be named by mistake.
MOST_ENTRIES = 20_000
_INDEX_VERSION = 1


def indexed(read: Callable[[str], Any], suffix: str = "") -> list[Any]:
    """What `read` gives for each description with this suffix, through JSON. It is asked again only after a change."""
    stamps = {name: stamp for name, stamp in _descriptions() if name.endswith(suffix)}
    if not stamps:
        return []
    path, old = cache.folder() / f"formats-{_INDEX_VERSION}.json", {}
    with suppress(OSError, ValueError, TypeError):
        old = {name: (stamp, found) for name, stamp, found in json.loads(path.read_bytes())}
    changed = {name: (stamp, read(name)) for name, stamp in stamps.items() if old.get(name, [None])[0] != stamp}
    if changed:
        kept = {name: entry for name, entry in old.items() if os.path.exists(name)} | changed
        with suppress(OSError):
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with replacing(path, durable=False) as file:
                file.write(json.dumps([[name, *entry] for name, entry in kept.items()]).encode())
    return [(changed.get(name) or old[name])[1] for name in stamps]


def _descriptions() -> Iterator[tuple[str, str]]:
    """The path of each, with a stamp that changes when it does. Those nearer to the top come first."""
    tops = list(filter(os.path.isdir, locations.format_folders()))
    seen, entries_left = {os.path.realpath(locations.LIBRARY)} if tops else set(), MOST_ENTRIES
    for top in tops:
        pending = [os.path.abspath(top)]
        for folder in pending:
            if entries_left <= 0 or (real := os.path.realpath(folder)) in seen:
                continue
            seen.add(real)
            entries = []
            with suppress(OSError), os.scandir(folder) as listing:
                entries = sorted((each for each in listing if each.name[0] != "."), key=lambda each: each.name)
            entries_left -= len(entries)
            for entry in entries:
                with suppress(OSError):
                    if entry.is_dir():
                        pending.append(entry.path)
                    elif locations.is_description(entry.name) and entry.is_file():
                        yield entry.path, f"{entry.stat().st_size} {entry.stat().st_mtime_ns}"


def add_folder(folder: Path) -> Path:
    """Links a folder into the default one, where every program finds it. Gives the link. Raises `OSError`."""
    home, folder = locations.default_folders()[0], folder.resolve()
    home.mkdir(parents=True, exist_ok=True)
    name = folder.name.lstrip(".") or "folder"
    link, count = home / name, 1
    while os.path.lexists(link):
        if link.resolve() == folder:
            return link
        count += 1
        link = home / f"{name}-{count}"
    link.symlink_to(folder, target_is_directory=True)
    return link
