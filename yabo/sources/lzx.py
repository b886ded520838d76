"""Decodes the LZX of cabinet files, after "Microsoft LZX Data Compression Format" and [MS-PATCH]."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from itertools import accumulate

from yabo.sources.portions import Portions

# The output comes in frames of this size. Each starts at a whole word of the input, and no match leaves it.
_FRAME = 1 << 15
# A cabinet's data block holds one frame, and has a size of 16 bits.
_LONGEST_STORED_FRAME = 1 << 16
_VERBATIM, _ALIGNED, _UNCOMPRESSED = 1, 2, 3
# The number of position slots, by the window's size in bits.
_SLOTS = {15: 30, 16: 32, 17: 34, 18: 36, 19: 38, 20: 42, 21: 50}
_FOOTER_BITS = [min(max(slot // 2 - 1, 0), 17) for slot in range(50)]
_BASES = list(accumulate((1 << bits for bits in _FOOTER_BITS), initial=0))

# The longest code's size, and for each number of so many bits, the symbol and the size of the code that it starts with.
_Tree = tuple[int, list[tuple[int, int]]]


def decode(input: Portions, size: int) -> Iterator[bytes]:
    """Yields `size` bytes. The input's first byte is the window's size in bits. Raises ValueError or EOFError."""
    window_bits = input.read(1)[0]
    if window_bits not in _SLOTS:
        raise ValueError("its window has no valid size")
    if not size:
        return
    bits = _Bits(input)
    translation_size = bits.number(16) << 16 | bits.number(16) if bits.number(1) else 0
    blocks = _Blocks(input, bits, window_bits)
    for position in range(0, size, _FRAME):
        frame = blocks.frame(min(_FRAME, size - position))
        if translation_size and position < 1 << 30:
            _restore_calls(frame, position, translation_size)
        yield bytes(frame)


def _restore_calls(frame: bytearray, position: int, translation_size: int) -> None:
    """Makes the targets of x86 calls relative again. The last ten bytes of a frame start no call."""
    at, stop = 0, max(len(frame) - 10, 0)
    while (at := frame.find(0xE8, at, stop)) >= 0:
        (target,) = struct.unpack_from("<i", frame, at + 1)
        if -(position + at) <= target < translation_size:
            target += translation_size if target < 0 else -(position + at)
            struct.pack_into("<I", frame, at + 1, target & 0xFFFFFFFF)
        at += 5


def _tree(sizes: list[int]) -> _Tree:
    """The canonical Huffman code whose symbols have codes of these sizes."""
    longest = max(sizes)
    table: list[tuple[int, int]] = []
    for size, symbol in sorted((size, symbol) for symbol, size in enumerate(sizes) if size):
        table += [(symbol, size)] * (1 << longest - size)
        if len(table) > 1 << longest:
            raise ValueError("a tree has too many codes")
    return longest, table


class _Bits:
    """Reads little-endian words of 16 bits, each from its highest bit. The input moves on only in `release`."""

    def __init__(self, input: Portions) -> None:
        self._input = input
        self.resume()

    def resume(self) -> None:
        """Starts at the input's next byte."""
        ahead = self._input.peek(_LONGEST_STORED_FRAME)
        # The search for a code looks up to a word beyond the end.
        self._words = bytearray(len(ahead) // 2 * 2 + 2)
        self._words[0:-2:2], self._words[1:-2:2] = ahead[1::2], ahead[:-1:2]
        self._next = self._buffer = self._count = 0

    def release(self) -> None:
        """Drops the rest of the current word, and takes from the input what has been read."""
        self._input.read(self._next - self._count // 16 * 2)

    def number(self, size: int) -> int:
        if self._count < size:
            self._fill(size)
        self._count -= size
        return self._buffer >> self._count & (1 << size) - 1

    def symbol(self, tree: _Tree) -> int:
        longest, table = tree
        if self._count < longest:
            self._fill(longest)
        try:
            symbol, size = table[self._buffer >> self._count - longest & (1 << longest) - 1]
        except IndexError:
            raise ValueError("a code is in no tree") from None
        self._count -= size
        return symbol

    def _fill(self, wanted: int) -> None:
        more = self._words[self._next : self._next + 16]
        self._buffer = (self._buffer & (1 << self._count) - 1) << 8 * len(more) | int.from_bytes(more)
        self._next += len(more)
        self._count += 8 * len(more)
        if self._count < wanted:
            raise EOFError


class _Blocks:
    """The blocks of a stream, which start and end anywhere in its frames."""

    def __init__(self, input: Portions, bits: _Bits, window_bits: int) -> None:
        self._input, self._bits = input, bits
        self._window_size = 1 << window_bits
        self._window = bytearray()
        self._recent_offsets = (1, 1, 1)
        self._main_sizes = [0] * (256 + 8 * _SLOTS[window_bits])
        self._length_sizes = [0] * 249
        self._main = self._lengths = self._aligned = _tree([0])
        self._type = self._size = self._left = 0

    def frame(self, size: int) -> bytearray:
        window = self._window
        del window[: -self._window_size]
        stop = len(window) + size
        while (start := len(window)) < stop:
            if not self._left:
                self._start_block()
            count = min(self._left, stop - start)
            if self._type == _UNCOMPRESSED:
                window += self._input.read(count)
            else:
                self._read_tokens(start + count)
            self._left -= len(window) - start
            if self._left < 0 or len(window) > stop:
                raise ValueError("a match leaves its block or frame")
        if self._type != _UNCOMPRESSED:
            self._bits.release()
            self._bits.resume()
        return window[-size:]

    def _start_block(self) -> None:
        bits = self._bits
        if self._type == _UNCOMPRESSED:
            self._input.read(self._size & 1)
            bits.resume()
        self._type = bits.number(3)
        self._left = self._size = bits.number(24)
        if self._type not in (_VERBATIM, _ALIGNED, _UNCOMPRESSED):
            raise ValueError("a block has an unknown type")
        if self._type == _UNCOMPRESSED:
            # The padding is never empty.
            bits.number(1)
            bits.release()
            self._recent_offsets = struct.unpack("<3I", self._input.read(12))
            return
        if self._type == _ALIGNED:
            self._aligned = _tree([bits.number(3) for _ in range(8)])
        self._update(self._main_sizes, 0, 256)
        self._update(self._main_sizes, 256, len(self._main_sizes))
        self._update(self._length_sizes, 0, len(self._length_sizes))
        self._main, self._lengths = _tree(self._main_sizes), _tree(self._length_sizes)

    def _update(self, sizes: list[int], at: int, stop: int) -> None:
        """Reads the sizes of some codes, which are stored as differences from those of the block before."""
        bits = self._bits
        pretree = _tree([bits.number(4) for _ in range(20)])
        while at < stop:
            match bits.symbol(pretree):
                case 17:
                    count, size = 4 + bits.number(4), 0
                case 18:
                    count, size = 20 + bits.number(5), 0
                case 19:
                    count, size = 4 + bits.number(1), (sizes[at] - bits.symbol(pretree)) % 17
                case difference:
                    count, size = 1, (sizes[at] - difference) % 17
            count = min(count, len(sizes) - at)
            sizes[at : at + count] = [size] * count
            at += count

    def _read_tokens(self, stop: int) -> None:
        """Adds literals and matches until the window has `stop` bytes."""
        window, symbol, number, main = self._window, self._bits.symbol, self._bits.number, self._main
        is_aligned = self._type == _ALIGNED
        offset, second, third = self._recent_offsets
        while len(window) < stop:
            token = symbol(main)
            if token < 256:
                window.append(token)
                continue
            slot, length = token - 256 >> 3, (token & 7) + 2
            if length == 9:
                length += symbol(self._lengths)
            if slot > 2:
                footer_bits = _FOOTER_BITS[slot]
                if is_aligned and footer_bits >= 3:
                    footer = number(footer_bits - 3) << 3 | symbol(self._aligned)
                else:
                    footer = number(footer_bits)
                offset, second, third = _BASES[slot] + footer - 2, offset, second
            elif slot == 1:
                offset, second = second, offset
            elif slot == 2:
                offset, third = third, offset
            start = len(window) - offset
            if start < 0 or not offset:
                raise ValueError("a match starts outside the window")
            if length <= offset:
                window += window[start : start + length]
            else:
                window += (window[start:] * (length // offset + 1))[:length]
        self._recent_offsets = offset, second, third
