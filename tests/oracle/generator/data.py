"""Rules for numbers, bits, floats, arrays and chains."""

from tests.oracle.generator.kinds import BIT, BYTES, FLOAT, INT, Array, Chain, Function, Parser
from tests.oracle.generator.scope import block, rule

_EDGES = ("(-1)", "255", "256", "63", "64", "'a'", "0x7fffffffffffffff", "0x8000000000000000", "0xffff_ffff", "(-7)")
_MEMBERS = ("shade.pale", "shade.clear", "rights.write", "0b1_0", "0o7")
_COMPARISONS = ("==", "!=", "<", ">", "<=", ">=")
STRINGS = ('""', '"a"', '"ab"', '"\\x01"', '"\\0\\x01"', '"\\x02\\x03"', '"é"', 'r"a"', '"\\u0001\\0\\0"')


def int_pattern(scope):
    return scope.pick("0", "1", "0..1", "2..255", "1 or 3", "0..2 and 1..9", "-9..2", "0 or 2 or 'a'..'z'", '"a" or 1')


@rule(INT, 4, leaf=True)
def int_literal(scope, kind):
    return scope.pick(*_EDGES, *_MEMBERS) if scope.chance(0.3) else str(scope.number(0, 9))


@rule(INT, 12)
def arithmetic(scope, kind):
    symbol = scope.pick("+", "+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>")
    left, right = scope.make(INT), scope.make(INT)
    return f"({left} {symbol} ({right} | 1))" if symbol in "/%" and scope.chance(0.9) else f"({left} {symbol} {right})"


@rule(INT, 1)
@rule(FLOAT, 1)
@rule(BIT, 2)
def prefix(scope, kind):
    symbol = {INT: scope.pick("-", "!"), FLOAT: "-", BIT: "!"}[kind]
    return f"({symbol}{scope.make(kind)})"


@rule(INT, 2)
def int_test(scope, kind):
    if scope.may_fail():
        return f"({scope.make(INT)} is {int_pattern(scope)})"
    return f"(({scope.make(INT)} & 3) try 0..{scope.pick(2, 3, 3, 3)})" if scope.chance(0.3) else None


@rule(INT, 3)
def size(scope, kind):
    inner = scope.kind(1)
    return (
        f"{scope.free().catching(False).make(scope.pick(Array(inner), Chain(inner), Parser(inner, fixed=True)))}.sizeof"
    )


@rule(INT, 2)
def fold(scope, kind):
    element = scope.kind(1)
    module, sequence = scope.pick(("array", Array(element)), ("list", Chain(element)))
    return f"{module}.fold?({scope.make(sequence)}, {scope.make(INT)}, {scope.make(Function((INT, element), INT))})"


@rule(INT, 1)
def library_number(scope, kind):
    name, *parameters = scope.pick(
        *(("array.sum", BYTES), ("list.len", Chain(INT)), ("checksum.crc32", BYTES), ("checksum.internet", BYTES)),
        *(("math.max", INT, INT), ("math.abs", INT), ("math.sint", INT, INT), ("math.append", INT, INT, INT)),
        ("digits", FLOAT),
    )
    return f"{name}({', '.join(map(scope.make, parameters))})"


@rule(INT, 1)
def place_in_view(scope, kind):
    """Bytes that are read through a view still know their address."""
    first, second = (f"([{scope.number(3, 6)}] at {scope.address()})" for _ in range(2))
    array = scope.pick(
        f"concat({first}, {second})",
        f"reverse(concat(reverse({first}), {second}))",
        f"flatten(reverse([2][3] at {scope.address()}))",
        "gather(6, <i> [1] at (9 - i))",
    )
    return f"({array} ~> {{[{scope.number(0, 5)}], return: pos}})"


@rule(None, 1)
def search(scope, kind):
    scope = scope.sizing(kind)
    module, sequence = scope.pick(("array", Array(kind)), ("list", Chain(kind)))
    found = f"{module}.find?({scope.make(sequence)}, {scope.make(Function((kind,), BIT))})"
    return f"({found} else {scope.shallow().make(kind)})"


@rule(BIT, 1, leaf=True)
def bit_literal(scope, kind):
    return scope.pick("true", "false")


@rule(BIT, 10, leaf=True)
def parity(scope, kind):
    return f"(({scope.make(INT)} & {scope.pick(1, 2)}) == 0)"


@rule(BIT, 10)
def comparison(scope, kind):
    operand = scope.pick(INT, INT, INT, FLOAT, BYTES)
    symbol = scope.pick("==", "!=") if operand == BYTES else scope.pick(*_COMPARISONS)
    return f"({scope.make(operand)} {symbol} {scope.make(operand)})"


@rule(BIT, 4)
def logic(scope, kind):
    return f"({scope.make(BIT)} {scope.pick('&&', '||')} {scope.make(BIT)})"


@rule(FLOAT, 3, leaf=True)
def float_literal(scope, kind):
    return scope.pick("0.0", "1.5", "0.1", "2e-3", "1e300", "3.0")


@rule(FLOAT, 4, leaf=True)
def conversion(scope, kind):
    return f"to_float({scope.make(INT)})"


@rule(FLOAT, 1)
def root(scope, kind):
    return f"math.sqrt({scope.make(FLOAT)})"


@rule(FLOAT, 8)
def float_arithmetic(scope, kind):
    return f"({scope.make(FLOAT)} {scope.pick('+', '-', '*', '/')} {scope.make(FLOAT)})"


@rule(BYTES, 2, leaf=True)
def string(scope, kind):
    return scope.pick(*STRINGS)


@rule(BYTES, 2, leaf=True)
def int_range(scope, kind):
    low = scope.number(0, 3)
    return f"({low} {scope.pick('..<', '..=')} ({low} + {scope.count()}))"


@rule(BYTES, 3, leaf=True)
def file_bytes(scope, kind):
    return f"([{scope.number(0, 9)}] at {scope.address()})"


@rule(Array, 3, leaf=True)
def array_literal(scope, kind):
    elements = [scope.make(kind.element) for _ in range(scope.number(1, 3 if scope.depth >= 0 else 1))]
    return f"[{', '.join(elements)},]"


@rule(Array, 5)
def view(scope, kind):
    array = scope.make(kind)
    match scope.pick("concat", "reverse", "slice", "flatten", "gather", "rest"):
        case "concat":
            return f"concat({array}, {scope.make(kind) if scope.chance(0.9) else '[]'})"
        case "reverse":
            return f"reverse({array})"
        case "slice":
            name = scope.name("a")
            start, stop = f"{name}.sizeof / 3", f"{name}.sizeof - {name}.sizeof / 4"
            return block([f"let {name} = {array}", f"let return = slice({name}, {start}, {stop})"], "{|", "|}")
        case "gather":
            name, index = scope.name("a"), scope.name("i")
            run = f"<{index}> slice({name}, {index} / 2, {index} / 2 + 1)"
            return block([f"let {name} = {array}", f"let return = gather(2 * {name}.sizeof, {run})"], "{|", "|}")
        case "flatten":
            return f"flatten({array} ~> [{scope.number(1, 2)}][..])"
    return f"(({array} ~> {{(~ is !eof), return: [..]}}) else {scope.shallow().make(kind)})"


@rule(Array, 4)
def mapped(scope, kind):
    element = scope.kind(1)
    array = scope.make(Array(element))
    safe = scope.free().catching(False)
    if scope.chance(0.5):
        return f"({array} ~> map({safe.make(Function((element,), kind.element))}))"
    names = [scope.name("e") for _ in range(scope.number(1, 2))]
    for name in names:
        safe = safe.bind(name, element)
    statements = [*(f"{name}: ~" for name in names), f"let return = {safe.make(kind.element)}"]
    return f"({array} ~> {block(statements)}[..])"


@rule(BYTES, 1)
def decoded(scope, kind):
    bytes = f"stored([{scope.number(0, 9)}] at {scope.address()})"
    return scope.pick(
        f"decode.deflate({bytes})",
        f"decode.deflate(decode.deflate(stored({bytes})))",
        f"[decode.deflate_size(concat({bytes}, file)),]",
    )


@rule(Array, 2)
def joined(scope, kind):
    return f"list.join({scope.make(Chain(kind))})"


@rule(Chain, 2)
def mapped_chain(scope, kind):
    element = scope.kind(1)
    function = scope.free().catching(False).make(Function((element,), kind.element))
    return f"list.map({scope.make(Chain(element))}, {function})"


@rule(Chain, 3, leaf=True)
def parsed_chain(scope, kind):
    return f"({scope.free().make(Parser(kind))}? at {scope.address()})"
