"""The arithmetic of the standard library, against Python's and against published check values."""

import math
import random
import struct
from fractions import Fraction
from itertools import product

import pytest

import yabo
from yabo.catalog import cache

SOURCE = """
import checksum
import endian
import math

export def ~power = {x: f64l, y: f64l, let return = math.pow(x, y)}[..]
export def ~root = {x: f64l, let return = math.sqrt(x)}[..]

export def ~unsigned = {
  a: u64l, b: u64l
  let order = math.unsigned_compare(a, b)
  let quotient = math.unsigned_div(a, b)
  let remainder = math.unsigned_rem(a, b)
  let shifted = math.unsigned_shift(a, b)
  let real = math.unsigned_to_float(a)
}[..]

export def ~crc = {
  width: u8, polynomial: u64l, initial: u64l, reflect_in: u8, reflect_out: u8, xor_out: u64l, data: [..]
  let sum = checksum.crc(width, polynomial, initial, reflect_in == 1, reflect_out == 1, xor_out, data)
}

export def ~sized = {
  order: u8, size: remaining
  both: overlap {unsigned: endian.uint(order == 1, size), signed: endian.sint(order == 1, size)}
}
"""
ALL = 2**64 - 1
CATALOGUE = {
    "CRC-3/GSM": (3, 0x3, 0, False, False, 0x7, 0x4),
    "CRC-3/ROHC": (3, 0x3, 0x7, True, True, 0, 0x6),
    "CRC-5/USB": (5, 0x05, 0x1F, True, True, 0x1F, 0x19),
    "CRC-7/MMC": (7, 0x09, 0, False, False, 0, 0x75),
    "CRC-8/SMBUS": (8, 0x07, 0, False, False, 0, 0xF4),
    "CRC-12/UMTS": (12, 0x80F, 0, False, True, 0, 0xDAF),
    "CRC-16/XMODEM": (16, 0x1021, 0, False, False, 0, 0x31C3),
    "CRC-16/RIELLO": (16, 0x1021, 0xB2AA, True, True, 0, 0x63D0),
    "CRC-24/OPENPGP": (24, 0x864CFB, 0xB704CE, False, False, 0, 0x21CF02),
    "CRC-32/ISCSI": (32, 0x1EDC6F41, 0xFFFFFFFF, True, True, 0xFFFFFFFF, 0xE3069283),
    "CRC-32/BZIP2": (32, 0x04C11DB7, 0xFFFFFFFF, False, False, 0xFFFFFFFF, 0xFC891918),
    "CRC-40/GSM": (40, 0x0004820009, 0, False, False, 0xFFFFFFFFFF, 0xD4164FC646),
    "CRC-64/ECMA-182": (64, 0x42F0E1EBA9EA3693, 0, False, False, 0, 0x6C40DF5F0B497347),
    "CRC-64/XZ": (64, 0x42F0E1EBA9EA3693, ALL, True, True, ALL, 0x995DC9BBDF1939FA),
    "a parity bit": (1, 1, 0, False, False, 0, 1),
}


@pytest.fixture(scope="module", params=[False, True], ids=["-O0", "-O2"])
def library(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("library")
    (folder / "sums.yb").write_text(SOURCE)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("YABO_CACHE_DIR", str(folder))
        result = cache.build(folder / "sums.yb", optimize=request.param)
    assert result.library, [each.message for each in result.diagnostics]
    return yabo.load(result.library)


def apply(library, parser, data):
    return library.parse(data, parser=parser)


def powers(library, pairs):
    return list(apply(library, "power", b"".join(struct.pack("<2d", *pair) for pair in pairs)))


def power_in_c(x, y):
    """`math.pow`, with the results that C gives where Python raises."""
    sign = math.copysign(1, x) if y % 2 == 1 else 1
    try:
        return math.pow(x, y)
    except OverflowError:
        return sign * math.inf
    except ValueError:
        return sign * math.inf if x == 0 else math.nan


def test_pow_of_special_values(library):
    sizes = [0.0, 5e-324, 0.5, 1.0, 2.0, 3.0, 2.0**53 - 1, 2.0**53, 1e300, 1.7976931348623157e308, math.inf, math.nan]
    pairs = list(product([*sizes, *(-size for size in sizes)], repeat=2))
    for pair, found in zip(pairs, powers(library, pairs), strict=True):
        wanted = power_in_c(*pair)
        is_near = math.isfinite(wanted) and wanted != 0 and abs(found - wanted) <= math.ulp(wanted)
        assert repr(found) == repr(wanted) or is_near, pair


def test_pow_is_within_one_ulp(library):
    draw = random.Random(1).uniform
    bases = [base for _ in range(700) for base in (2 ** draw(-1074, 1023), draw(0, 10), 1 + 2 ** draw(-52, 0))]
    pairs = [(base, draw(-745, 709) / math.log(base)) for base in bases]
    for pair, found in zip(pairs, powers(library, pairs), strict=True):
        assert abs(found - math.pow(*pair)) <= math.ulp(found), pair


def test_pow_is_exact_where_a_float_holds_the_result(library):
    exact = {(2, n): Fraction(2) ** n for n in range(-1074, 1024)}
    exact |= {(x, n): x**n for x in range(-40, 41) for n in range(34) if float(x**n) == x**n}
    exact |= {(x**4, 0.75): x**3 for x in range(200)}
    assert powers(library, exact) == list(exact.values())


def test_sqrt(library):
    *roots, negative = apply(library, "root", struct.pack("<5d", 0, 2, 1e-320, math.inf, -1))
    assert roots == [0, math.sqrt(2), math.sqrt(1e-320), math.inf]
    assert math.isnan(negative)


def test_unsigned_arithmetic(library):
    edges = [1, 2, 3, 10, 2**32, 2**63 - 1, 2**63, 2**63 + 1, 2**63 + 1025, ALL - 1, ALL]
    draw = random.Random(1)
    pairs = list(product([0, *edges], edges))
    pairs += [(draw.getrandbits(64), draw.getrandbits(draw.randint(1, 64)) | 1) for _ in range(200)]
    rows = apply(library, "unsigned", b"".join(struct.pack("<2Q", *pair) for pair in pairs))
    for (a, b), row in zip(pairs, rows, strict=True):
        assert (row.quotient & ALL, row.remainder & ALL) == divmod(a, b)
        assert (row.order, row.shifted & ALL, row.real) == ((a > b) - (a < b), a >> b % 64, float(a))
    with pytest.raises(yabo.ParseError):
        _ = apply(library, "unsigned", struct.pack("<2Q", ALL, 0))[0].quotient


def crc(library, *parameters):
    return apply(library, "crc", struct.pack("<B2Q2?Q", *parameters) + b"123456789").sum & ALL


def test_crc_gives_the_catalogue_check_values(library):
    for name, (*parameters, check) in CATALOGUE.items():
        assert crc(library, *parameters) == check, name
    for width in (0, 65):
        with pytest.raises(yabo.ParseError, match="from 1 to 64"):
            crc(library, width, 1, 0, False, False, 0)


def test_integers_of_any_size(library):
    samples = [b"", b"\x80", b"\x01\x02\xf3", b"\xff" * 8, b"\x00" + b"\x80" * 8, b"\xff" + b"\x80" * 8, b"\xff" * 12]
    for data, order, name in product(samples, ["little", "big"], ["unsigned", "signed"]):
        both = apply(library, "sized", bytes([order == "big"]) + data).both
        wanted = int.from_bytes(data, order, signed=name == "signed")
        if -(2**63) <= wanted < (2**63 if name == "signed" else 2**64):
            assert both.to_data(name) == wanted
        else:
            with pytest.raises(yabo.ParseError, match="does not fit"):
                both[name]
