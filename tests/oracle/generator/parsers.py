"""Rules for parsers other than blocks."""

from tests.oracle.generator.control import field_pattern, record_parser
from tests.oracle.generator.data import STRINGS, int_pattern
from tests.oracle.generator.kinds import BIT, BYTES, FLOAT, INT, Array, Chain, Function, Parser, Record
from tests.oracle.generator.scope import block, rule

_PRIMITIVES = {
    INT: ["u8", "u8", "u8", "u8", "(~)", "i8l", "u16l", "u16b", "i16b", "u24l", "u32b", "i32l", "u64l", "remaining"],
    FLOAT: ["f16l", "f32b", "f64l"],
}
_FIXED_REGEXES = ["(/[\\x00-\\x02]/)", "(h/0. ../)", "(/[^\\x01]|\\x01\\b/)"]
_SURE_REGEXES = ["(/[\\x00-\\x02]*/)", "(/(\\x01|.\\x02)?/)", "(/.{0,3}?\\x00|/)"]
_VARYING_REGEXES = ["text.cstring", "(/[^\\x00]*\\x00/)", "(/[\\x01-\\x03]+/)", "(/.\\B.?/)"]


def of_width(scope, width):
    """A parser of `int` that takes exactly this many bytes."""
    whole = {1: ["u8", "i8l"], 2: ["u16l", "i16b"], 3: ["u24l"], 4: ["u32b"]}[width]
    return scope.pick(*whole, f"{{[{width - 1}], return: u8}}", f"([{width}] |> u8)")


@rule(Parser, 14, leaf=True)
def primitive(scope, kind):
    if kind.result == BIT:
        name = scope.name("b")
        return f"{{{name}: u8, let return = ({name} & 1) == 1}}"
    if kind.result == INT and scope.chance(0.06):
        return "pos" if kind.fixed or scope.chance(0.5) else f"varint.{scope.pick('uleb128', 'sleb128', 'vlq')}"
    return scope.pick(*_PRIMITIVES[kind.result]) if kind.result in _PRIMITIVES else None


@rule(Parser, 1, leaf=True)
def pure(scope, kind):
    return f"pure({scope.free().catching(False).make(kind.result)})"


@rule(Parser, 8, leaf=True)
def named_record(scope, kind):
    if isinstance(kind.result, Record) and not kind.fixed:
        return record_parser(scope.free(), kind.result)
    return None


@rule(Parser, 14, leaf=True)
def repeat(scope, kind):
    if not isinstance(kind.result, Array):
        return None
    count = scope.sizing(kind).count()
    if kind.result == BYTES and scope.chance(0.5):
        return f"[{count}]"
    inner = scope if kind.fixed else scope.free()
    element = inner.catching(False).make(Parser(kind.result.element, fixed=True))
    if scope.chance(0.2):
        return f"([{scope.number(0, 9)}] |> {{u8, return: {element}?}}[..])"
    return f"{element}[{count}]"


@rule(Parser, 4, leaf=True)
def regex(scope, kind):
    if kind.result != BYTES:
        return None
    if scope.may_fail():
        return scope.pick(*_FIXED_REGEXES, *([] if kind.fixed else _VARYING_REGEXES))
    return None if kind.fixed else scope.pick(*_SURE_REGEXES)


@rule(Parser, 14, leaf=True)
def chain(scope, kind):
    if not isinstance(kind.result, Chain) or kind.fixed:
        return None
    element = scope.free().catching(False).make(Parser(kind.result.element))
    match scope.pick("list", "list", "repeat", "many", "until"):
        case "list":
            guard = f"u8 is {scope.pick('1..3', '0..1', '0..2')} and !eof"
            return f"list.list({block([guard, f'return: {element}?'])})"
        case "repeat":
            return f"seq.repeat({scope.count()}, {element})"
        case "many":
            return f"([{scope.number(0, 9)}] |> seq.many({{u8, return: {element}?}} is !eof)?)"
    done = scope.free().make(Function((kind.result.element,), BIT))
    return f"([{scope.number(4, 12)}] |> seq.until({{u8, return: {element}?}}, {done})?)" if scope.chance(0.3) else None


@rule(Parser, 8, leaf=True)
def tested(scope, kind):
    if scope.depth < -1 or not scope.may_fail():
        return None
    patterns = {INT: int_pattern(scope), BIT: "true", BYTES: scope.pick(*STRINGS)}
    if isinstance(kind.result, Record) and kind.result.optional:
        patterns[kind.result] = field_pattern(scope, kind.result)
    pattern = patterns.get(kind.result)
    if pattern is None or scope.chance(0.3):
        return f"({scope.make(kind)} is !eof)"
    if scope.chance(0.3):
        pattern = " or ".join(f"!eof and {alternative}" for alternative in pattern.split(" or "))
    return f"({scope.make(kind)} is {pattern})"


@rule(Parser, 1)
def tried(scope, kind):
    pattern = {INT: "-999..0x7fffffff", BIT: "true or false"}.get(kind.result, "!eof")
    return f"({scope.make(kind)} try {pattern})"


@rule(Parser, 2, leaf=True)
def bit_field(scope, kind):
    order, count = scope.pick("msb", "lsb"), scope.number(0, 9)
    field = {
        INT: f"bit.{scope.pick('uint', 'sint')}_{scope.pick(order, order, 'msb')}({count})",
        BIT: "bit.flag",
        Array(BIT): f"[{count // 2}]",
    }.get(kind.result)
    source = f"bit.{scope.pick('b16l', 'b16b', 'b32b')}_{order}"
    aligned = scope.pick("", "", f"bit.align({scope.number(1, 4)}), ")
    return field and f"({source} |> {{[{scope.sizing(kind).count()}], {aligned}return: {field}}})"


@rule(Parser, 3)
def composed(scope, kind):
    length = scope.number(2, 12)
    first = scope.pick(f"[{length}]", f"u8[{length}]", f"{{u8, return: [{length}]}}", f"i8l[{length}]")
    if not kind.fixed and scope.chance(0.2):
        first = scope.pick("[..]", "peek([..])", "map(<byte> byte ^ 1)")
    return f"({first} |> {scope.free().make(Parser(kind.result))}?)"


@rule(Parser, 2)
def cut_short(scope, kind):
    """Meets the end of a short input, and catches it."""
    name = scope.name("r")
    inner = scope.free()
    attempt = f"({name} ~> ({inner.make(Parser(kind.result))} is !eof))"
    result = f"let return = {attempt} else {inner.shallow().make(kind.result)}"
    return block([f"{name}: [{scope.sizing(kind).count()}]", result])


@rule(Parser, 2)
def library_parser(scope, kind):
    if scope.chance(0.4):
        return f"peek({scope.free().make(Parser(kind.result))})"
    if kind.fixed:
        return None
    if scope.chance(0.15):
        return f"alt([9] |> seq.rfind({scope.catching().make(kind)})?, {scope.make(kind)})"
    if scope.chance(0.5):
        return f"alt({scope.catching().make(kind)}, {scope.make(kind)})"
    inner = scope.kind(1)
    return f"parse.lift({scope.make(Function((inner,), kind.result))}, {scope.make(Parser(inner))})"
