"""What the standard library reaches as `builtin.name`."""

from __future__ import annotations

from typing import assert_never

from yabo_compiler.check import program as tree
from yabo_compiler.check.program import Builtin
from yabo_compiler.ir.builder import Join
from yabo_compiler.ir.model import Operand
from yabo_compiler.ir.operators import Op
from yabo_compiler.lower.base.destinations import Handler
from yabo_compiler.lower.base.emitter import Emitter
from yabo_compiler.lower.base.words import Value, array_over, as_array, compound, float_bits, integer, zeros
from yabo_compiler.lower.values import addresses, arrays, decoding, packing, seeking
from yabo_compiler.specialize.shapes import BIT, BYTES, FLOAT, NEVER, Kind, Shape
from yabo_compiler.specialize.terms import SATURATED

_TOO_LONG = "the length of the array does not fit an int"


def evaluate(emitter: Emitter, call: tree.Intrinsic, given: list[Value], shape: Shape, handler: Handler) -> Value:
    """Computes a built-in from the values of its arguments."""
    match call.name:
        case Builtin.SINGLE | Builtin.UNIT | Builtin.FAIL | Builtin.REST:
            return zeros(shape)
        case Builtin.FILE:
            return Value(BYTES, [0, emitter.compute(Op.FILE_SIZE)])
        case Builtin.ERROR:
            emitter.error_if(True, handler, call.span, _literal(call))
            return zeros(NEVER)
        case Builtin.TO_FLOAT:
            return Value(FLOAT, [emitter.compute(Op.INT_TO_FLOAT, given[0].word)])
        case Builtin.FLOAT32:
            return Value(FLOAT, [emitter.compute(Op.FLOAT_FROM_SINGLE, given[0].word)])
        case Builtin.FLOAT64:
            return Value(FLOAT, [given[0].word])
        case Builtin.SQRT:
            return Value(FLOAT, [emitter.compute(Op.SQRT, given[0].word)])
        case Builtin.OFFSET:
            return integer(as_array(given[0]).start)
        case Builtin.SEEK:
            return seeking.seek(emitter, emitter.coerce(given[0], shape), given[1], given[2], given[3].word, handler)
        case Builtin.HAS_DECODER:
            return Value(BIT, [emitter.compute(Op.ZEXT, decoding.has_decoder(emitter))])
        case Builtin.DECODE:
            return decoding.decode(emitter, _literal(call), as_array(given[1]), given[2].word, handler)
        case Builtin.STORED_SIZE:
            return integer(decoding.stored_size(emitter, _literal(call), as_array(given[1]), handler))
        case Builtin.TO_INT:
            return integer(_to_int(emitter, call, given[0].word, handler))
        case Builtin.GATHER:
            emitter.error_if(emitter.compute(Op.SLT, given[0].word, 0), handler, call.span, "the size is negative")
            return array_over(compound(Kind.GATHER, given[1]), 0, given[0].word)
        case Builtin.ADDRESS:
            address = addresses.locate_start(emitter, as_array(given[0]))
            emitter.error_if(emitter.compute(Op.SLT, address, 0), handler, call.span, "a computed array has no address")
            return integer(address)
        case Builtin.PACK_MSB | Builtin.PACK_LSB:
            highest_first = call.name is Builtin.PACK_MSB
            return integer(packing.pack(emitter, as_array(given[0]), handler, highest_first=highest_first))
        case Builtin.REVERSE | Builtin.CONCAT | Builtin.FLATTEN | Builtin.BITS_MSB | Builtin.BITS_LSB:
            return _derived_array(emitter, call, list(map(as_array, given)), handler)
    assert_never(call.name)


def _literal(call: tree.Intrinsic) -> str:
    """The string that a built-in takes as its first argument."""
    first = call.arguments[0]
    assert isinstance(first, tree.Constant) and isinstance(first.value, bytes)
    return first.value.decode(errors="replace")


def _to_int(emitter: Emitter, call: tree.Intrinsic, number: Operand, handler: Handler) -> Operand:
    above = emitter.compute(Op.OLE, float_bits(-(2.0**63)), number)
    fits = emitter.compute(Op.BOTH, above, emitter.compute(Op.OLT, number, float_bits(2.0**63)))
    emitter.error_if(emitter.compute(Op.NOT, fits), handler, call.span, "the float does not fit an int")
    return emitter.compute(Op.FLOAT_TO_INT, number)


def _derived_array(emitter: Emitter, call: tree.Intrinsic, given: list[Value], handler: Handler) -> Value:
    array, length = given[0], emitter.length(given[0])
    if call.name is Builtin.REVERSE:
        return array_over(compound(Kind.REVERSE, array), 0, length)
    if call.name is Builtin.CONCAT:
        base, total = (
            compound(Kind.CONCAT, *given),
            emitter.compute(Op.ADD_SATURATING, length, emitter.length(given[1])),
        )
    elif call.name is Builtin.FLATTEN:
        join = Join(emitter, 1)
        with emitter.when(emitter.compute(Op.EQ, length, 0)):
            join.arrive([0])
        join.arrive([emitter.length(arrays.part_of(emitter, array, 0, handler))])
        each = join.close()[0]
        base, total = compound(Kind.FLATTEN, array, integer(each)), emitter.compute(Op.MUL_SATURATING, length, each)
    else:
        base = compound(Kind.BITS, array, key=call.name is Builtin.BITS_MSB)
        total = emitter.compute(Op.MUL_SATURATING, length, 8)
    emitter.error_if(emitter.compute(Op.EQ, total, SATURATED), handler, call.span, _TOO_LONG)
    return array_over(base, 0, total)
