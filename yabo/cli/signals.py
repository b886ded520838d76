"""Ends a command on Ctrl+C, or when its input is lost, also in the middle of native code."""

from __future__ import annotations

import ctypes
import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache

from yabo.cli import common


@cache
def _c_signal() -> Callable[[int, object], int]:
    install = ctypes.CDLL(None).signal
    install.argtypes, install.restype = (ctypes.c_int, ctypes.c_void_p), ctypes.c_void_p
    return install


@contextmanager
def ending_on_signals(
    command: str, name: str | Callable[[], str] | None, *, dies_on_interrupt: bool = True
) -> Iterator[None]:
    """Python would see a signal only once native code returns, so both are handled below it.

    `name` is that of the input, or gives that of the one being read.
    """

    @ctypes.CFUNCTYPE(None, ctypes.c_int)  # type: ignore[untyped-decorator]
    def on_lost_page(_: int) -> None:
        with suppress(OSError):
            current = name() if callable(name) else name
            common.complain(command, f"{current}: the file shrank, or its device failed, while it was being read")
        os._exit(common.CANNOT_START)

    install = _c_signal()
    on_bus_error = install(signal.SIGBUS, on_lost_page)
    on_interrupt = signal.getsignal(signal.SIGINT)
    if dies_on_interrupt and on_interrupt is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, on_interrupt)
        install(signal.SIGBUS, on_bus_error)
