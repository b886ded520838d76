"""Takes the LLVM text of a module part by part; compiles each on another core while the next is being written."""

from __future__ import annotations

import sys
from queue import SimpleQueue

from yabo_compiler.memory import require_room, start_on_large_stack

# LLVM runs without Python's lock, but its thread waits this long for it after each call.
_SWITCH_SECONDS = 0.0001
_LLVM_BYTES = 256 << 20


def load_llvm() -> None:
    """Loads LLVM, which takes longer than checking a description does and so is left until it is needed."""
    try:
        import llvmlite.binding  # noqa: F401
    except (OSError, ImportError):
        # The loader says that the library was not found, also when it only did not fit.
        require_room(_LLVM_BYTES)
        raise


class Pipeline:
    """A thread that compiles the parts of a module. It is a context manager, after which LLVM is idle."""

    def __init__(self, cpu: str | None) -> None:
        self._cpu = cpu
        self._texts: SimpleQueue[str | None] = SimpleQueue()
        self._objects: list[bytes] = []
        self._failure: BaseException | None = None
        self._is_wanted = True

    def __enter__(self) -> Pipeline:
        self._switch_seconds = sys.getswitchinterval()
        self._thread = start_on_large_stack(self._run, "yabo-backend")
        sys.setswitchinterval(_SWITCH_SECONDS)
        return self

    def __exit__(self, *_: object) -> None:
        self._is_wanted = False
        self._end()
        sys.setswitchinterval(self._switch_seconds)

    def add(self, text: str) -> None:
        self._texts.put(text)

    def objects(self) -> list[bytes]:
        """Waits for the object files of all parts."""
        self._end()
        if self._failure:
            raise self._failure
        return self._objects

    def _end(self) -> None:
        self._texts.put(None)
        self._thread.join()

    def _run(self) -> None:
        try:
            load_llvm()
            from yabo_compiler.backend import targets

            target = targets.find_target(None, self._cpu)
            while (text := self._texts.get()) is not None and self._is_wanted:
                self._objects.append(targets.object_file(text, target, optimize=False))
        except BaseException as cause:
            self._failure = cause
