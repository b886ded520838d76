"""Writes an expression that folds a whole value into a number, so that compiled code itself consumes the value."""

from tests.oracle.generator.control import inline
from tests.oracle.generator.kinds import BIT, FLOAT, INT, Array, Chain, Function, Parser, Record


def checksum(scope, text, kind, share=1):
    """Reads about this share of the fields of records."""
    match kind:
        case Record(folder=None):
            return fields_checksum(scope, text, kind, share)
        case Record():
            return f"{kind.folder}?({text})"
        case Array() | Chain():
            total, item = scope.name("t"), scope.name("e")
            module = "array" if isinstance(kind, Array) else "list"
            folded = checksum(scope, item, kind.element, share)
            return f"{module}.fold?({text}, 1, <{total}, {item}> mix({total}, {folded}))"
        case Parser():
            folded = _bound(scope, f"(({text} is !eof) at {scope.number(0, 5)})", kind.result, share)
            return f"mix({folded} else 5, {f'{text}.sizeof' if kind.fixed else 0})"
        case Function():
            given = ", ".join(scope.shallow(-1).make(parameter) for parameter in kind.parameters)
            return f"({_bound(scope, f'{text}?({given})', kind.result, share)} else 6)"
    return {INT: text, BIT: f"({text} is true then 3 else 4)", FLOAT: f"digits({text})"}.get(kind, "0")


def _bound(scope, text, kind, share):
    name = scope.name("w")
    return inline([(name, text)], checksum(scope, name, kind, share))


def fields_checksum(scope, text, record, share=1):
    total = "2"
    for name, kind in record.fields.items():
        if not scope.chance(share):
            continue
        if name in record.optional:
            part = f"({_bound(scope, f'{text}.?{name}', kind, share)} else 7)"
        else:
            part = checksum(scope, f"{text}.{name}", kind, share)
        total = f"mix({total}, {part})"
    return total
