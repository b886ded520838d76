"""Writes an LZX stream of random tokens, since no free program writes LZX. Only a reader can say what it holds."""

import random

WINDOW_BITS = 16
FRAME = 0x8000
_FOOTER_BITS = [max(slot // 2 - 1, 0) for slot in range(32)]
_PRETREE, _LENGTHS = [4] * 12 + [5] * 8, [7] * 7 + [8] * 242


class Writer:
    def __init__(self):
        self.chance = random.Random(1)
        self.frames, self.bits, self.size, self.has_trees = [b""], "", 0, False
        # Calls are translated, as in a program of this size.
        self.number(1, 1)
        self.number(12_000_000, 32)

    def number(self, value, size):
        self.bits += f"{value:0{size}b}" if size else ""

    def symbol(self, sizes, symbol):
        """For a tree that has codes of two sizes, and the short ones first."""
        short = sizes.count(sizes[0])
        self.number(symbol if symbol < short else symbol + short, sizes[symbol])

    def flush(self):
        bits, self.bits = self.bits + "0" * (-len(self.bits) % 16), ""
        self.frames[-1] += b"".join(int(bits[at : at + 16], 2).to_bytes(2, "little") for at in range(0, len(bits), 16))

    def advance(self, count):
        self.size += count
        if self.size % FRAME == 0:
            self.flush()
            self.frames.append(b"")

    def uncompressed(self, data):
        self.number(3 << 25 | len(data) << 1, 28)
        self.flush()
        self.frames[-1] += b"\5\0\0\0\6\0\0\0\7\0\0\0"
        for byte in data:
            self.frames[-1] += bytes([byte])
            self.advance(1)
        self.frames[-1] += bytes(len(data) % 2)

    def tree(self, sizes):
        for size in _PRETREE:
            self.number(size, 4)
        # A later block repeats the sizes of the first, and where all are equal, in runs of four.
        runs = len(sizes) // 4 if self.has_trees and len(set(sizes)) == 1 else 0
        for _ in range(runs):
            self.symbol(_PRETREE, 19)
            self.number(0, 1)
            self.symbol(_PRETREE, 0)
        for size in sizes[4 * runs :]:
            self.symbol(_PRETREE, 0 if self.has_trees else 17 - size)

    def compressed(self, size, is_aligned):
        self.number((2 if is_aligned else 1) << 24 | size, 27)
        if is_aligned:
            self.number(0o33333333, 24)
        for sizes in [9] * 256, [9] * 256, _LENGTHS:
            self.tree(sizes)
        self.has_trees, stop = True, self.size + size
        while self.size < stop:
            slot, length = self.chance.randrange(32), self.chance.randrange(2, 20)
            fits = length <= min(stop - self.size, FRAME - self.size % FRAME) and 4 << _FOOTER_BITS[slot] < self.size
            if fits and self.chance.random() < 0.3:
                self.number(256 + 8 * slot + min(length - 2, 7), 9)
                if length >= 9:
                    self.symbol(_LENGTHS, length - 9)
                self.number(self.chance.getrandbits(_FOOTER_BITS[slot]), _FOOTER_BITS[slot])
                self.advance(length)
            else:
                self.number(self.chance.choice(b"\xe8\0\0\xff\xffab"), 9)
                self.advance(1)


def frames():
    """The stored frames of a stream with all kinds of block, and the number of bytes that they decode to."""
    writer = Writer()
    writer.compressed(32_700, is_aligned=False)
    writer.uncompressed(b"odd" * 111)
    writer.compressed(40_000, is_aligned=True)
    writer.flush()
    return writer.frames, writer.size
