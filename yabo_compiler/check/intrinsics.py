"""The types of `~`, `+` and of what standard modules reach as `builtin.name`. They are generic, so copy before use."""

from yabo_compiler.check.types import BIT, FLOAT, INT, UNIT, Type, array, function, parser, variable

_A, _B = variable(), variable()

INTRINSICS: dict[str, Type] = {
    "single": parser(_A, _A),
    "unit": parser(_A, UNIT),
    "fail": parser(_A, _B),
    "rest": parser(_A, array(_A)),
    "file": array(INT),
    "address": function([array(_A)], INT),
    "concat": function([array(_A), array(_A)], array(_A)),
    "reverse": function([array(_A)], array(_A)),
    "flatten": function([array(array(_A))], array(_A)),
    "gather": function([INT, function([INT], array(_A))], array(_A)),
    "to_float": function([INT], FLOAT),
    "to_int": function([FLOAT], INT),
    "float32": function([INT], FLOAT),
    "float64": function([INT], FLOAT),
    "bits_msb": function([array(INT)], array(BIT)),
    "bits_lsb": function([array(INT)], array(BIT)),
    "pack_msb": function([array(BIT)], INT),
    "pack_lsb": function([array(BIT)], INT),
    "error": function([array(INT)], _A),
}
