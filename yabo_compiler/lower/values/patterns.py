"""The patterns of `is`, `try` and `match`, and the equality of arrays."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from yabo_compiler.check import program as tree
from yabo_compiler.check.program import Condition, Pattern
from yabo_compiler.interface import FAIL
from yabo_compiler.ir.builder import Join, signed
from yabo_compiler.ir.model import Block, Operand
from yabo_compiler.ir.operators import Op, ReadFile
from yabo_compiler.lower.base.destinations import Handler
from yabo_compiler.lower.base.emitter import Emitter
from yabo_compiler.lower.base.results import force
from yabo_compiler.lower.base.words import Cursor, Value, split
from yabo_compiler.lower.values import arrays
from yabo_compiler.specialize.demand import pattern_demand
from yabo_compiler.specialize.shapes import NEVER, Kind

_LONGEST_INLINE_STRING = 32
_WIDEST_SWITCH_RANGE = 64


def test(emitter: Emitter, expression: tree.Test, value: Value, handler: Handler, at: Cursor | None) -> None:
    subject = force(emitter, value, pattern_demand([expression.pattern]), handler)
    mismatch = emitter.compute(Op.NOT, _matches(emitter, subject, expression.pattern, handler))
    message = emitter.unit.wording.mismatch(expression)
    emitter.trouble_if(mismatch, handler.strict() if expression.must else handler, FAIL, expression.span, message, at)


def arms(emitter: Emitter, subject: Value, patterns: list[Pattern], handler: Handler) -> Iterator[int]:
    """Enters a block for each arm. The patterns cover every value, so the last needs no test."""
    labels = [emitter.label() for _ in patterns]
    cases: dict[int, Block] = {}
    switched = 0
    while switched < len(patterns) - 1 and (values := _few_values(patterns[switched])) is not None:
        for value in values:
            cases.setdefault(value, labels[switched])
        switched += 1
    others = emitter.label()
    emitter.switch(subject.word if cases else 0, cases, others)
    emitter.enter(others)
    for pattern, label in zip(patterns[switched:-1], labels[switched:], strict=False):
        emitter.jump_if(_matches(emitter, subject, pattern, handler), label)
    emitter.jump(labels[-1])
    for index, label in enumerate(labels):
        if emitter.enter(label):
            yield index


def _few_values(pattern: Pattern) -> list[int] | None:
    values: list[int] = []
    for alternative in pattern.alternatives:
        match alternative:
            case (tree.InRange(low=low, high=high),) if high - low < _WIDEST_SWITCH_RANGE:
                values += range(low, high + 1)
            case _:
                return None
    return values


def _matches(emitter: Emitter, subject: Value, pattern: Pattern, handler: Handler) -> Operand:
    found: Operand = False
    for alternative in pattern.alternatives:
        holds: Operand = True
        for condition in alternative:
            holds = emitter.compute(Op.BOTH, holds, _holds(emitter, subject, condition, handler))
        found = emitter.compute(Op.EITHER, found, holds)
    return found


def _holds(emitter: Emitter, subject: Value, condition: Condition, handler: Handler) -> Operand:
    if subject.shape is NEVER:
        return True
    if isinstance(condition, tree.InRange):
        return emitter.in_range(subject.word, condition.low, condition.high)
    if isinstance(condition, tree.EqualsBytes):
        return equals_bytes(emitter, subject, condition.data, handler)
    if subject.shape.kind is not Kind.UNION:
        return has_field(emitter, subject, condition.name)
    join = Join(emitter, 1)
    for member in emitter.members(subject, handler):
        join.arrive([emitter.compute(Op.ZEXT, has_field(emitter, member, condition.name))])
    return emitter.compute(Op.NE, join.close()[0], 0)


def has_field(emitter: Emitter, value: Value, name: str) -> Operand:
    """Whether a value, which is no union, is a record in which that field is present."""
    operations = emitter.unit.operations
    if operations.field_index(value.shape, name) is None:
        return False
    presence = operations.outline(value.shape.code).presences.get(name)
    return presence is None or emitter.compute(Op.NE, value.part(presence).word, 0)


def equals_bytes(emitter: Emitter, array: Value, text: bytes, handler: Handler) -> Operand:
    if array.shape.base.kind is not Kind.FILE or len(text) > _LONGEST_INLINE_STRING:
        return equal_arrays(emitter, array, emitter.unit.pooled(text), handler)
    join = Join(emitter, 1)
    with emitter.when(emitter.compute(Op.NE, emitter.length(array), len(text))):
        join.arrive([1])
    join.arrive([file_difference(emitter, array.start, text)])
    return emitter.compute(Op.EQ, join.close()[0], 0)


def file_difference(emitter: Emitter, address: Operand, text: bytes) -> Operand:
    """0 if the file holds `text` at the address. The caller knows that it has that many bytes there."""
    difference: Operand = 0
    place = 0
    while place < len(text):
        width = next(width for width in (8, 4, 2, 1) if place + width <= len(text))
        word = emitter.compute(ReadFile(width), emitter.add(address, place))
        expected = signed(int.from_bytes(text[place : place + width], "little"))
        difference = emitter.compute(Op.OR, emitter.compute(Op.XOR, word, expected), difference)
        place += width
    return difference


def equal_arrays(emitter: Emitter, left: Value, right: Value, handler: Handler) -> Operand:
    if emitter.is_dead or NEVER in (left.shape, right.shape):
        return False
    shapes = left.shape, right.shape

    def body(emitter: Emitter, words: Sequence[Operand]) -> None:
        first, second = split(shapes, words)
        with emitter.when(emitter.compute(Op.NE, emitter.length(first), emitter.length(second))):
            emitter.leave(0)
        for index in emitter.count_up(0, emitter.length(first), emitter.handler):
            pair = [arrays.read(emitter, each, index, emitter.handler).word for each in (first, second)]
            with emitter.when(emitter.compute(Op.NE, *pair)):
                emitter.leave(0)
        emitter.leave(1)

    arguments = [*left.words, *right.words]
    function = emitter.unit.function(("equal", *shapes), body, name="equal", parameters=len(arguments), results=1)
    return emitter.compute(Op.NE, emitter.checked_call(function, arguments, handler)[0], 0)
