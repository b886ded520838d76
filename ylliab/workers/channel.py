"""The line between the window and a worker process: framed messages, and the process at the far end.

The window's end never blocks. A worker ends as soon as its line closes, so none outlives its window.
"""

from __future__ import annotations

import _socket as socket  # The module on top of this one adds nothing needed here, and is slow to load.
import importlib
import os
import pickle
import signal
import struct
import sys
from collections.abc import Callable
from contextlib import closing, suppress
from typing import Any, Literal, NamedTuple

_LENGTH = struct.Struct("<Q")
_LONGEST_TURN_SECONDS = 0.15
# The number of a reply that belongs to no job.
UNASKED = 0
_INHERITED_DESCRIPTORS = 1024


class Order(NamedTuple):
    """From the window: start job `number` with a request, cancel it, or let it go on after a question."""

    number: int
    verb: Literal["start", "cancel", "resume"]
    request: Any = None


class Reply(NamedTuple):
    """From a worker. A job sends any number of parts and questions, then one of the other three."""

    number: int
    kind: Literal["part", "question", "done", "failed", "cancelled"]
    payload: Any = None


FirstOrder = Callable[[], Order | None]


def frame(message: Order | Reply | None) -> bytes:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return _LENGTH.pack(len(body)) + body


def take_messages(buffer: bytearray) -> list[Any]:
    """Removes the whole messages from the front of `buffer`."""
    messages = []
    while len(buffer) >= _LENGTH.size:
        end = _LENGTH.size + _LENGTH.unpack_from(buffer)[0]
        if len(buffer) < end:
            break
        messages.append(pickle.loads(buffer[_LENGTH.size : end]))
        del buffer[:end]
    return messages


class WorkerProcess:
    """Runs a module of `ylliab.workers` with one end of a socket pair."""

    def __init__(
        self,
        name: str,
        *,
        forked: bool = False,
        first_order: FirstOrder | None = None,
        after: WorkerProcess | None = None,
    ) -> None:
        """A fork saves starting Python again, and is safe only before Qt is loaded.

        It can find its own first order, or put off loading until the one that it comes `after` has found that.
        """
        self._socket, far_end = socket.socketpair()
        with closing(far_end):
            module, descriptor = f"ylliab.workers.{name}", far_end.fileno()
            self.process_id = _fork(module, descriptor, first_order, after) if forked else _spawn(module, descriptor)
        self._socket.setblocking(False)
        self._incoming = bytearray()
        self._outgoing = bytearray()
        self.closed = False
        # An order that was started before the window was there to hear its answer.
        self.ahead: Order | None = None
        self._owes_order = first_order is not None

    def await_first_order(self) -> Order | None:
        """The one read that blocks, and the first. The order is found sooner than Qt is loaded."""
        if self._owes_order:
            self._owes_order = False
            self._socket.setblocking(True)
            # If the worker is gone, the next `receive` reports it.
            with suppress(OSError):
                self.ahead = pickle.loads(self._read(_LENGTH.unpack(self._read(_LENGTH.size))[0]))
            self._socket.setblocking(False)
        return self.ahead

    def _read(self, count: int) -> bytes:
        data = b""
        while len(data) < count:
            if not (more := self._socket.recv(count - len(data))):
                raise ConnectionResetError
            data += more
        return data

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, order: Order) -> None:
        self._outgoing += frame(order)

    def flush(self) -> bool:
        """Writes what fits without waiting. True when nothing is left."""
        try:
            while self._outgoing:
                del self._outgoing[: self._socket.send(self._outgoing, socket.MSG_NOSIGNAL)]
        except BlockingIOError:
            return False
        except OSError:
            # The worker is gone, which the next `receive` reports.
            self._outgoing.clear()
        return True

    def receive(self) -> list[Reply]:
        """The replies that have arrived. Sets `closed` when the worker is gone."""
        try:
            data = self._socket.recv(1 << 18)
        except BlockingIOError:
            return []
        except OSError:
            data = b""
        self.closed = not data
        self._incoming += data
        return take_messages(self._incoming)

    def kill(self) -> None:
        self._socket.close()
        # A launcher may have left SIGCHLD ignored, and then an ended child is gone at once.
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(self.process_id, signal.SIGKILL)
            os.waitpid(self.process_id, 0)


def _spawn(module: str, descriptor: int) -> int:
    os.set_inheritable(descriptor, True)
    # -P keeps the current folder, which may hold files from anyone, off the import path.
    words = [sys.executable, "-P", "-c", f"import {module} as worker; worker.serve({descriptor})"]
    return os.posix_spawn(sys.executable, words, os.environ)


def _fork(module: str, descriptor: int, first_order: FirstOrder | None, after: WorkerProcess | None) -> int:
    if process_id := os.fork():
        return process_id
    try:
        if after:
            import select

            select.select([after], [], [], _LONGEST_TURN_SECONDS)
        # A copy of the window's end of a line would keep that line's worker alive.
        os.closerange(3, descriptor)
        os.closerange(descriptor + 1, _INHERITED_DESCRIPTORS)
        worker = importlib.import_module(module)
        order = first_order() if first_order else None
        if first_order:
            with suppress(OSError), closing(socket.socket(fileno=os.dup(descriptor))) as line:
                line.sendall(frame(order), socket.MSG_NOSIGNAL)
        worker.serve(descriptor, *([order] if order else []))
    except Exception as error:
        sys.excepthook(type(error), error, error.__traceback__)
    finally:
        os._exit(1)
