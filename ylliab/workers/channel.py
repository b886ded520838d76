"""The connection between the window and a worker process: framed messages, and the process at the far end.

The window's end never blocks. A worker ends as soon as its connection closes, so none outlives its window.
"""

from __future__ import annotations

import pickle
import socket
import struct
import subprocess
import sys
from typing import Any, Literal, NamedTuple

_LENGTH = struct.Struct("<Q")
# The number of a reply that belongs to no job.
UNASKED = 0

WorkerName = Literal["compiler", "evaluator", "scanner"]


class Order(NamedTuple):
    """A message from the window: start job `number` with a request, cancel it, or let it go on after a question."""

    number: int
    verb: Literal["start", "cancel", "resume"]
    request: Any = None


class Reply(NamedTuple):
    """A message from a worker. A job sends any number of parts and questions, then one of the other three."""

    number: int
    kind: Literal["part", "question", "done", "failed", "cancelled"]
    payload: Any = None


def frame(message: Order | Reply) -> bytes:
    """A message as it is sent: its length, then its pickle."""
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
    """A child process that runs a module of `ylliab.workers`, and the window's end of the socket to it."""

    def __init__(self, name: WorkerName) -> None:
        self._socket, far_end = socket.socketpair()
        with far_end:
            program = f"from ylliab.workers.{name} import serve; serve({far_end.fileno()})"
            # -P keeps the current folder, which may hold files from anyone, off the import path.
            self._process = subprocess.Popen([sys.executable, "-P", "-c", program], pass_fds=[far_end.fileno()])
        self.process_id = self._process.pid
        self._socket.setblocking(False)
        self._incoming = bytearray()
        self._outgoing = bytearray()
        self.closed = False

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
        self._process.kill()
        self._process.wait()


_started_early: dict[WorkerName, WorkerProcess] = {}


def start_early(*names: WorkerName) -> None:
    """Starts processes for the first tab, so that they load their modules while the window loads Qt."""
    _started_early.update((name, WorkerProcess(name)) for name in names)


def take_process(name: WorkerName) -> WorkerProcess:
    """The process that was started early, or else a new one."""
    return _started_early.pop(name, None) or WorkerProcess(name)
