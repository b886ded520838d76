"""What can be told of bytes with no description: their entropy, the strings in them, and their checksums.

Each function takes bytes such as `Source.data`, or a slice of it, and leaves the work for each byte to C.
"""

from __future__ import annotations

import binascii
import hashlib
import math
import re
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Literal, NamedTuple

_PIECE = 1 << 20
_SAMPLE_PARTS = 16
_PRINTABLE = rb"[\t -~]"
_HASHES = ("md5", "sha1", "sha256", "sha512")
# For each checksum: the function that goes on from a value, the first value, and its hex digits.
_SUMS: dict[str, tuple[Callable[[memoryview, int], int], int, int]] = {
    "crc16-xmodem": (binascii.crc_hqx, 0, 4),
    "crc32": (zlib.crc32, 0, 8),
    "adler32": (zlib.adler32, 1, 8),
}
CHECKSUMS = (*_SUMS, *_HASHES)

# Is told how many bytes are done. It may raise an exception to end the work.
Progress = Callable[[int], object]


def entropies(data: memoryview, block_size: int, *, sample: int | None = 1 << 14) -> Iterator[float]:
    """Shannon's entropy of each block in turn, from 0 to 8 bits a byte.

    Of a block larger than `sample`, only so many bytes are counted, from places spread over it. So the time depends on
    the number of blocks, and not on the size of the input.
    """
    for first in range(0, len(data), block_size):
        block = data[first : first + block_size]
        if sample and len(block) > sample:
            size = max(sample // _SAMPLE_PARTS, 1)
            starts = ((len(block) - size) * part // (_SAMPLE_PARTS - 1) for part in range(_SAMPLE_PARTS))
            counts = Counter(b"".join(block[start : start + size] for start in starts))
        else:
            counts = Counter(block)
        total = counts.total()
        yield sum(count / total * math.log2(total / count) for count in counts.values())


class String(NamedTuple):
    """Printable ASCII characters in a row, each in one byte or in two."""

    start: int
    end: int
    encoding: Literal["ascii", "utf-16-le", "utf-16-be"]
    # No more than `longest` characters of it.
    text: str


def strings(
    data: memoryview, progress: Progress | None = None, *, start: int = 0, shortest: int = 4, longest: int = 1000
) -> Iterator[String]:
    """The strings of at least `shortest` characters from `start` on. One of over a million may come in parts."""
    more = max(shortest - 1, 1)
    pattern = re.compile(rb"%b(?:%b{%d,}+|((?:\0%b){%d,}+))" % (_PRINTABLE, _PRINTABLE, more, _PRINTABLE, more))
    first = start
    while first < len(data):
        if progress:
            progress(first)
        # A string that starts in this piece may go on in the next.
        stop = first + _PIECE
        for found in pattern.finditer(data, first, stop + 2 * _PIECE):
            if found.start() >= stop:
                break
            first = found.end()
            yield _string(data, *found.span(), is_wide=found.lastindex == 1, longest=longest)
        first = max(first, stop)


def _string(data: memoryview, start: int, end: int, *, is_wide: bool, longest: int) -> String:
    text = bytes(data[start : end : 1 + is_wide][:longest]).decode()
    if not is_wide:
        return String(start, end, "ascii", text)
    zero_before, zero_after = start > 0 and data[start - 1] == 0, end < len(data) and data[end] == 0
    # With zeros on both sides, it is the order that puts the string at an even address.
    if zero_before and (start % 2 or not zero_after):
        return String(start - 1, end, "utf-16-be", text)
    return (
        String(start, end + 1, "utf-16-le", text)
        if zero_after
        else String(start, end - 1, "utf-16-le", text[: (end - start) // 2])
    )


def checksums(data: memoryview, progress: Progress | None = None, names: Iterable[str] = CHECKSUMS) -> dict[str, str]:
    """Those of `CHECKSUMS` that are named, in hex, from one pass over the bytes."""
    names = list(names)
    sums = {name: _SUMS[name][1] for name in names if name in _SUMS}
    hashes = {name: hashlib.new(name, usedforsecurity=False) for name in names if name not in _SUMS}
    for first in range(0, len(data), _PIECE):
        if progress:
            progress(first)
        piece = data[first : first + _PIECE]
        sums = {name: _SUMS[name][0](piece, value) for name, value in sums.items()}
        for each in hashes.values():
            each.update(piece)
    return {name: f"{sums[name]:0{_SUMS[name][2]}x}" if name in sums else hashes[name].hexdigest() for name in names}
