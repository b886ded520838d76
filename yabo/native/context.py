"""One library at work on one source. Every native call goes through here, with the GIL released."""

from __future__ import annotations

import ctypes
import mmap
import threading
from contextlib import suppress
from functools import cached_property
from typing import Any

from yabo.native.decoder import Decoder
from yabo.native.family import Family
from yabo.native.library import Library, Native
from yabo.native.quick_numbers import QuickNumbers
from yabo.native.tables import Shape, Site, Statement, View
from yabo.native.tasks import Task
from yabo.sources.source import Source
from yabo.trouble import Trouble, TroubleKind
from yabo_compiler import interface

# The library needs 256 KiB for frames that do not recurse, and Python has used some of the stack already.
_STACK_RESERVE = 256 << 10
_STACK_FOR_PYTHON = 512 << 10
_LARGEST_STACK = 256 << 20
_ASSUMED_STACK = 512 << 10

_MEMORY_SIZES = (256 << 20, 8 << 20)

_per_thread = threading.local()


class Context:
    """The memory that a library works in, with its statics and the cancel flag.

    Threads may share a context: their calls take turns.
    """

    def __init__(
        self, library: Library, source: Source, family: Family | None = None, decoder: Decoder | None = None
    ) -> None:
        """Contexts that hand nodes to each other must share a `decoder`, since a node may point into what it keeps."""
        self.family = family or Family()
        self.decoder = decoder or Decoder(self.family)
        self.library = library
        self.source = source
        # For tests of laziness: how many nodes, array values and chain steps have been evaluated.
        self.evaluations = 0
        self._words = (ctypes.c_int64 * library.tables.context_words)()
        self._words[interface.CONTEXT_FILE] = source.address
        self._words[interface.CONTEXT_SIZE] = source.size
        self._lock = threading.Lock()
        self._task = Task()
        # How far each chain has been walked; see `chains.shared_chain`.
        self.chains: dict[bytes, Any] = {}
        self.family.join(self)
        self._memory: Source | None = None
        # What the decoder raised in the running call, which cannot pass through native code.
        self._raised: BaseException | None = None
        if "decoder" in library.tables.needs:
            self._words[interface.CONTEXT_DECODER] = ctypes.cast(_call_decoder, ctypes.c_void_p).value or 0
        self._lacks_memory = "memory" in library.tables.needs

    def nested(self, library: Library, source: Source) -> Context:
        """A context for a file inside this one's source."""
        context = Context(library, source, self.family)
        context.task = self.task
        return context

    @property
    def task(self) -> Task:
        """The work that the calling thread reads the tree for."""
        return self._task

    @task.setter
    def task(self, task: Task) -> None:
        self._task = task

    def cancel(self) -> None:
        """From any thread: the running call, and any later one that loops, ends as `limit` until `resume`."""
        self.family.set_cancelled(True)

    def resume(self) -> None:
        """Clears the cancel flag. What was cancelled can then be asked for again."""
        self.family.set_cancelled(False)

    def set_cancelled(self, cancelled: bool) -> None:
        """Sets the flag of this context alone, where `cancel` and `resume` reach its whole family."""
        self._words[interface.CONTEXT_CANCEL] = cancelled

    @property
    def cancelled(self) -> bool:
        return bool(self._words[interface.CONTEXT_CANCEL])

    def call(self, function: Native, *arguments: Any) -> int:
        """Calls a function of the library and gives its status. Raises `UsageError` if the input is closed."""
        # Holding the bytes keeps them mapped should another thread close the input.
        _pinned = self.source.data
        try:
            budget = _per_thread.budget
        except AttributeError:
            budget = _per_thread.budget = _stack_budget()
        with self._lock:
            self._words[interface.CONTEXT_STACK_BUDGET] = budget
            if self._lacks_memory:
                self._map_memory()
            _per_thread.context = self
            try:
                status = function(self._words, *arguments)
            finally:
                _per_thread.context = None
            if self._raised:
                raised, self._raised = self._raised, None
                raise raised
            return status

    def quick_number(self, block: Any, shape: Shape, statement: Statement) -> tuple[int, View | None] | None:
        """As `QuickNumbers.read`. It also gives `None` if the source is closed, or another thread is in a call."""
        if not self._lock.acquire(False):
            return None
        try:
            if self.source.closed:
                return None
            _pinned = self.source.data
            self.evaluations += 1
            return self._quick_numbers.read(block, shape, statement)
        finally:
            self._lock.release()

    @cached_property
    def _quick_numbers(self) -> QuickNumbers:
        return QuickNumbers(self.library, self.source)

    def _map_memory(self) -> None:
        """Room for remembered positions. Only the pages that are used cost anything, and without it all still works."""
        self._lacks_memory = False
        for size in _MEMORY_SIZES:
            with suppress(OSError):
                self._memory = Source(mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE))
                self._words[interface.CONTEXT_MEMORY] = self._memory.address
                self._words[interface.CONTEXT_MEMORY_WORDS] = size // 8
                return

    def serve_decoder(self, request: int) -> int:
        """Answers a request of the running call."""
        try:
            return self.decoder.answer(request, self.task, lambda: self.cancelled)
        except BaseException as cause:
            self._raised = cause
            return interface.ANSWER_CANCELLED

    def trouble(self, status: int, user_site: Site | None, nearest_start: int) -> Trouble:
        """Unpacks a status. The other arguments stand in for a site in a standard module and an unknown address."""
        status &= (1 << 64) - 1
        kind = interface.KIND_NAMES[status & interface.KIND_MASK]
        address = status >> interface.ADDRESS_SHIFT
        site = self.library.tables.site(status >> interface.SITE_SHIFT & interface.SITE_MASK)
        place = user_site or site if site is None or site.in_library else site
        message = site.message if site and site.message else _MESSAGES.get(kind, "")
        if kind == "limit":
            # Native code cannot tell afterwards which of the two stopped it.
            message = "the work was cancelled, or ran out of time" if self.cancelled else "the recursion is too deep"
        return trouble_at(kind, message, place, nearest_start if address == interface.NO_ADDRESS else address)


@ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p)  # type: ignore[untyped-decorator]
def _call_decoder(_: int, request: int) -> int:
    context: Context = _per_thread.context
    return context.serve_decoder(request)


_MESSAGES = {
    "fail": "the input does not match",
    "eof": "the input ends too early",
    "error": "this cannot be evaluated",
}


def trouble_at(kind: TroubleKind, message: str, site: Site | None, offset: int) -> Trouble:
    """Trouble with the position of a site, which may be unknown."""
    file, line, column = site[:3] if site else ("", 0, 0)
    return Trouble(kind=kind, message=message, offset=offset, file=file, line=line, column=column)


def _stack_budget() -> int:
    size = min(_stack_size(), _LARGEST_STACK)
    return max(size - _STACK_RESERVE - min(_STACK_FOR_PYTHON, size // 4), size // 16)


def _stack_size() -> int:
    """The size of the calling thread's stack."""
    libc = ctypes.CDLL(None)
    attributes, size = (ctypes.c_int64 * 32)(), ctypes.c_size_t()
    if not hasattr(libc, "pthread_getattr_np"):
        return _ASSUMED_STACK
    if libc.pthread_getattr_np(ctypes.c_void_p(threading.get_ident()), attributes):
        return _ASSUMED_STACK
    libc.pthread_attr_getstacksize(attributes, ctypes.byref(size))
    libc.pthread_attr_destroy(attributes)
    return size.value
