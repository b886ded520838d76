"""Sorts out most rules of detection by one byte each, so that only a few are tried on a file."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Sieve(Generic[Item]):
    """Items, each perhaps with an offset (from the end if negative) and the bytes of which one must stand there."""

    def __init__(self, items: Iterable[tuple[Item, tuple[int, set[int]] | None]]) -> None:
        self._items: list[Item] = []
        self._always: list[int] = []
        self._by_offset: dict[int, dict[bytes, list[int]]] = {}
        for number, (item, needed) in enumerate(items):
            self._items.append(item)
            if needed is None:
                self._always.append(number)
                continue
            by_byte = self._by_offset.setdefault(needed[0], {})
            for byte in needed[1]:
                by_byte.setdefault(bytes([byte]), []).append(number)

    def passing(self, data: memoryview) -> list[Item]:
        """The items that the data may fit, in their order."""
        numbers, size = self._always.copy(), len(data)
        for offset, by_byte in self._by_offset.items():
            if -size <= offset < size:
                numbers += by_byte.get(bytes(data[offset % size : offset % size + 1]), ())
        return [self._items[number] for number in sorted(numbers)]
