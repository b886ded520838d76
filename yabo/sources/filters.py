"""Undoes the filters that xz and 7z apply before they compress. Each decoder raises ValueError or EOFError."""

from __future__ import annotations

import lzma
import re
import struct
from collections.abc import Iterator

from yabo.sources.portions import Portions

_ARM64 = 10
# The highest byte of BL and of ADRP.
_ARM64_OPCODE = re.compile(rb"[\x94-\x97\x90\xb0\xd0\xf0]")
# CALL, JMP and the conditional jumps, all with a target of 32 bits.
_X86_OPCODE = re.compile(rb"[\xe8\xe9]|\x0f[\x80-\x8f]")


def unfilter(input: Portions, setting: int) -> Iterator[bytes]:
    """Undoes a filter of xz. The lowest byte of `setting` is its id, and the rest its distance or start offset."""
    id, parameter = setting & 0xFF, setting >> 8
    if id == _ARM64:
        yield from _arm64(input, parameter)
        return
    # The library runs a filter only behind LZMA, so the bytes go in as the stored chunks of LZMA2.
    filter = {"id": id, "dist" if id == lzma.FILTER_DELTA else "start_offset": parameter}
    try:
        stream = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=[filter, {"id": lzma.FILTER_LZMA2, "dict_size": 4096}])
        for portion in input:
            yield stream.decompress(struct.pack(">BH", 1, len(portion) - 1) + portion)
        yield stream.decompress(b"\0")
    except (lzma.LZMAError, OverflowError):
        raise ValueError("the filter or its parameter is unsupported") from None


def _arm64(input: Portions, address: int) -> Iterator[bytes]:
    """Python's `lzma` does not offer this filter."""
    while code := bytearray(input.read(len(input.peek(1 << 16)))):
        for found in _ARM64_OPCODE.finditer(code[3::4]):
            at = 4 * found.start()
            (word,) = struct.unpack_from("<I", code, at)
            if word >> 26 == 0x25:
                word = word & 0xFC000000 | word - (address + at >> 2) & 0x03FFFFFF
            else:
                page = word >> 29 & 3 | word >> 3 & 0x1FFFFC
                # Only a page that fits 18 bits with its sign has been converted.
                if page >> 17 not in (0, 15):
                    continue
                page = (page - (address + at >> 12) + 0x20000) % 0x40000 - 0x20000
                word = word & 0x9F00001F | (page & 3) << 29 | (page & 0x1FFFFC) << 3
            struct.pack_into("<I", code, at, word)
        address += len(code)
        yield bytes(code)


def bcj2(input: Portions, size: int) -> Iterator[bytes]:
    """Joins the four streams of BCJ2 into `size` bytes.

    The input has the sizes of three streams in 64 bits each, then those streams, which hold the targets of calls, the
    targets of jumps and the decisions, and last the main stream.
    """
    calls, jumps, coded = [Portions([input.read(count)]) for count in struct.unpack("<3Q", input.read(24))]
    decisions = _RangeDecoder(coded)
    done = previous = 0
    while done < size:
        if not (main := input.take()):
            raise EOFError
        code, at = bytearray(), 0
        while at < len(main):
            # The first byte of a conditional jump may have come from another portion, or from a target.
            if previous == 0x0F and main[at] >> 4 == 8:
                stop = at + 1
            elif found := _X86_OPCODE.search(main, at):
                stop = found.end()
            else:
                code += main[at:]
                previous = code[-1]
                break
            code += main[at:stop]
            if done + len(code) >= size:
                break
            opcode, before = code[-1], main[stop - 2] if stop - at > 1 else previous
            if decisions.bit(before if opcode == 0xE8 else 256 if opcode == 0xE9 else 257):
                target = int.from_bytes((calls if opcode == 0xE8 else jumps).read(4))
                code += struct.pack("<I", target - (done + len(code) + 4) & 0xFFFFFFFF)
            at, previous = stop, code[-1]
        yield bytes(code[: size - done])
        done += len(code)


class _RangeDecoder:
    """The binary range decoder of LZMA, with one adaptive probability of 11 bits for each of BCJ2's contexts."""

    def __init__(self, input: Portions) -> None:
        self._input = input
        self._range, self._code = 0xFFFFFFFF, int.from_bytes(input.read(5))
        self._chances = [1024] * 258
        if self._code >= self._range:
            raise ValueError("its decisions start wrongly")

    def bit(self, context: int) -> bool:
        if self._range < 1 << 24:
            self._range <<= 8
            self._code = self._code << 8 | self._input.read(1)[0]
        chance = self._chances[context]
        bound = (self._range >> 11) * chance
        if self._code < bound:
            self._range = bound
            self._chances[context] += 2048 - chance >> 5
            return False
        self._range -= bound
        self._code -= bound
        self._chances[context] -= chance >> 5
        return True
