"""Fills the holes that `yabo_print` leaves for values with a view, and notes the texts for it. See `print_job`."""

from __future__ import annotations

import mmap
import struct
from collections.abc import Callable, Iterable
from ctypes import addressof, c_char, string_at
from functools import lru_cache

from yabo.native.tables import View
from yabo.tree import views
from yabo_compiler import print_job

_ENTRY = struct.Struct("3q")
_SLOT_BYTES = 8 * print_job.SLOT_WORDS
# The library may read a word more than a text has.
_LONGEST_NOTED = _SLOT_BYTES - 8 * print_job.SLOT_TEXT - 8
_SLOT = struct.Struct(f"4q{_LONGEST_NOTED}s")
# Identifiers and addresses are no longer than this, and often repeat.
_LONGEST_CACHED = 16

Encode = Callable[[views.Shown], str]


class Holes:
    """The fillings for one library, whose views are `known`. `address` is that of its table `TEXTS`."""

    def __init__(self, known: list[View | None], encode: Encode) -> None:
        self._views, self._encode = known, encode
        self._table = mmap.mmap(-1, _SLOT_BYTES << print_job.SLOT_BITS, access=mmap.ACCESS_COPY)
        self.address = addressof(c_char.from_buffer(self._table))
        self._of_bytes = lru_cache(maxsize=1 << 12)(lambda data, view: encode(views.shown_bytes(data, view)))

    def filled(self, text: str, holes: memoryview, file: memoryview) -> str:
        """The text with its holes filled from the entries in `holes`."""
        entries = list(_ENTRY.iter_unpack(holes))
        fillings = {entry: self._filling(entry, file) for entry in set(entries)}
        return filled(text, print_job.HOLE_MARK, map(fillings.__getitem__, entries))

    def _filling(self, entry: tuple[int, ...], file: memoryview) -> str:
        tag, first, second = entry
        view, sort = self._views[tag >> 2], tag & 3
        if view is None:
            return self._encode(struct.unpack("d", struct.pack("q", first))[0])
        if sort == print_job.BYTES:
            data = string_at(~first, first - second) if first < 0 else bytes(file[first:second])
            if len(data) <= _LONGEST_CACHED:
                return self._of_bytes(data, view)
            return self._encode(views.shown_bytes(data, view))
        if sort == print_job.FEW_BYTES:
            text = self._encode(views.shown_bytes(struct.pack("<q", first)[:second], view))
        else:
            text = self._encode(views.shown_number(first, view, unsigned=sort == print_job.UNSIGNED))
        if len(data := text.encode()) <= _LONGEST_NOTED:
            place = _SLOT_BYTES * print_job.slot_of(tag, first, second)
            _SLOT.pack_into(self._table, place, tag, first, second, len(data), data)
        return text


def filled(text: str, mark: str, fillings: Iterable[str]) -> str:
    """The text with one of the fillings in place of each mark."""
    between = text.split(mark)
    parts = [""] * (2 * len(between) - 1)
    parts[::2], parts[1::2] = between, fillings
    return "".join(parts)
