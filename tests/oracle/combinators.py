"""The parsers and functions that the language has built in."""

import math
import struct
import zlib
from contextlib import contextmanager

from tests.oracle.automata import match_length
from tests.oracle.values import UNIT, Array, Eof, Failure, Function, Parser, Record, Unspecified, Varies, wrap
from yabo_compiler.check.program import EqualsBytes, HasField, InRange


@contextmanager
def off_cursor():
    """Around work on values. Lazy code may skip it, and an eof in it, on its way to a parser's end."""
    try:
        yield
    except Eof as eof:
        eof.on_cursor = False
        raise


@contextmanager
def must_succeed():
    try:
        yield
    except Failure:
        raise Unspecified("a failure that became an error") from None


def must(value):
    """`value!`"""
    if isinstance(value, Parser):
        return Parser(must_succeed()(value.run), value.size)
    if value.defines_parser:
        return Function(lambda arguments: must(value.call(arguments)), defines_parser=True)
    return Function(must_succeed()(value.call))


def _holds(condition, value):
    match condition:
        case InRange():
            return condition.low <= value <= condition.high
        case HasField():
            return isinstance(value, Record) and condition.name in value
        case EqualsBytes():
            return list(value) == list(condition.data)


def matches(pattern, value):
    return any(all(_holds(condition, value) for condition in conditions) for conditions in pattern.alternatives)


def checked(test, value):
    with off_cursor():
        if matches(test.pattern, value):
            return value
    raise Unspecified("`try` did not match") if test.must else Failure


def tested(test, parser):
    def run(data):
        try:
            value, size = parser.run(data)
        except Eof as eof:
            if test.pattern.catches_eof and eof.on_cursor and not test.must:
                raise Failure from None
            eof.on_cursor &= not test.pattern.catches_eof
            raise
        return checked(test, value), size

    return Parser(run, parser.size)


def repeat(element, count):
    """`element[count]`, or `element[..]` if the count is None."""

    def size():
        if count is None:
            raise Varies("all that is left")
        if count < 0:
            raise Unspecified("a negative count")
        return count * element.size()

    def run(data):
        step = element.size()
        if count is None and step == 0:
            raise Unspecified("endless elements of size 0")
        length = data.length // step if count is None else count
        taken = data.take(length * step if count is None else size())
        if element.is_single:
            return taken, taken.length

        def read(index):
            with must_succeed(), off_cursor():
                value, consumed = element.run(data.skip(index * step))
            assert consumed == step, "the compiler accepted elements of varying size"
            return value

        return Array(length, read), taken.length

    return Parser(run, size)


def compose(first, second):
    def run(data):
        array, size = first.run(data)
        with off_cursor():
            return second.run(array)[0], size

    return Parser(run, first.size)


def regex(automaton):
    def byte(element):
        if not 0 <= element <= 255:
            raise Unspecified("a regex on what is not a byte")
        return element

    def run(data):
        size = match_length(automaton, map(byte, data))
        if size < 0:
            raise Failure
        return data.take(size), size

    def size():
        if automaton.constant_length is None:
            raise Varies("matches of different lengths")
        return automaton.constant_length

    return Parser(run, size)


def _fail(data):
    raise Failure


def _error(message):
    raise Unspecified(bytes(message).decode())


def _concat(left, right):
    return Array.view(left.length + right.length, lambda n: (left, n) if n < left.length else (right, n - left.length))


def _flatten(array):
    parts = list(array)
    if len({part.length for part in parts}) > 1:
        raise Unspecified("parts of different lengths")
    width = parts[0].length if parts else 0
    return Array.view(len(parts) * width, lambda n: (parts[n // width], n % width))


def _gather(size, run):
    def source(index):
        with off_cursor():
            elements = run.call([index])
        if elements.length == 0:
            raise Unspecified("an empty run")
        return elements, 0

    if size < 0:
        raise Unspecified("a negative size")
    return Array.view(size, source)


def _bits(array, shifts):
    return Array(8 * array.length, lambda n: bool(array[n // 8] >> shifts[n % 8] & 1))


def _pack(lowest_first):
    return wrap(sum(bit << place for place, bit in enumerate(lowest_first)))


def _to_int(number):
    if not (math.isfinite(number) and -(2**63) <= int(number) < 2**63):
        raise Unspecified("a float that does not fit")
    return int(number)


def _seek(state, step, position, target):
    while must(position).call([state]) < target:
        try:
            state = step.call([state])
        except Failure:
            break
    return state


def _inflated(codec, stored):
    """The decoded bytes, and how many stored ones they took."""
    stream = zlib.decompressobj({b"deflate": -15, b"zlib": 15}[bytes(codec)])
    try:
        decoded = stream.decompress(bytes(stored))
    except (zlib.error, ValueError):
        raise Unspecified("damaged data") from None
    if not stream.eof:
        raise Unspecified("data that is cut off")
    return Array.of(decoded), stored.length - len(stream.unused_data)


INTRINSICS = {
    "single": lambda: Parser(lambda data: (data.take(1)[0], 1), lambda: 1, is_single=True),
    "unit": lambda: Parser(lambda data: (UNIT, 0), lambda: 0),
    "fail": lambda: Parser(_fail, lambda: 0),
    "rest": lambda: Parser(lambda data: (data, 0), lambda: 0),
    "address": lambda array: array.locate(array.start),
    "concat": _concat,
    "reverse": lambda array: Array.view(array.length, lambda n: (array, array.length - 1 - n)),
    "flatten": _flatten,
    "gather": _gather,
    "bits_msb": lambda array: _bits(array, range(7, -1, -1)),
    "bits_lsb": lambda array: _bits(array, range(8)),
    "pack_msb": lambda bits: _pack(reversed(list(bits))),
    "pack_lsb": _pack,
    "to_float": float,
    "to_int": _to_int,
    "float32": lambda bits: struct.unpack("<f", struct.pack("<I", bits % 2**32))[0],
    "float64": lambda bits: struct.unpack("<d", struct.pack("<q", bits))[0],
    "sqrt": lambda number: math.sqrt(number) if number >= 0 else math.nan,
    "offset": lambda array: array.start,
    "seek": _seek,
    "decode": lambda codec, stored, size: _inflated(codec, stored)[0],
    "stored_size": lambda codec, stored: _inflated(codec, stored)[1],
    "has_decoder": lambda: True,
    "error": _error,
}
