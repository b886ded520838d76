"""The types of `~`, `+` and of what standard modules reach as `builtin.name`. They are generic, so copy before use."""

from yabo_compiler.check.program import Builtin
from yabo_compiler.check.types import BIT, FLOAT, INT, UNIT, Type, array, function, parser, variable

_A, _B = variable(), variable()

INTRINSICS: dict[Builtin, Type] = {
    Builtin.SINGLE: parser(_A, _A),
    Builtin.UNIT: parser(_A, UNIT),
    Builtin.FAIL: parser(_A, _B),
    Builtin.REST: parser(_A, array(_A)),
    Builtin.FILE: array(INT),
    Builtin.ADDRESS: function([array(_A)], INT),
    Builtin.CONCAT: function([array(_A), array(_A)], array(_A)),
    Builtin.REVERSE: function([array(_A)], array(_A)),
    Builtin.FLATTEN: function([array(array(_A))], array(_A)),
    Builtin.GATHER: function([INT, function([INT], array(_A))], array(_A)),
    Builtin.TO_FLOAT: function([INT], FLOAT),
    Builtin.TO_INT: function([FLOAT], INT),
    Builtin.FLOAT32: function([INT], FLOAT),
    Builtin.FLOAT64: function([INT], FLOAT),
    Builtin.BITS_MSB: function([array(INT)], array(BIT)),
    Builtin.BITS_LSB: function([array(INT)], array(BIT)),
    Builtin.PACK_MSB: function([array(BIT)], INT),
    Builtin.PACK_LSB: function([array(BIT)], INT),
    Builtin.SQRT: function([FLOAT], FLOAT),
    Builtin.OFFSET: function([array(_A)], INT),
    Builtin.SEEK: function([_A, function([_A], _A), function([_A], INT), INT], _A),
    Builtin.DECODE: function([array(INT), array(INT), INT], array(INT)),
    Builtin.STORED_SIZE: function([array(INT), array(INT)], INT),
    Builtin.HAS_DECODER: BIT,
    Builtin.ERROR: function([array(INT)], _A),
}
