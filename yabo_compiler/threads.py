"""Threads for work that recurses deeply, as the passes and LLVM do."""

import threading
from collections.abc import Callable

_STACK_BYTES = 256 << 20


def start_on_large_stack(work: Callable[[], None], name: str) -> threading.Thread:
    """The thread does not keep the process from ending."""
    size = threading.stack_size(_STACK_BYTES)
    try:
        thread = threading.Thread(target=work, name=name, daemon=True)
        thread.start()
    finally:
        threading.stack_size(size)
    return thread
