"""Takes an automaton; gives a function that returns the length of its match, or -1.

A small automaton becomes code, with a block for each state. A large one becomes a table and one loop.
"""

from __future__ import annotations

import struct
from collections.abc import Sequence

from yabo_compiler.ir.model import Block, Operand
from yabo_compiler.ir.operators import LONGEST_SCAN, MOST_SCAN_RANGES, Op, ReadData, Scan
from yabo_compiler.lower.base.destinations import Handler
from yabo_compiler.lower.base.emitter import Emitter
from yabo_compiler.lower.base.words import Value
from yabo_compiler.lower.values import arrays
from yabo_compiler.regex.automaton import Automaton, Edge, State
from yabo_compiler.specialize.shapes import Kind

_MOST_DIRECT_RANGES = 200
# The low bits of a table entry. The bits above hold the place of the next state's row.
_GOES_ON, _ACCEPTS_BEFORE, _ACCEPTS_AFTER, _FLAG_BITS = 1, 2, 4, 3


def match(emitter: Emitter, automaton: Automaton, input: Value, handler: Handler) -> Operand:
    shape = input.shape

    def body(emitter: Emitter, words: Sequence[Operand]) -> None:
        ranges = sum(len(edge.ranges) for state in automaton.states for edge in state.edges)
        (_as_code if ranges <= _MOST_DIRECT_RANGES else _as_table)(emitter, automaton.states, Value(shape, words))

    function = emitter.unit.function((automaton, shape), body, name="regex", parameters=shape.width, results=1)
    return emitter.checked_call(function, input.words, handler)[0]


def _in_order(states: Sequence[State]) -> list[int]:
    """Reverse postorder, in which only the edges that close a loop lead back."""
    seen, finished = {0}, []
    path = [(0, iter(states[0].edges))]
    while path:
        edge = next(path[-1][1], None)
        if edge is None:
            finished.append(path.pop()[0])
        elif edge.target is not None and edge.target not in seen:
            seen.add(edge.target)
            path.append((edge.target, iter(states[edge.target].edges)))
    return finished[::-1]


def _as_code(emitter: Emitter, states: Sequence[State], input: Value) -> None:
    """Each block takes the number of elements read so far, and the length of the last match."""
    labels = [emitter.label(2) for _ in states]
    done, length = emitter.label(1), emitter.length(input)
    written: set[int] = set()
    emitter.jump(labels[0], 0, -1)
    for number in _in_order(states):
        state = states[number]
        written.add(number)
        emitter.enter(labels[number])
        position = _scanned(emitter, state, number, input, labels[number].parameters[0])
        last = position if state.accepts else labels[number].parameters[1]
        if state.edges or state.accepts_at_end != state.accepts:
            emitter.jump_if(emitter.compute(Op.EQ, position, length), done, position if state.accepts_at_end else last)
        byte = arrays.read(emitter, input, position, emitter.handler).word if state.edges else 0
        for edge in state.edges:
            with emitter.when(_is_on(emitter, edge, byte)):
                if edge.target in written:
                    emitter.poll(emitter.handler)
                _follow(emitter, edge, labels, done, position, last)
        emitter.jump(done, last)
    emitter.enter(done)
    emitter.leave(done.parameters[0])


def _is_on(emitter: Emitter, edge: Edge, byte: Operand) -> Operand:
    found: Operand = False
    for low, high in edge.ranges:
        found = emitter.compute(Op.EITHER, found, emitter.in_range(byte, low, high))
    return found


def _follow(emitter: Emitter, edge: Edge, labels: list[Block], done: Block, position: Operand, last: Operand) -> None:
    last = position if edge.accepts_before else last
    if edge.target is None:
        emitter.jump(done, last)
    else:
        emitter.jump(labels[edge.target], emitter.add(position, 1), last)


def _scanned(emitter: Emitter, state: State, number: int, input: Value, position: Operand) -> Operand:
    """The position after the bytes on which the state leads to itself."""
    loop = next((edge for edge in state.edges if edge.target == number and not edge.accepts_before), None)
    if loop is None or len(loop.ranges) > MOST_SCAN_RANGES or input.shape.base.kind is not Kind.FILE:
        return position
    address = emitter.add(input.start, position)
    limit = emitter.compute(Op.UMIN, input.stop, emitter.add(address, LONGEST_SCAN))
    return emitter.subtract(emitter.compute(Scan(loop.ranges), address, limit), input.start)


def _rows(states: Sequence[State]) -> tuple[bytes, bytes]:
    """The class of each byte, and for each state whether it accepts at the end and then an entry for each class."""
    cuts = sorted({0, *(cut for state in states for edge in state.edges for a, b in edge.ranges for cut in (a, b + 1))})
    cuts = [cut for cut in cuts if cut < 256]
    classes = [sum(cut <= byte for cut in cuts) - 1 for byte in range(256)]
    width = 1 + len(cuts)
    entries = [0] * (width * len(states))
    for number, state in enumerate(states):
        entries[number * width] = state.accepts_at_end
        for edge in state.edges:
            entry = _ACCEPTS_BEFORE * edge.accepts_before
            if edge.target is not None:
                entry |= _GOES_ON | _ACCEPTS_AFTER * states[edge.target].accepts | edge.target * width << _FLAG_BITS
            for low, high in edge.ranges:
                first, count = number * width + 1 + classes[low], classes[high] - classes[low] + 1
                entries[first : first + count] = [entry] * count
    return bytes(classes), struct.pack(f"<{len(entries)}I", *entries)


def _as_table(emitter: Emitter, states: Sequence[State], input: Value) -> None:
    classes, rows = (emitter.module.constant("automaton", content) for content in _rows(states))
    head = emitter.label(3)
    emitter.fall_into(head, 0, 0 if states[0].accepts else -1, 0)
    position, last, row = head.parameters

    def has(word: Operand, flag: int) -> Operand:
        return emitter.compute(Op.NE, emitter.compute(Op.AND, word, flag), 0)

    with emitter.when(emitter.compute(Op.EQ, position, emitter.length(input))):
        accepts = has(emitter.compute(ReadData(rows, 4), row), 1)
        emitter.leave(emitter.compute(Op.SELECT, accepts, position, last))
    byte = arrays.read(emitter, input, position, emitter.handler).word
    with emitter.when(emitter.compute(Op.ULT, 255, byte), rare=True):
        emitter.leave(last)
    column = emitter.add(emitter.compute(ReadData(classes, 1), byte), 1)
    entry = emitter.compute(ReadData(rows, 4), emitter.add(row, column))
    following = emitter.add(position, 1)
    found = emitter.compute(Op.SELECT, has(entry, _ACCEPTS_BEFORE), position, last)
    with emitter.when(emitter.compute(Op.NOT, has(entry, _GOES_ON))):
        emitter.leave(found)
    emitter.poll(emitter.handler)
    found = emitter.compute(Op.SELECT, has(entry, _ACCEPTS_AFTER), following, found)
    emitter.jump(head, following, found, emitter.compute(Op.LSHR, entry, _FLAG_BITS))
