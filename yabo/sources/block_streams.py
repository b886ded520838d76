"""Streams that are a row of blocks, each of which is decoded whole. Each decoder raises ValueError or EOFError."""

from __future__ import annotations

import zlib
from collections.abc import Iterator

from yabo.sources.decompressors import decompress_block
from yabo.sources.portions import Portions

_LZ4_BLOCK = 8 << 20
_LONGEST_STORED_LZ4_BLOCK = _LZ4_BLOCK + _LZ4_BLOCK // 255 + 16

_LZOP_MAGIC = b"\x89LZO\0\r\n\x1a\n"
_LZOP_BLOCK = 64 << 20
# The flags of lzop. Each sum's flag is for the decoded bytes, and the next higher one is for the stored bytes.
_SUMS = {1: zlib.adler32, 0x100: zlib.crc32}
_EXTRA_FIELD, _FILTER = 0x40, 0x800


def legacy_lz4(input: Portions) -> Iterator[bytes]:
    """A legacy frame of LZ4. It has no end mark, and so ends before anything that is no block's size."""
    input.read(4)
    done = 0
    while ahead := input.peek(5):
        size = int.from_bytes(ahead[:4], "little")
        # Linux appends the decoded size to its kernels.
        if len(ahead) == 4 and size == done & 0xFFFFFFFF:
            input.read(4)
            return
        if not 0 < size <= _LONGEST_STORED_LZ4_BLOCK:
            return
        input.read(4)
        yield (block := decompress_block("lz4_block", input.read(size), _LZ4_BLOCK))
        done += len(block)


def lzop(input: Portions) -> Iterator[bytes]:
    """The first file of an .lzo file."""

    def number(size: int = 4) -> int:
        return int.from_bytes(input.read(size))

    if input.read(len(_LZOP_MAGIC)) != _LZOP_MAGIC:
        raise ValueError("its signature is missing")
    # Version 0.94 added the version that is needed, the level, and the high half of the time.
    is_recent = number(2) >= 0x940
    input.read(6 if is_recent else 3)
    flags = number()
    if flags & _FILTER:
        raise ValueError("its filter is unsupported")
    input.read(12 if is_recent else 8)
    # The name and the extra field are each followed by a sum.
    input.read(number(1) + 4)
    if flags & _EXTRA_FIELD:
        input.read(number() + 4)
    while size := number():
        if not (stored_size := number()) <= size <= _LZOP_BLOCK:
            raise ValueError("a block is too large")
        sums = [(function, number()) for flag, function in _SUMS.items() if flags & flag]
        if stored_size == size:
            block = input.read(size)
        else:
            input.read(sum(4 for flag in _SUMS if flags & flag << 1))
            block = decompress_block("lzo_block", input.read(stored_size), size)
        if len(block) != size or any(function(block) != stated for function, stated in sums):
            raise ValueError("a block has not its stated size or checksum")
        yield block
