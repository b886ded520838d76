"""What the standard library reaches as `builtin.name`."""

from __future__ import annotations

from yabo_compiler.check import program as tree
from yabo_compiler.ir.builder import Join
from yabo_compiler.ir.model import Operand
from yabo_compiler.lower.base.destinations import Handler
from yabo_compiler.lower.base.emitter import Emitter
from yabo_compiler.lower.base.words import Value, array_over, as_array, compound, float_bits, integer, zeros
from yabo_compiler.lower.values import addresses, arrays, packing
from yabo_compiler.specialize.shapes import BYTES, FLOAT, NEVER, Kind, Shape
from yabo_compiler.specialize.terms import SATURATED

_FLOATS = {"to_float": "int_to_float", "float32": "widen_float"}
_TOO_LONG = "the length of the array does not fit an int"


def evaluate(emitter: Emitter, call: tree.Intrinsic, given: list[Value], shape: Shape, handler: Handler) -> Value:
    name = call.name
    if shape.kind is Kind.PRIMITIVE:
        return zeros(shape)
    if name == "file":
        return Value(BYTES, [0, emitter.compute("file_size")])
    if name == "error":
        message = call.arguments[0]
        assert isinstance(message, tree.Constant) and isinstance(message.value, bytes)
        emitter.error_if(True, handler, call.span, message.value.decode(errors="replace"))
        return zeros(NEVER)
    if shape is FLOAT:
        return Value(FLOAT, [emitter.compute(_FLOATS[name], given[0].word) if name in _FLOATS else given[0].word])
    if name == "to_int":
        return integer(_to_int(emitter, call, given[0].word, handler))
    if name == "gather":
        emitter.error_if(emitter.compute("less", given[0].word, 0), handler, call.span, "the size is negative")
        return array_over(compound(Kind.GATHER, given[1]), 0, given[0].word)
    operands = [as_array(value) for value in given]
    if name == "address":
        address = addresses.locate_start(emitter, operands[0])
        emitter.error_if(emitter.compute("less", address, 0), handler, call.span, "a computed array has no address")
        return integer(address)
    if name in ("pack_msb", "pack_lsb"):
        return integer(packing.pack(emitter, operands[0], handler, highest_first=name == "pack_msb"))
    return _view(emitter, call, operands, handler)


def _to_int(emitter: Emitter, call: tree.Intrinsic, number: Operand, handler: Handler) -> Operand:
    above = emitter.compute("float_at_most", float_bits(-(2.0**63)), number)
    fits = emitter.compute("both", above, emitter.compute("float_less", number, float_bits(2.0**63)))
    emitter.error_if(emitter.compute("not", fits), handler, call.span, "the float does not fit an int")
    return emitter.compute("float_to_int", number)


def _view(emitter: Emitter, call: tree.Intrinsic, given: list[Value], handler: Handler) -> Value:
    array, length = given[0], emitter.length(given[0])
    if call.name == "reverse":
        return array_over(compound(Kind.REVERSE, array), 0, length)
    if call.name == "concat":
        base, total = compound(Kind.CONCAT, *given), emitter.compute("add_saturating", length, emitter.length(given[1]))
    elif call.name == "flatten":
        join = Join(emitter, 1)
        with emitter.when(emitter.compute("equal", length, 0)):
            join.arrive([0])
        join.arrive([emitter.length(arrays.part_of(emitter, array, 0, handler))])
        each = join.close()[0]
        base, total = compound(Kind.FLATTEN, array, integer(each)), emitter.compute("multiply_saturating", length, each)
    else:
        base = compound(Kind.BITS, array, key=call.name == "bits_msb")
        total = emitter.compute("multiply_saturating", length, 8)
    emitter.error_if(emitter.compute("equal", total, SATURATED), handler, call.span, _TOO_LONG)
    return array_over(base, 0, total)
