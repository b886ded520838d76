"""The connection between the window and a worker process: framed messages, and the process at the far end.

The window's end never blocks. A worker ends as soon as its connection closes, so none outlives its window.
"""

from __future__ import annotations

import io
import os
import pickle
import socket
import struct
import subprocess
import sys
import time
from collections import deque
from typing import Any, Literal, NamedTuple

from yabo import log
from ylliab.workers.source_bytes import Descriptor

_LENGTH = struct.Struct("<Q")
# The number of a reply that belongs to no job.
UNASKED = 0
# So many descriptors travel with one write at most.
_MOST_DESCRIPTORS = 64

WorkerName = Literal["compiler", "evaluator", "reader", "surveyor", "pictures"]


class Order(NamedTuple):
    """A message from the window: start job `number` with a request, cancel it, or let it go on after a question."""

    number: int
    verb: Literal["start", "cancel", "resume"]
    request: Any = None


class Reply(NamedTuple):
    """A message from a worker. A job sends any number of the first three kinds, and then one of the others."""

    number: int
    kind: Literal["part", "progress", "question", "done", "failed", "cancelled"]
    payload: Any = None


class Channel:
    """One end of a socket. A message is sent as its length and its pickle, and its `Descriptor`s travel beside it."""

    def __init__(self, end: socket.socket) -> None:
        self._socket = end
        self._incoming = bytearray()
        self._outgoing = bytearray()
        self._arrived: deque[Descriptor] = deque()
        self._leaving: list[Descriptor] = []
        self.closed = False

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, message: Order | Reply) -> None:
        """Queues a message for `flush`."""
        body = io.BytesIO()
        pickler = pickle.Pickler(body, pickle.HIGHEST_PROTOCOL)
        pickler.dispatch_table = {Descriptor: self._send_beside}
        pickler.dump(message)
        self._outgoing += _LENGTH.pack(body.tell()) + body.getbuffer()

    def flush(self) -> bool:
        """Writes what the socket takes. True when nothing is left."""
        try:
            while self._outgoing:
                numbers = [each.number for each in self._leaving[:_MOST_DESCRIPTORS]]
                if numbers:
                    # One byte carries them, so each arrives before the end of its message.
                    sent = socket.send_fds(self._socket, [self._outgoing[:1]], numbers)
                else:
                    sent = self._socket.send(self._outgoing, socket.MSG_NOSIGNAL)
                del self._outgoing[:sent], self._leaving[: len(numbers)]
        except BlockingIOError:
            return False
        except OSError:
            # The other end is gone, which the next `receive` reports.
            self._outgoing.clear()
            self._leaving.clear()
        return True

    def receive(self) -> list[Any]:
        """The messages that have arrived. Sets `closed` when the other end is gone."""
        try:
            data, numbers, _, _ = socket.recv_fds(self._socket, 1 << 18, _MOST_DESCRIPTORS)
        except BlockingIOError:
            return []
        except OSError:
            data, numbers = b"", []
        self.closed = not data
        self._incoming += data
        self._arrived += map(Descriptor, numbers)
        messages, buffer = [], self._incoming
        while len(buffer) >= _LENGTH.size and len(buffer) >= (end := _LENGTH.size + _LENGTH.unpack_from(buffer)[0]):
            messages.append(_Unpickler(buffer[_LENGTH.size : end], self._arrived).load())
            del buffer[:end]
        return messages

    def _send_beside(self, descriptor: Descriptor) -> tuple[Any, ...]:
        # A copy, since the sender may close its own before the socket has room.
        self._leaving.append(Descriptor(os.dup(descriptor.number)))
        return Descriptor, ()


class _Unpickler(pickle.Unpickler):
    """Puts the descriptors that have arrived in the places of those that were sent."""

    def __init__(self, body: bytearray, arrived: deque[Descriptor]) -> None:
        super().__init__(io.BytesIO(body))
        self._arrived = arrived

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        arrived = self._arrived
        # A process with too many open files is given none, and then finds those bytes unreadable.
        return (lambda: arrived.popleft() if arrived else Descriptor(-1)) if found is Descriptor else found


class WorkerProcess(Channel):
    """A child process that runs a module of `ylliab.workers`, and the window's end of the socket to it."""

    def __init__(self, name: WorkerName) -> None:
        near_end, far_end = socket.socketpair()
        super().__init__(near_end)
        with far_end:
            program = f"from ylliab.workers.{name} import serve; serve({far_end.fileno()})"
            # -P keeps the current folder, which may hold files from anyone, off the import path.
            self._process = subprocess.Popen([sys.executable, "-P", "-c", program], pass_fds=[far_end.fileno()])
        self.process_id = self._process.pid
        log.note("started the worker `%s` as process %d", name, self.process_id)
        near_end.setblocking(False)

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def kill(self) -> None:
        self._socket.close()
        self._process.kill()
        status = self._process.wait()
        log.note("process %d %s", self.process_id, f"died, with the status {status}" if self.closed else "was stopped")


# The processes that belong to no tab, one of a name at most, each with the time since when.
_spare: dict[WorkerName, tuple[WorkerProcess, float]] = {}


def start_early(*names: WorkerName) -> None:
    """Starts processes for the first tab, so that they load their modules while the window loads Qt."""
    for name in names:
        keep_spare(name, WorkerProcess(name))


def keep_spare(name: WorkerName, process: WorkerProcess) -> None:
    """Keeps a process that has no job for the next tab that needs one, or ends it if there is one already."""
    if name in _spare:
        process.kill()
    else:
        _spare[name] = process, time.monotonic()


def end_spare_processes(*, idle_for: float = 0) -> None:
    """Ends those that nobody has taken for so many seconds."""
    for name, (process, since) in list(_spare.items()):
        if time.monotonic() - since >= idle_for:
            del _spare[name]
            process.kill()


def take_process(name: WorkerName) -> WorkerProcess:
    """The spare process, or else a new one."""
    process, _ = _spare.pop(name, (None, 0))
    return process if process and process.is_alive else WorkerProcess(name)
