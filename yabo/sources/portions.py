"""The input of a decoder."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

# The most that a decompressor is given at a time. It copies what it leaves unused, so with larger portions
# a file of many small streams would take quadratic time.
_PORTION = 1 << 16


class Portions:
    """Chunks of any size, taken in portions of at most 64 KiB. The end of the last portion can be put back."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self.position = 0
        self._chunks = iter(chunks)
        self._chunk = b""
        self._offset = 0

    def __iter__(self) -> Iterator[bytes]:
        return iter(self.take, b"")

    def peek(self, count: int) -> bytes:
        """The next `count` bytes, or fewer at the end."""
        if (missing := count - (len(self._chunk) - self._offset)) > 0:
            parts = [self._chunk[self._offset :]]
            while missing > 0 and (chunk := next(self._chunks, None)) is not None:
                parts.append(chunk)
                missing -= len(chunk)
            self._chunk, self._offset = b"".join(parts), 0
        return self._chunk[self._offset : self._offset + count]

    def take(self, most: int = _PORTION) -> bytes:
        """The next portion, which is empty only at the end."""
        self.peek(1)
        portion = self._chunk[self._offset : self._offset + most]
        self._offset += len(portion)
        self.position += len(portion)
        return portion

    def read(self, count: int) -> bytes:
        """Exactly `count` bytes. Raises EOFError if there are fewer."""
        if len(data := self.peek(count)) < count:
            raise EOFError
        self._offset += count
        self.position += count
        return data

    def put_back(self, count: int) -> None:
        self._offset -= count
        self.position -= count
