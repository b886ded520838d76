"""Runs native code with all the memory that it is given next to unreadable pages.

A stray read or write then kills the test's process, and pytest prints where.
"""

import ctypes
import mmap
import threading
from contextlib import contextmanager

from yabo.native.context import Context
from yabo.native.decoder import Decoder
from yabo.native.family import Family
from yabo.sources.source import Source
from yabo_compiler import interface
from yabo_compiler.lower.values.checkpoints import TABLE_WORDS

_protect = ctypes.CDLL(None).mprotect
_protect.argtypes = [ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int]
# Wider than a page, so that a wild index lands in it too.
_MOAT = 1 << 24
_NO_ACCESS = 0
_LARGEST_ARGUMENT = 1 << 22
# Words of memory for positions. In the small ones, a long list does not fit and a few short ones push each other out.
PLENTY = 1 << 20
MEMORIES = (0, TABLE_WORDS, TABLE_WORDS + 90, TABLE_WORDS + 250, TABLE_WORDS + 700, PLENTY)


def fenced(size, *, at_end=True):
    """Writable memory that ends at an unreadable page, or else starts at one."""
    inside = -(-size // mmap.PAGESIZE) * mmap.PAGESIZE
    pages = mmap.mmap(-1, inside + 2 * _MOAT, flags=mmap.MAP_PRIVATE)
    address = ctypes.addressof(ctypes.c_char.from_buffer(pages))
    for moat in (address, address + _MOAT + inside):
        assert _protect(moat, _MOAT, _NO_ACCESS) == 0
    start = _MOAT + (inside - size) * at_end
    return memoryview(pages)[start : start + size]


def fenced_input(data, *, at_end):
    memory = fenced(len(data), at_end=at_end)
    memory[:] = data
    input = Source(memory)
    skipped = input.address % mmap.PAGESIZE
    assert not data or _protect(input.address - skipped, skipped + len(data), mmap.PROT_READ) == 0
    return input


class _GuardedDecoder(Decoder):
    def __init__(self, family, at_end):
        super().__init__(family)
        self._at_end = at_end

    def _keep(self, buffer):
        return super()._keep(fenced_input(bytes(buffer), at_end=self._at_end).data)

    def _reserve(self, size, task):
        if size > _LARGEST_ARGUMENT:
            return interface.ANSWER_TOO_LARGE, 0, 0
        # The room must be aligned to 8.
        return super()._keep(fenced(size + -size % 8, at_end=self._at_end))


class GuardedContext(Context):
    """Each ctypes array that a call gets is moved for its duration, so that it ends at an unreadable page."""

    _rooms = tuple(fenced(_LARGEST_ARGUMENT) for _ in range(6))

    def __init__(self, library, data, *, at_end, memory=PLENTY, family=None):
        family = family or Family()
        super().__init__(library, fenced_input(data, at_end=at_end), family, _GuardedDecoder(family, at_end))
        self._at_end, self._memory_words = at_end, memory
        words = type(self._words).from_buffer(fenced(ctypes.sizeof(self._words)))
        words[:] = self._words
        self._words = words

    def _map_memory(self):
        self._lacks_memory = False
        if self._memory_words:
            self._memory = Source(fenced(8 * self._memory_words, at_end=self._at_end))
            self._words[interface.CONTEXT_MEMORY] = self._memory.address
            self._words[interface.CONTEXT_MEMORY_WORDS] = self._memory_words

    def nested(self, library, source):
        """Runs on a fenced copy of the bytes inside."""
        options = {"at_end": self._at_end, "memory": self._memory_words, "family": self.family}
        context = GuardedContext(library, bytes(source.data), **options)
        for name in ("parent", "identity", "offset", "damage"):
            setattr(context.source, name, getattr(source, name))
        context.task = self.task
        return context

    def call(self, function, *arguments):
        moved = [
            _moved(argument, room) if isinstance(argument, ctypes.Array) else argument
            for argument, room in zip(arguments, self._rooms[: len(arguments)], strict=True)
        ]
        status = super().call(function, *moved)
        for argument, copy in zip(arguments, moved, strict=True):
            if copy is not argument:
                ctypes.memmove(argument, copy, ctypes.sizeof(copy))
        return status

    @contextmanager
    def cancelled_after(self, seconds):
        timer = threading.Timer(seconds, self.cancel)
        timer.start()
        try:
            yield self
        finally:
            timer.cancel()
            timer.join()


def _moved(array, room):
    copy = type(array).from_buffer(room, len(room) - ctypes.sizeof(array))
    ctypes.memmove(copy, array, ctypes.sizeof(array))
    return copy
