"""Turns an array of bits into the number that it spells, or its lowest 64 bits."""

from __future__ import annotations

from collections.abc import Sequence

from yabo_compiler.ir.builder import Join
from yabo_compiler.ir.model import Operand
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
        if emitter.unit.optimized and not emitter.function.cold:
            # For a field at a fixed place, the loop comes to a read of just its bytes, which needs no check.
            fixed = [emitter.compute("is_constant", word) for word in (bits.start, emitter.length(bits))]
            with emitter.when(emitter.compute("both", *fixed)):
                call_loop(is_rare=False)
        _from_word(emitter, bits, join, highest_first=highest_first)
    call_loop(is_rare=is_in_file)
    return join.close()[0]


def _by_bits(emitter: Emitter, bits: Value, *, highest_first: bool) -> None:
    length, total = emitter.length(bits), emitter.slot()
    emitter.perform("set", 0, detail=total)
    for place in emitter.counting(0, emitter.compute("minimum_unsigned", length, 64)):
        index = emitter.subtract(emitter.add(length, -1), place) if highest_first else place
        bit = emitter.compute("shift_left", arrays.read(emitter, bits, index, emitter.handler).word, place)
        emitter.perform("set", emitter.compute("or", emitter.compute("get", detail=total), bit), detail=total)
    emitter.leave(emitter.compute("get", detail=total))


def _by_bytes(emitter: Emitter, bits: Value, *, highest_first: bool) -> None:
    """Goes from the byte with the lowest bit to that with the highest."""
    length, total = emitter.compute("minimum_unsigned", emitter.length(bits), 64), emitter.slot()
    with emitter.when(emitter.compute("equal", length, 0)):
        emitter.leave(0)
    lowest = emitter.add(bits.stop, -1) if highest_first else bits.start
    first = emitter.compute("shift_right_unsigned", lowest, 3)
    skipped = emitter.compute("xor", emitter.compute("and", lowest, 7), 7 * highest_first)

    def byte(number: Operand) -> Operand:
        index = emitter.compute("subtract" if highest_first else "add", first, number)
        return emitter.compute("and", arrays.read(emitter, bits.base.part(0), index, emitter.handler).word, 255)

    emitter.perform("set", emitter.compute("shift_right_unsigned", byte(0), skipped), detail=total)
    count = emitter.compute("shift_right_unsigned", emitter.add(emitter.add(skipped, length), 7), 3)
    for number in emitter.counting(1, count):
        place = emitter.subtract(emitter.compute("multiply", number, 8), skipped)
        piece = emitter.compute("shift_left", byte(number), place)
        emitter.perform("set", emitter.compute("or", emitter.compute("get", detail=total), piece), detail=total)
    mask = emitter.compute("shift_right_unsigned", -1, emitter.subtract(64, length))
    emitter.leave(emitter.compute("and", emitter.compute("get", detail=total), mask))


def _from_word(emitter: Emitter, bits: Value, join: Join, *, highest_first: bool) -> None:
    """One read serves up to 57 bits, except in the last bytes of the file."""
    length, slow = emitter.length(bits), emitter.label()
    address = emitter.add(bits.base.part(0).start, emitter.compute("shift_right_unsigned", bits.start, 3))
    emitter.jump_if(emitter.compute("not", emitter.in_range(length, 1, 57)), slow, rare=True)
    emitter.jump_if(emitter.compute("below", emitter.compute("file_size"), emitter.add(address, 8)), slow, rare=True)
    word, skipped = emitter.compute("file_read", address, detail=8), emitter.compute("and", bits.start, 7)
    spare = emitter.subtract(64, length)
    if highest_first:
        word = emitter.compute("shift_left", emitter.compute("swap_bytes", word), skipped)
    else:
        word = emitter.compute("shift_left", emitter.compute("shift_right_unsigned", word, skipped), spare)
    join.arrive([emitter.compute("shift_right_unsigned", word, spare)])
    emitter.enter(slow)
