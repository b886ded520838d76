"""Keeps every eighth state of the sequences that `seek` walks, in memory that the host has given.

The memory is a hash table of records, one for each sequence, and an arena. A record has its key and points to its
checkpoints, an array that moves when it doubles. Nothing is freed: when the arena is full, all is forgotten. Callers
hold no pointer into the memory, so that may happen in the middle of any walk.

A record may point to a table of slots instead, in which `outcomes` keeps what one function has given.
"""

from __future__ import annotations

from collections.abc import Sequence

from yabo_compiler import interface as native
from yabo_compiler.ir.builder import signed
from yabo_compiler.ir.model import Function, Operand
from yabo_compiler.ir.operators import Op, Scratch
from yabo_compiler.lower.base.emitter import Emitter, Unit

STRIDE = 8
# Words of a checkpoint. Its position is the highest of any state up to it, so that those of a sequence never fall.
STEPS, POSITION, STATE = range(3)

_BUCKET_BITS = 12
# Words of the memory: how much of the arena is used, the number of records, the buckets, and the arena.
_USED, _RECORDS, _BUCKETS = range(3)
TABLE_WORDS = _BUCKETS + (1 << _BUCKET_BITS)
_MOST_RECORDS = 4 << _BUCKET_BITS
# Words of a record. `_LATEST` is the number of checkpoints before the target that was sought last.
_NEXT, _COUNT, _CAPACITY, _ENTRIES, _LATEST, _KEY = range(6)
_MOST_SLOTS = 4096
_GOLDEN_RATIO = signed(0x9E3779B97F4A7C15)


def recall(unit: Unit) -> Function:
    """`recall(key, key_words, entry, entry_words, target)` copies to `entry` the last checkpoint before the target."""
    unit.tables.needs.add("memory")
    return unit.function("recall", _write_recall, name="recall", parameters=5)


def note(unit: Unit) -> Function:
    """`note(key, key_words, entry, entry_words)` keeps a checkpoint, if it is the next that its sequence lacks."""
    return unit.function("note", _write_note, name="note", parameters=4)


def slot(unit: Unit) -> Function:
    """`slot(name, hash, slot_words, out)` stores in `out` a pointer to a slot of the named table, if there is room."""
    return unit.function("slot", _write_slot, name="slot", parameters=4)


def hashed(emitter: Emitter, words: Sequence[Operand], mixed: Operand = 0) -> Operand:
    """A hash of some words, of which the highest bits are the best."""
    for word in words:
        stirred = emitter.compute(Op.XOR, word, emitter.compute(Op.LSHR, mixed, 29))
        mixed = emitter.compute(Op.MUL, emitter.add(mixed, stirred), _GOLDEN_RATIO)
    return mixed


def _at(emitter: Emitter, pointer: Operand, index: Operand, width: Operand = 1) -> Operand:
    return emitter.add(pointer, emitter.compute(Op.MUL, emitter.compute(Op.MUL, index, width), 8))


def _copy(emitter: Emitter, source: Operand, target: Operand, count: Operand) -> None:
    for index in emitter.counting(0, count):
        emitter.store(_at(emitter, target, index), 0, emitter.load(_at(emitter, source, index)))


def _clear(emitter: Emitter, target: Operand, count: Operand) -> None:
    for index in emitter.counting(0, count):
        emitter.store(_at(emitter, target, index), 0, 0)


def _leave_if(emitter: Emitter, condition: Operand) -> None:
    with emitter.when(condition):
        emitter.leave()


def _memory(emitter: Emitter) -> tuple[Operand, Operand]:
    """The memory, and the number of words in its arena. Returns from the function if there is none."""
    context = emitter.compute(Op.CONTEXT)
    room = emitter.add(emitter.load(context, native.CONTEXT_MEMORY_WORDS), -TABLE_WORDS)
    _leave_if(emitter, emitter.compute(Op.SLE, room, 0))
    return emitter.load(context, native.CONTEXT_MEMORY), room


def _find(emitter: Emitter, memory: Operand, key: Operand, key_words: Operand) -> tuple[Operand, Operand]:
    """The bucket of a key, and its record or 0. A key's first word fixes its length, and is compared first."""
    hashing, search, differs, found = emitter.label(2), emitter.label(1), emitter.label(), emitter.label()
    emitter.fall_into(hashing, 0, 0)
    index, mixed = hashing.parameters
    with emitter.when(emitter.compute(Op.SLT, index, key_words)):
        emitter.jump(hashing, emitter.add(index, 1), hashed(emitter, [emitter.load(_at(emitter, key, index))], mixed))
    bucket = _at(emitter, memory, emitter.add(emitter.compute(Op.LSHR, mixed, 64 - _BUCKET_BITS), _BUCKETS))
    emitter.fall_into(search, emitter.load(bucket))
    (record,) = search.parameters
    emitter.jump_if(emitter.compute(Op.EQ, record, 0), found)
    for place in emitter.counting(0, key_words):
        pair = emitter.load(_at(emitter, record, place), _KEY), emitter.load(_at(emitter, key, place))
        emitter.jump_if(emitter.compute(Op.NE, *pair), differs)
    emitter.jump(found)
    emitter.enter(differs)
    emitter.jump(search, emitter.load(record, _NEXT))
    emitter.enter(found)
    return bucket, record


def _write_recall(emitter: Emitter, words: Sequence[Operand]) -> None:
    key, key_words, entry, entry_words, target = words
    _, record = _find(emitter, _memory(emitter)[0], key, key_words)
    _leave_if(emitter, emitter.compute(Op.EQ, record, 0))
    entries, latest, halving = emitter.load(record, _ENTRIES), emitter.load(record, _LATEST), emitter.label(2)
    emitter.fall_into(halving, 0, emitter.load(record, _COUNT))
    low, high = halving.parameters
    with emitter.when(emitter.compute(Op.SLT, low, high)):
        middle = emitter.compute(Op.LSHR, emitter.add(low, high), 1)
        # A target mostly lies near the one before it, so the checkpoints around that are tried first.
        for offset in (-2, 1, 0, -1):
            near = emitter.add(latest, offset)
            is_left = emitter.compute(Op.ULT, emitter.subtract(near, low), emitter.subtract(high, low))
            middle = emitter.compute(Op.SELECT, is_left, near, middle)
        is_before = emitter.compute(Op.SLT, emitter.load(_at(emitter, entries, middle, entry_words), POSITION), target)
        lower = emitter.compute(Op.SELECT, is_before, emitter.add(middle, 1), low)
        emitter.jump(halving, lower, emitter.compute(Op.SELECT, is_before, high, middle))
    emitter.store(record, _LATEST, low)
    with emitter.when(emitter.compute(Op.NE, low, 0)):
        _copy(emitter, _at(emitter, entries, emitter.add(low, -1), entry_words), entry, entry_words)
    emitter.leave()


def _write_note(emitter: Emitter, words: Sequence[Operand]) -> None:
    key, key_words, entry, entry_words = words
    memory, room = _memory(emitter)
    bucket, known = _find(emitter, memory, key, key_words)
    number, ready = emitter.add(emitter.compute(Op.UDIV, emitter.load(entry, STEPS), STRIDE), -1), emitter.label(1)
    emitter.jump_if(emitter.compute(Op.NE, known, 0), ready, known)
    _leave_if(emitter, emitter.compute(Op.NE, number, 0))
    emitter.fall_into(ready, _new_record(emitter, memory, room, bucket, key, key_words))
    (record,) = ready.parameters
    _leave_if(emitter, emitter.compute(Op.NE, number, emitter.load(record, _COUNT)))
    with emitter.when(emitter.compute(Op.EQ, number, emitter.load(record, _CAPACITY))):
        capacity = emitter.add(emitter.add(number, number), 2)
        entries = _allocate(emitter, memory, room, emitter.compute(Op.MUL, capacity, entry_words))
        _copy(emitter, emitter.load(record, _ENTRIES), entries, emitter.compute(Op.MUL, number, entry_words))
        emitter.store(record, _CAPACITY, capacity, entries)
    _copy(emitter, entry, _at(emitter, emitter.load(record, _ENTRIES), number, entry_words), entry_words)
    emitter.store(record, _COUNT, emitter.add(number, 1))
    emitter.leave()


def _write_slot(emitter: Emitter, words: Sequence[Operand]) -> None:
    name, mixed, slot_words, out = words
    memory, room = _memory(emitter)
    key, ready = emitter.compute(Scratch(1)), emitter.label(1)
    emitter.store(key, 0, name)
    bucket, known = _find(emitter, memory, key, 1)
    emitter.jump_if(emitter.compute(Op.NE, known, 0), ready, known)
    count = emitter.compute(
        Op.UMIN, emitter.compute(Op.UDIV, emitter.compute(Op.LSHR, room, 3), slot_words), _MOST_SLOTS
    )
    _leave_if(emitter, emitter.compute(Op.EQ, count, 0))
    size = emitter.compute(Op.MUL, count, slot_words)
    slots = _allocate(emitter, memory, room, size)
    _clear(emitter, slots, size)
    fresh = _new_record(emitter, memory, room, bucket, key, 1)
    emitter.store(fresh, _CAPACITY, count, slots)
    emitter.fall_into(ready, fresh)
    (record,) = ready.parameters
    scaled = emitter.compute(Op.MUL, emitter.compute(Op.LSHR, mixed, 32), emitter.load(record, _CAPACITY))
    emitter.store(
        out, 0, _at(emitter, emitter.load(record, _ENTRIES), emitter.compute(Op.LSHR, scaled, 32), slot_words)
    )
    emitter.leave()


def _new_record(
    emitter: Emitter, memory: Operand, room: Operand, bucket: Operand, key: Operand, key_words: Operand
) -> Operand:
    record = _allocate(emitter, memory, room, emitter.add(key_words, _KEY))
    emitter.store(record, _NEXT, emitter.load(bucket), 0, 0, 0, 0)
    _copy(emitter, key, _at(emitter, record, _KEY), key_words)
    emitter.store(bucket, 0, record)
    emitter.store(memory, _RECORDS, emitter.add(emitter.load(memory, _RECORDS), 1))
    return record


def _allocate(emitter: Emitter, memory: Operand, room: Operand, count: Operand) -> Operand:
    """Takes words from the arena. Where that fails, the checkpoint is dropped and the function returns."""
    # A sequence that is too long keeps the start that it has, and does not push the others out again and again.
    _leave_if(emitter, emitter.compute(Op.ULT, emitter.compute(Op.LSHR, room, 2), count))
    used = emitter.load(memory, _USED)
    is_full = emitter.compute(Op.ULT, room, emitter.add(used, count))
    is_crowded = emitter.compute(Op.ULT, _MOST_RECORDS, emitter.load(memory, _RECORDS))
    with emitter.when(emitter.compute(Op.EITHER, is_full, is_crowded), rare=True):
        _clear(emitter, memory, TABLE_WORDS)
        emitter.leave()
    emitter.store(memory, _USED, emitter.add(used, count))
    return _at(emitter, memory, emitter.add(used, TABLE_WORDS))
