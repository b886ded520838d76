"""Streaming decompression for the nested-file views. Memory stays small whatever the ratio."""

from __future__ import annotations

import bz2
import lzma
import zlib
from collections.abc import Callable, Iterator
from typing import Protocol

PIECE = 1 << 20


class UnpackError(Exception):
    """The bytes are damaged or cut off. What came before is good."""


class _Decompressor(Protocol):
    @property
    def eof(self) -> bool: ...
    @property
    def needs_input(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: bytes, max_length: int) -> bytes: ...


class _Inflater:
    """zlib behind the interface that bz2 and lzma share."""

    def __init__(self, window_bits: int) -> None:
        self._stream = zlib.decompressobj(window_bits)
        self.needs_input = True

    @property
    def eof(self) -> bool:
        return self._stream.eof

    @property
    def unused_data(self) -> bytes:
        return self._stream.unused_data

    def decompress(self, data: bytes, max_length: int) -> bytes:
        piece = self._stream.decompress(self._stream.unconsumed_tail + data, max_length)
        self.needs_input = not self._stream.unconsumed_tail and len(piece) < max_length
        return piece


# For each view: a new decompressor, and how a further stream starts where several may follow each other.
_CODECS: dict[str, tuple[Callable[[], _Decompressor], bytes | None]] = {
    "deflate": (lambda: _Inflater(-15), None),
    "zlib": (lambda: _Inflater(15), None),
    "gzip": (lambda: _Inflater(31), b"\x1f\x8b"),
    "bz2": (bz2.BZ2Decompressor, b"BZh"),
    "xz": (lambda: lzma.LZMADecompressor(memlimit=1 << 30), b"\xfd7zXZ"),
}


def unpack(chunks: Iterator[bytes], view: str) -> Iterator[bytes]:
    if view == "embedded":
        yield from chunks
        return
    make, magic = _CODECS[view]
    data = b""
    while True:
        stream = make()
        while not stream.eof:
            if stream.needs_input and not data and not (data := next(chunks, b"")):
                raise UnpackError(f"the {view} data ends too soon")
            try:
                piece = stream.decompress(data, PIECE)
            except (zlib.error, lzma.LZMAError, OSError) as error:
                raise UnpackError(f"the {view} data is damaged ({error})") from None
            data = b""
            yield piece
        data = stream.unused_data + next(chunks, b"")
        if magic is None or not data.startswith(magic):
            return
