"""Turns an array of bits into the number that it spells, or its lowest 64 bits."""

from __future__ import annotations

from collections.abc import Sequence

from yabo_compiler.ir.builder import Join
from yabo_compiler.ir.model import Operand
from yabo_compiler.ir.operators import Get, Op, ReadFile, Set
from yabo_compiler.lower.base.destinations import Handler
from yabo_compiler.lower.base.emitter import Emitter
from yabo_compiler.lower.base.words import Value
from yabo_compiler.lower.values import arrays
from yabo_compiler.specialize.shapes import BYTES, Kind


def pack(emitter: Emitter, bits: Value, handler: Handler, *, highest_first: bool) -> Operand:
    shape, base = bits.shape, bits.base.shape
    is_in_order = base.kind is Kind.BITS and base.key == highest_first

    def body(emitter: Emitter, words: Sequence[Operand]) -> None:
        (_by_bytes if is_in_order else _by_bits)(emitter, Value(shape, words), highest_first=highest_first)

    def call_loop(*, is_rare: bool) -> None:
        key = ("pack", shape, highest_first, is_rare)
        function = emitter.unit.function(key, body, name="pack", parameters=shape.width, results=1)
        function.never_inlined = is_rare
        join.arrive(emitter.checked_call(function, bits.words, handler))

    join = Join(emitter, 1)
    is_in_file = is_in_order and base.parts[0] is BYTES
    if is_in_file:
        if not emitter.function.cold:
            # For a field at a fixed place, the loop comes to a read of just its bytes, which needs no check.
            fixed = [emitter.compute(Op.IS_CONSTANT, word) for word in (bits.start, emitter.length(bits))]
            with emitter.when(emitter.compute(Op.BOTH, *fixed)):
                call_loop(is_rare=False)
        _from_word(emitter, bits, join, highest_first=highest_first)
    call_loop(is_rare=is_in_file)
    return join.close()[0]


def _by_bits(emitter: Emitter, bits: Value, *, highest_first: bool) -> None:
    length, total = emitter.length(bits), emitter.slot()
    emitter.perform(Set(total), 0)
    for place in emitter.counting(0, emitter.compute(Op.UMIN, length, 64)):
        index = emitter.subtract(emitter.add(length, -1), place) if highest_first else place
        bit = emitter.compute(Op.SHL, arrays.read(emitter, bits, index, emitter.handler).word, place)
        emitter.perform(Set(total), emitter.compute(Op.OR, emitter.compute(Get(total)), bit))
    emitter.leave(emitter.compute(Get(total)))


def _by_bytes(emitter: Emitter, bits: Value, *, highest_first: bool) -> None:
    """Goes from the byte with the lowest bit to that with the highest."""
    length, total = emitter.compute(Op.UMIN, emitter.length(bits), 64), emitter.slot()
    with emitter.when(emitter.compute(Op.EQ, length, 0)):
        emitter.leave(0)
    lowest = emitter.add(bits.stop, -1) if highest_first else bits.start
    first = emitter.compute(Op.LSHR, lowest, 3)
    skipped = emitter.compute(Op.XOR, emitter.compute(Op.AND, lowest, 7), 7 * highest_first)

    def byte(number: Operand) -> Operand:
        index = emitter.compute(Op.SUB if highest_first else Op.ADD, first, number)
        return emitter.compute(Op.AND, arrays.read(emitter, bits.base.part(0), index, emitter.handler).word, 255)

    emitter.perform(Set(total), emitter.compute(Op.LSHR, byte(0), skipped))
    count = emitter.compute(Op.LSHR, emitter.add(emitter.add(skipped, length), 7), 3)
    for number in emitter.counting(1, count):
        place = emitter.subtract(emitter.compute(Op.MUL, number, 8), skipped)
        piece = emitter.compute(Op.SHL, byte(number), place)
        emitter.perform(Set(total), emitter.compute(Op.OR, emitter.compute(Get(total)), piece))
    mask = emitter.compute(Op.LSHR, -1, emitter.subtract(64, length))
    emitter.leave(emitter.compute(Op.AND, emitter.compute(Get(total)), mask))


def _from_word(emitter: Emitter, bits: Value, join: Join, *, highest_first: bool) -> None:
    """One read serves up to 57 bits, except in the last bytes of the file."""
    length, slow = emitter.length(bits), emitter.label()
    address = emitter.add(bits.base.part(0).start, emitter.compute(Op.LSHR, bits.start, 3))
    emitter.jump_if(emitter.compute(Op.NOT, emitter.in_range(length, 1, 57)), slow, rare=True)
    emitter.jump_if(emitter.compute(Op.ULT, emitter.compute(Op.FILE_SIZE), emitter.add(address, 8)), slow, rare=True)
    word, skipped = emitter.compute(ReadFile(8), address), emitter.compute(Op.AND, bits.start, 7)
    spare = emitter.subtract(64, length)
    if highest_first:
        word = emitter.compute(Op.SHL, emitter.compute(Op.SWAP_BYTES, word), skipped)
    else:
        word = emitter.compute(Op.SHL, emitter.compute(Op.LSHR, word, skipped), spare)
    join.arrive([emitter.compute(Op.LSHR, word, spare)])
    emitter.enter(slow)
