"""The cells in which a block's node keeps the values, positions and choices that have been found.

The word after the node's key has a bit for each of the first cells, which is set once that is filled. So making a node
takes one store, however many cells it has. Each further cell starts with a word of its own for that, and all those
words are cleared when the first is needed.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence

from yabo_compiler import interface as native
from yabo_compiler.ir.model import Function, Operand
from yabo_compiler.ir.operators import Op, ReadData
from yabo_compiler.lower.base.contents import NodeKind
from yabo_compiler.lower.base.emitter import Emitter, Unit
from yabo_compiler.lower.nodes.any_node import word_at

# What follows the key of a new node.
NOTHING_KNOWN = 0
_CELLS_WITH_BITS = 62
_OTHERS_CLEARED = 1 << _CELLS_WITH_BITS


def place_of(kind: NodeKind, key: Hashable, width: int) -> int:
    """Where the words of a cell lie in the node."""
    if key not in kind.cells:
        number = len(kind.cells)
        flag_words = int(number >= _CELLS_WITH_BITS)
        kind.cells[key] = number, kind.reserve(flag_words + width) + flag_words
    return kind.cells[key][1]


def fill(
    emitter: Emitter, kind: NodeKind, key: Hashable, node: Operand, compute: Callable[[], Sequence[Operand]]
) -> None:
    """Stores what `compute` gives in a cell, unless that is filled."""
    number, place = kind.cells[key]
    flag_place, bit = (_bits_place(kind), 1 << number) if number < _CELLS_WITH_BITS else (place - 1, 1)
    if number >= _CELLS_WITH_BITS:
        emitter.checked_call(_clearing(emitter.unit, kind), [node], emitter.handler)
    with emitter.when(_lacks(emitter, node, flag_place, bit)):
        emitter.store(node, place, *compute())
        emitter.set_bits(node, flag_place, bit)


def _bits_place(kind: NodeKind) -> int:
    return native.NODE_PAYLOAD + int(kind.entry["key_words"])


def _lacks(emitter: Emitter, node: Operand, place: int, bit: int) -> Operand:
    return emitter.compute(Op.EQ, emitter.compute(Op.AND, emitter.load(node, place), bit), 0)


def _clearing(unit: Unit, kind: NodeKind) -> Function:
    """A function that clears the cells which have no bit, unless that has been done."""

    def body(emitter: Emitter, words: Sequence[Operand]) -> None:
        first = next(place for number, place in kind.cells.values() if number == _CELLS_WITH_BITS) - 1
        kind.size = unit.module.constant("size")
        kind.reserve(0)
        with emitter.when(_lacks(emitter, words[0], _bits_place(kind), _OTHERS_CLEARED)):
            for place in emitter.counting(first, emitter.compute(ReadData(kind.size, 8), 0)):
                emitter.store(word_at(emitter, words[0], place), 0, 0)
            emitter.set_bits(words[0], _bits_place(kind), _OTHERS_CLEARED)
        emitter.leave()

    return unit.function((kind, "clear"), body, name="clear_cells", parameters=1, cold=True)
