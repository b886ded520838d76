"""Writes the loops that the optimiser gives a fast path, and others that miss one by a detail. Also bit fields."""

from tests.oracle.generator.programs import Example

_PRELUDE = """\
import array
import bit
import list
import math
import seq
"""
_NUMBERS = ("u8", "u8", "i8l", "u16l", "u16b", "i16l", "u24b", "u32l", "u32b", "i64l", "i64b")
_BYTES = (0, 1, 2, 3, 127, 128, 255)
_EXTREMES = (0x7FFFFFFFFFFFFFF0, -0x7FFFFFFFFFFFFFF0)


def random_loops(random):
    writers = [random.choice((_gathering, _counted, _indexed, _skipping, _skipping, _sequence)) for _ in range(7)]
    parts = [write(random, f"loop{number}") for number, write in enumerate([*writers, _bit_fields])]
    return Example(_PRELUDE + "\n".join(parts), [_input(random) for _ in range(8)])


def random_record_loops(random):
    """Loops over records with variants, over single bits, and up to a byte that is an argument."""
    writers = [_variants, _variants, _single_bits, _single_bits, _searching]
    parts = [write(random, f"loop{number}") for number, write in enumerate(writers)]
    return Example(_PRELUDE + "\n".join(parts), [_records(random) for _ in range(4)] + [_input(random)])


def _records(random):
    """Enough of them for a fast path, which leaves the last 256 bytes alone. A few have an unusual head."""
    data = bytearray()
    for _ in range(random.randrange(40, 70)):
        size = random.randrange(12)
        data += bytes([size, *random.choices(b"AAB", k=2)]) + random.randbytes(size)
    data[random.randrange(len(data))] = random.choice(_BYTES)
    return bytes(data[: len(data) - random.choice((0, 0, 1, 5))])


def _variants(random, name):
    first = random.choice(("/AA/", "/A./", "/[AB]B/", "u16b is 0x4141", '[2] is "AB"', "u8 is 65, u8"))
    second = random.choice(("/../", "[2]", "[2]", "/B./"))
    body = random.choice(("[size]", "[size]", "{first: peek(u8), return: [size]}", "[size] |> [..]"))
    value = random.choice(("each.?data.sizeof else 0", "each.?data.?[0] else 7", "each is data then each.size else 1"))
    items = random.choice(("seq.many({})", "seq.all({})", "list.list({} is !eof)")).format(f"{name}_")
    return f"def ~{name}_ = {{\n  size: u8\n  | {first}, data: {body}\n  \\ {second}?, other: [size]\n}}\n" + _export(
        random, name, f"{{all: {items}, let return = list.fold(all, 0, <sum, each> sum + ({value}))}}"
    )


def _single_bits(random, name):
    width, order = random.choice((1, 2, 5, 8, 12, 13, 31, 60)), random.choice(("msb", "lsb"))
    step = random.choice(
        (
            "so_far | bit.as_int(one) << place",
            "2 * so_far + bit.as_int(one)",
            "so_far << 1 | (one is true then 1 else 0)",
            "(one is true then so_far | 1 << place else so_far)",
            "so_far + (one is false then 1 << place else 0)",
            "so_far | bit.as_int(one) << (place / 2)",
        )
    )
    gap = random.choice(("", "", "[1] is !eof, "))
    return (
        f"fun [bit] ~> {name}_number(place: int, so_far: int): int = {{\n"
        f"  | assert(place < {width})?, one: bit.flag, return: {name}_number(place + 1, {step})\n"
        "  \\ let return = so_far\n}\n"
        f"fun [bit] ~> {name}_(sum: int): int = {{\n"
        f"  | {gap}n: {name}_number(0, {random.choice((0, 0, 3))}) is !eof, return: {name}_({_update(random)})\n"
        "  \\ let return = sum\n}\n" + _export(random, name, f"(bit.from_bytes_{order} |> {name}_(1))")
    )


def _searching(random, name):
    test = random.choice(("byte != last", "last != byte", "byte != last && byte != 0", "byte == last"))
    needle = random.choice(("66", "0", "66 + 256", "-1", "file.sizeof & 0xff"))
    following = random.choice(("last", "last", "last", "last + 1"))
    return (
        f"fun ~{name}_(last: int, count: int): int = {{\n"
        f"  | byte: u8 is !eof, assert({test})?, return: {name}_({following}, count + 2)\n"
        "  \\ let return = count\n}\n" + _export(random, name, f"{name}_({needle}, 0)")
    )


def _input(random):
    runs = (
        bytes([random.choice(_BYTES)]) * random.randrange(40) if random.random() < 0.6 else random.randbytes(3)
        for _ in range(random.randrange(9))
    )
    return b"".join(runs)


def _export(random, name, parser):
    """The loop gets the whole file or a part of it. What is left tells where it ended."""
    body = f"{{value: {parser}, left: remaining}}"
    source = random.choice(("", "", "{[1], return: [..]} |> ", "{n: remaining, return: [n / 2]} |> "))
    return f"export fun ~{name} = {source}{body}\n"


def _pattern(random):
    low, high = sorted(random.choices(_BYTES, k=2))
    return random.choice((f"{low}", f"{low}..{high}", f"{low}..{high}", "1..255"))


def _element(random):
    first, second = random.choices(_NUMBERS, k=2)
    gap = random.randrange(9)
    return random.choice(
        (
            first,
            first,
            f"{{a: {first}, [{gap}], b: {second}, let return = a - b}}",
            f"{{a: u8, [{gap}], b: {second}, let return = a is {_pattern(random)} then b else 1}}",
            f"{{a: u8, let return = a is {_pattern(random)} then (peek({second}) at {gap * 9}) else 2}}",
            f"{{a: u8, b: a is {_pattern(random)} then peek({second}) else pure(3), let return = b}}",
            "{a: u8, let return = a match {0 => 5, 1 => 7, 128 => a, _ => 0}}",
            f"{{a: {first}, let return = a / {random.choice(('3', '-1', '(a - 1)'))}}}",
            "{a: u8, let return = [4, 9, 2, 6].[a & 3]}",
            f"(bit.b16b_msb |> {{[{gap}], return: bit.uint_msb({random.randrange(8)})}})",
        )
    )


def _update(random):
    return random.choice(
        (
            "sum + n",
            "sum - n",
            "sum ^ n",
            "sum | n",
            "math.max(sum, n)",
            "sum * 3 + n",
            "n",
            "sum + 2",
            f"sum + (n is {_pattern(random)} then 1 else 0)",
            f"(n is {_pattern(random)} then sum + n else sum)",
        )
    )


def _gathering(random, name):
    other = random.choice(("", "", f"  | n: {_element(random)} is !eof, return: {name}_({_update(random)})\n"))
    test = f" is {_pattern(random)}" * bool(other or random.random() < 0.1)
    return (
        f"fun ~{name}_(sum: int): int = {{\n"
        f"  | n: {_element(random)} is !eof{test}, return: {name}_({_update(random)})\n{other}"
        "  \\ let return = sum\n}\n" + _export(random, name, f"{name}_(1)")
    )


def _counted(random, name):
    """Near the ends of the range of an int, a counter wraps."""
    start, step = random.choice((0, 0, 0, -5, *_EXTREMES)), random.choice((1, 1, 2, 3, -1, -2))
    stop = start + step * random.randrange(40) + random.choice((0, 0, 1))
    stop = max(-(1 << 63) + 1, min((1 << 63) - 1, stop))
    test = random.choice(("i < stop", "i <= stop", "stop > i", "i > stop", "i >= stop", "i != stop", "i == stop"))
    element = _element(random) + random.choice(("", " is !eof"))
    return (
        f"fun ~{name}_(i: int, stop: int, sum: int): int = {{\n"
        f"  | assert({test})?, n: {element}, return: {name}_(i + ({step}), stop, {_update(random)})\n"
        "  \\ let return = sum + i\n}\n" + _export(random, name, f"{name}_({start}, {stop}, 0)")
    )


def _indexed(random, name):
    start, test, step = random.choice(
        (("0", "i < a.sizeof", 1), ("1", "i < a.sizeof - 1", 3), ("a.sizeof - 1", "i >= 0", -1), ("0", "i < 30", 1))
    )
    array = random.choice(("a", "a", "reverse(a)"))
    return (
        f"fun {name}_(a: [int], i: int, sum: int): int = {{|\n"
        f"  | let go = when?({test}), let n = a.[i], let return = {name}_(a, i + ({step}), {_update(random)})\n"
        "  \\ let return = sum\n|}\n"
        + _export(random, name, f"{{a: {random.choice(_NUMBERS)}[..], let return = {name}_({array}, {start}, 0)}}")
    )


def _skipping(random, name):
    def branch():
        extra = random.choice(("", "", "", "", "", "u8, ", "assert(count < 20)?, "))
        count = random.choice(("count + 1", "count + 1", "count", "count - 3", "count + byte", "byte", "4"))
        guard = random.choice(("", " is !eof"))
        return f"  | byte: u8{guard} is {_pattern(random)}, {extra}return: {name}_({count})!\n"

    last = random.choice(("let return = count", "u8, let return = count", f"u8 is {_pattern(random)}, return: pos"))
    branches = "".join(branch() for _ in range(random.choice((1, 1, 2))))
    start = f"{name}_({random.choice((0, 4))})?"
    return f"fun ~{name}_(count: int): int = {{\n{branches}  \\ {last}\n}}\n" + _export(random, name, start)


def _sequence(random, name):
    byte, element = random.choice(_BYTES), _element(random)
    items = random.choice(
        (
            f"seq.until(u8, <c> c {random.choice(('==', '!=', '<', '>='))} {byte})",
            f"list.list(u8 is !eof is {_pattern(random)})",
            f"list.list({element} is !eof)",
            f"seq.repeat({random.randrange(30)}, {element})",
            "seq.many(u8)",
        )
    )
    result = random.choice(("list.len(all)", f"list.fold(all, 0, <sum, n> {_update(random)})"))
    return _export(random, name, f"{{all: {items}, let return = {result}}}")


def _bit_fields(random, name):
    order = random.choice(("msb", "lsb"))
    bytes = random.choice(("a", "a", "reverse(a)", "concat(a, a)", "(a ~> map(<n> n * 3 - 200))"))
    widths = [random.choice((0, 1, 3, 7, 8, 9, 16, 31, 57, 58, 64, 70)) for _ in range(3)]
    fields = ", ".join(f"f{n}: bit.uint_{random.choice((order, order, 'msb'))}({w})" for n, w in enumerate(widths))
    size = -(-sum(widths) // 8)
    last = f"{{n: remaining, [math.max(n - {size}, 0)], a: [{size}], let return = {bytes}}}"
    return f"export fun ~{name} = {last} |> bit.from_bytes_{order} |> {{{fields}}}\n"
