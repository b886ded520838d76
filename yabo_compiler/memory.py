"""Large stacks for the passes and LLVM, which recurse deeply, and care for a limited address space (`ulimit -v`)."""

import mmap
import resource
import threading
from collections.abc import Callable

FULL_STACK_BYTES = 256 << 20
# A stack takes address space whether it is used or not, so under `ulimit -v` it gets only this share of the limit.
_SHARE_OF_LIMIT = 32
# It also gets a larger share of what most builds leave over, so that 2 GiB hold the deepest description allowed.
_AMPLE_BYTES, _SHARE_OF_REST = 1 << 30, 8


def address_space_limit() -> int | None:
    """The bytes of address space that the process may use, if there is a limit."""
    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    return None if limit == resource.RLIM_INFINITY else limit


def require_room(size: int) -> None:
    """Raises `MemoryError` if a limit leaves less address space than this.

    It is for native code, which may end the process or give a misleading message when memory runs out.
    """
    if address_space_limit():
        try:
            mmap.mmap(-1, size, prot=0).close()
        except OSError as cause:
            raise MemoryError from cause


def stack_bytes() -> int:
    """The size of the stack that `start_on_large_stack` gives."""
    limit = address_space_limit()
    if limit is None:
        return FULL_STACK_BYTES
    size = limit // _SHARE_OF_LIMIT + max(limit - _AMPLE_BYTES, 0) // _SHARE_OF_REST
    return min(FULL_STACK_BYTES, size >> 20 << 20)


def start_on_large_stack(work: Callable[[], None], name: str) -> threading.Thread:
    """Starts a thread that does not keep the process from ending. Raises `MemoryError` if there is no room for it."""
    size = threading.stack_size(stack_bytes())
    try:
        thread = threading.Thread(target=work, name=name, daemon=True)
        thread.start()
    except RuntimeError as cause:
        raise MemoryError from cause
    finally:
        threading.stack_size(size)
    return thread
