"""Takes the pattern of an `h/.../`; gives its tree. Pieces of 1, 4 or 8 bits are gathered until they fill bytes.

`4. IOOO____+` is the byte set 40..4f, then a repeat of the byte set 80..8f.
"""

from __future__ import annotations

from dataclasses import dataclass
from string import hexdigits

from yabo_compiler.regex.errors import Budget, RegexError
from yabo_compiler.regex.scanner import REPEAT_OPERATORS, Scanner
from yabo_compiler.regex.tree import EXIT, Bytes, Look, Node, StepTable, concatenate

_BITS = {"o": (0,), "O": (0,), "i": (1,), "I": (1,), "_": (0, 1)}
_STRUCTURE = ("", "|", "(", ")", "^", "$", *REPEAT_OPERATORS)
_PIECE_STEPS = 5


@dataclass(frozen=True)
class _Piece:
    width: int
    values: frozenset[int]


def parse_hex(pattern: str, budget: Budget) -> Node:
    return _Parser(pattern, budget).whole()


class _Parser(Scanner):
    def __init__(self, pattern: str, budget: Budget) -> None:
        super().__init__(pattern, "x", budget)
        self._packed: dict[tuple[_Piece, ...], Bytes] = {}

    def _concatenation(self, depth: int) -> Node:
        parts: list[Node] = []
        while True:
            self.budget.spend(_PIECE_STEPS)
            self.skip_ignored()
            start = self.position
            if self.peek() in ("|", ")", ""):
                return concatenate(parts)
            if self.sees(*REPEAT_OPERATORS):
                parts.append(self.repetition(parts.pop() if parts else None))
            elif self.take("(?:") or self.take("("):
                parts.append(self.alternation(depth + 1))
                self.close_group(start)
            elif self.sees("^", "$"):
                parts.append(Look.START if self.next() == "^" else Look.END)
            else:
                parts.append(self._whole_bytes())

    def _whole_bytes(self) -> Bytes:
        start = end = self.position
        pieces: list[_Piece] = []
        width = 0
        while not pieces or width % 8:
            self.budget.spend(_PIECE_STEPS)
            if self.peek() in _STRUCTURE:
                message = f"this is {width} bit{'s' * (width != 1)}, which is not a whole number of bytes"
                hint = "a byte is two hex digits; `.` stands for any digit and `_` for any bit"
                raise self.error("regex-partial-byte", message, hint, start, end)
            pieces.append(self._piece())
            width += pieces[-1].width
            end = self.position
            self.skip_ignored()
        key = tuple(pieces)
        if key not in self._packed:
            self._packed[key] = _pack(pieces, self.budget)
        return self._packed[key]

    def _piece(self) -> _Piece:
        if self.peek() in _BITS:
            return _Piece(1, frozenset(_BITS[self.next()]))
        if self.take("."):
            return _Piece(4, frozenset(range(16)))
        if self.sees("["):
            return self._class()
        width = 8 if self.sees("\\") else 4
        return _Piece(width, frozenset([self._number(width)]))

    def _number(self, width: int) -> int:
        if width == 8 and not self.take("\\x"):
            raise self._unexpected("`\\x` and two hex digits")
        value = 0
        for _ in range(width // 4):
            if not self.sees(*hexdigits):
                raise self._unexpected("a hex digit")
            value = value * 16 + int(self.next(), 16)
        return value

    def _unexpected(self, wanted: str) -> RegexError:
        found = f"`{self.peek()}`" if self.peek() else "the end"
        hint = "a hex regex holds hex digits without `0x`, `.`, the bits `I O _`, classes such as `[1-9c]`, and `\\xff`"
        start = min(self.position, len(self.pattern) - 1)
        return self.error("regex-bad-hex", f"expected {wanted}, found {found}", hint, start)

    def _class(self) -> _Piece:
        """A class of digits, or of bytes if they are written as `\\xNN`."""
        start = self.position
        self.next()
        self.skip_ignored()
        negated = self.take("^")
        self.skip_ignored()
        width = 8 if self.sees("\\") else 4
        values: set[int] = set()
        while not (values and self.take("]")):
            if not self.peek():
                raise self.error("regex-unclosed-class", "this class is never closed", "add `]`", start, start + 1)
            values.update(self._range(width))
        return _Piece(width, frozenset(set(range(1 << width)) - values if negated else values))

    def _range(self, width: int) -> range:
        self.budget.spend(_PIECE_STEPS)
        start = self.position
        low = high = self._number(width)
        self.skip_ignored()
        if self.take("-"):
            self.skip_ignored()
            high = self._number(width)
            if high < low:
                raise self.error("regex-bad-range", "this range runs backwards", "put the lower end first", start)
            self.skip_ignored()
        return range(low, high + 1)


def _pack(pieces: list[_Piece], budget: Budget) -> Bytes:
    """Where a piece lies across two bytes, the values left for its second part depend on the first byte."""
    table = StepTable()
    following: dict[frozenset[int], int] = {}
    for carried, inside, spill in reversed(_cut(pieces, budget)):
        steps = {}
        for head in carried:
            targets = {}
            for byte, rest in _fill(head, inside, spill, budget).items():
                targets[byte] = following.get(rest, EXIT)
            steps[head.values] = table.add(targets)
        following = steps
    return table.finish()


def _cut(pieces: list[_Piece], budget: Budget) -> list[tuple[set[_Piece], list[_Piece], int]]:
    """For each byte: what the byte before may leave over, the pieces that start in it, and the bits that stick out."""
    cuts = []
    carried = {_Piece(0, frozenset([0]))}
    inside: list[_Piece] = []
    width = 0
    for piece in pieces:
        inside.append(piece)
        width += piece.width
        if width >= 8:
            width -= 8
            cuts.append((carried, inside, width))
            carried = {_Piece(width, rest) for head in carried for rest in _fill(head, inside, width, budget).values()}
            inside = []
    return cuts


def _fill(head: _Piece, pieces: list[_Piece], spill: int, budget: Budget) -> dict[int, frozenset[int]]:
    """Each byte that the pieces can make, with the values of the `spill` bits after it."""
    values = list(head.values)
    for piece in pieces:
        budget.spend(len(values) * len(piece.values))
        values = [value << piece.width | low for value in values for low in piece.values]
    rests: dict[int, set[int]] = {}
    for value in values:
        rests.setdefault(value >> spill, set()).add(value & ((1 << spill) - 1))
    return {byte: frozenset(rest) for byte, rest in rests.items()}
