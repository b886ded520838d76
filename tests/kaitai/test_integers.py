"""An integer has the value that it has in Python, or is an error. It wraps only where the description asks."""

import itertools
import struct

import pytest

import yabo

FIELDS = """
meta: {id: integers, endian: le}
enums: {kind: {0: none}}
types:
  box:
    params: [{id: signed, type: u4}, {id: unsigned, type: u8}]
seq:
  - {id: a, type: u8}
  - {id: b, type: u8}
instances:
  s: {pos: 0, type: s8}
  t: {pos: 8, type: s8}
  named: {pos: 0, type: b64le, enum: kind}
  renamed: {value: named}
  listed: {value: '[named, named]'}
  shown: {pos: 0, type: {switch-on: 1, cases: {1: b64le, 2: s1}}}
  either: {pos: 0, type: {switch-on: 1, cases: {1: u8, 2: s1}}}
  given: {pos: 0, type: 'box(a, 0)'}
  taken: {pos: 0, type: 'box(0, s)'}
  counted: {pos: 0, type: strz, encoding: ascii, repeat: expr, repeat-expr: a}
"""
SIGNED, UNSIGNED = range(-(1 << 63), 1 << 63), range(1 << 64)
# Kaitai's expression, the range of its result, and the same in Python if that differs.
CASES = [
    ("a - b", SIGNED),
    ("a + b", UNSIGNED),
    ("a * b", UNSIGNED),
    ("a << (b & 127)", UNSIGNED),
    ("s + t", SIGNED),
    ("s - t", SIGNED),
    ("s * t", SIGNED),
    ("s << (b & 127)", SIGNED),
    ("-a", SIGNED),
    ("-s", SIGNED),
    ("~a", SIGNED),
    ("a ^ -2", SIGNED),
    ("(a * 31 + b - 7) & 0xffff", UNSIGNED),
    ("(a * b) % 256", UNSIGNED),
    ("s / (t | 1)", SIGNED, "s // (t | 1)"),
    ("(a - b).as<u8>", UNSIGNED, "(a - b) % 2**64"),
    ("a.as<s8>", SIGNED, "s"),
    ("a.as<u4>", SIGNED, "a"),
    ("b > 1 ? a : -1", SIGNED, "a if b > 1 else -1"),
    ("named.to_i", UNSIGNED, "a"),
    ("either", SIGNED, "a"),
    ("given.signed", SIGNED, "a"),
    ("taken.unsigned", UNSIGNED, "s"),
]
EDGES = [0, 1, 2, 63, 64, 1 << 32, (1 << 63) - 1, 1 << 63, (1 << 63) + 1, (1 << 64) - 1]


def test_a_number_is_exact_or_an_error(write):
    values = "".join(f"  e{place}: {{value: '{case[0]}'}}\n" for place, case in enumerate(CASES))
    description = yabo.compile(write("integers.ksy", FIELDS + values), optimize=False)
    for a, b in itertools.product(EDGES, EDGES):
        root = description.parse(data := struct.pack("<QQ", a, b))
        names = dict(zip("abst", (a, b, *struct.unpack("<qq", data)), strict=True))
        for place, (written, fitting, *python) in enumerate(CASES):
            wanted = eval(python[0] if python else written, names)
            if wanted in fitting:
                assert root[f"e{place}"] == wanted, (written, a, b)
            else:
                with pytest.raises(yabo.EvaluationError, match=r"64 bits|2\^63"):
                    root[f"e{place}"]

    root = description.parse(b"\xff" * 16)
    assert [root.named, root.renamed, root.shown, *root.listed.to_data()] == [(1 << 64) - 1] * 5
    with pytest.raises(yabo.EvaluationError):
        len(root.counted)
