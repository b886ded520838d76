"""Writes programs that read long lists and chains in any order, so that remembered positions are used and lost."""

from tests.oracle.generator.programs import Example
from tests.oracle.generator.scope import block, choice

_PRELUDE = """\
import array
import list
import seq
def ~part = {size: u8, data: [size & 3]}
fun mixed(numbers: [int]): int = array.fold(numbers, 1, <total, n> total * 1000003 + n)
fun state(count: int, sum: int) = {|let steps = count, let total = sum|}
"""


def random_positions(random):
    writers = (_indexed, _joined, _linked, _sought, _chain, _chain)
    parts = [write(random, f"walk{number}") for number, write in enumerate(writers)]
    return Example(_PRELUDE + "\n".join(parts) + "\n", [_input(random) for _ in range(2)])


def _input(random):
    """Starts with an allocation table of 40 entries, which is mostly one long chain."""
    order, table = random.sample(range(40), 40), bytearray(40)
    for here, after in zip(order, [*order[1:], 255], strict=True):
        table[here] = after if random.random() < 0.98 else random.randrange(45)
    return bytes(table) + bytes(random.choices((0, 1, 2, 3, 200), (1, 8, 8, 8, 2), k=random.randint(80, 130)))


def _each(random, expression):
    """Sums up an expression of `i`, for indexes that go back, jump about, or leave the range."""
    index = random.choice(("60 - (k * 5)", "((k * 37) % 71) - 2", "k * 4", "(k & 1) * 50 + k"))
    return f"mixed(0..<14 ~> map(<k> {{|let i = {index}, let return = {expression}|}}))"


def _numbers(random):
    """Lists that differ in their start, their end, or only in what a function has captured."""
    parsed = random.choice(
        ("seq.many(u8)", "seq.repeat(30, u16l)", "list.list(u8 is !eof is 0..100)", "seq.many({u8, return: pos})")
    )
    start = random.choice(("0", "40", "(i & 3)"))
    found = random.choice((f"({parsed} at {start})", f"(([60 + (i & 1)] at {start}) ~> ({parsed}))"))
    return random.choice((found, found, f"list.map({found}, <n> n + (i & 1))"))


def _indexed(random, name):
    first, second = _numbers(random), _numbers(random)
    result = _each(random, f"({first}.?[i] else -1) + 1000 * ({second}.?[70 - i] else {second}.sizeof)")
    return f"export fun ~{name} = {{let return = {result}}}"


def _joined(random, name):
    piece = random.choice(("each.data", "reverse(each.data)", "[each.size, 7]"))
    statements = [
        f"parts: seq.repeat({random.randint(17, 28)}, part)",
        f"let all = list.join(list.map(parts, <each: part> {piece}))",
        f"let sum = {_each(random, '(all.?[i] else -1) + (parts.?[i / 3].size else 0)')}",
    ]
    return f"export def ~{name} = {block(statements)}"


def _linked(random, name):
    statements = [
        "table: [40], sectors: [2][40]",
        f"let bytes = seq.linked({random.randrange(42)}, table, <n> sectors.[n])",
        f"let sum = {_each(random, 'seq.linked_numbers(i & 3, table).?[i / 2] else -1')}",
    ]
    return f"export def ~{name} = {block(statements)}"


def _sought(random, name):
    """The position may stand still, or fall."""
    step = f"<s> state(s.steps + 1, s.total + (file.?[s.steps] & 7) + ({random.choice((0, -1, -2, -3))}))"
    found = f"seq.seek(state(0, 0), {step}, <s> s.total, i).steps"
    return f"export fun ~{name} = {{let return = {_each(random, found)}}}"


def _chain(random, name):
    """A chain whose link can fail, or has a statement after it."""
    element, link = f"this: u8 is 1..{random.choice((3, 255))}", f"next: {name}_(n)?"
    link = random.choice((link, link, f"next: {name}_(this & 1)?"))
    end = random.choice(("u8 is 0", "u8 is 0 or 200", "assert(n == 1)?"))
    statements = random.choice(
        (
            [choice([[element, link], [end]])],
            [choice([[end], [element, link]])],
            [choice([[element, link, "after: [n]"], [random.choice((end, "+"))]])],
            [element, f"{link} if this != 200", "after: [n]"],
        )
    )
    whole = choice([[f"all: {name}_({random.randrange(2)})?"], ["+"]])
    return (
        f"def ~{name}_(n: int) = {block(statements)}\nexport def ~{name} = {block(['[40]', whole, 'left: remaining'])}"
    )
