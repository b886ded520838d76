"""What the contexts of one parse share: that of the input, and those of the nested files inside it."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Protocol
from weakref import WeakSet, WeakValueDictionary

from yabo.native.tasks import Task
from yabo.sources.source import Source
from yabo.wording import rounded_size

MAX_DECODED = 4 << 30
MOST_LEVELS = 32
# So many nested files stay decoded after their last use, since the next use often comes at once.
_RECENT_SOURCES = 4


class Member(Protocol):
    """A context, as its family knows it."""

    source: Source

    def set_cancelled(self, cancelled: bool) -> None: ...


class TooLarge(Exception):
    """A stream decodes to more than the limit. The message is fit to show."""


class Family:
    """The limit on decoded bytes, the nested files that are in use, and one cancel for all contexts."""

    def __init__(self, max_decoded: int = MAX_DECODED) -> None:
        self.max_decoded = max_decoded
        self.cancelled = False
        self._lock = threading.RLock()
        self._members: WeakSet[Member] = WeakSet()
        self._sources: WeakValueDictionary[bytes, Source] = WeakValueDictionary()
        self._recent: deque[Source] = deque(maxlen=_RECENT_SOURCES)

    def join(self, member: Member) -> None:
        with self._lock:
            self._members.add(member)
            member.set_cancelled(self.cancelled)

    def set_cancelled(self, cancelled: bool) -> None:
        with self._lock:
            self.cancelled = cancelled
            for member in self._members:
                member.set_cancelled(cancelled)

    def close(self) -> None:
        """Lets go of the input and of all nested files, and ends the calls that are running."""
        with self._lock:
            for source in [*(member.source for member in self._members), *self._sources.values()]:
                for each in (source, *source.ancestors()):
                    each.close()
            self.set_cancelled(True)

    def find(self, identity: bytes) -> Source | None:
        """A nested file that is still in use, or was lately."""
        with self._lock:
            return self._sources.get(identity)

    def keep(self, source: Source) -> Source:
        """Notes a nested file. Gives the one that another thread has made meanwhile, if any."""
        with self._lock:
            self._recent.append(self._sources.setdefault(source.identity, source))
            return self._recent[-1]

    def within_limit(self, pieces: Iterable[bytes | memoryview], task: Task) -> Iterator[bytes | memoryview]:
        """The pieces of one stream, up to the limit. There it raises `TooLarge`, unless the user agrees to go on."""
        total = 0
        for piece in pieces:
            if total <= self.max_decoded < total + len(piece) and not self.may_exceed(task):
                yield piece[: self.max_decoded - total]
                limit = rounded_size(self.max_decoded)
                raise TooLarge(
                    f"this decodes to more than {limit}; --max-decoded, or max_decoded= in Python, raises the limit"
                )
            total += len(piece)
            yield piece

    def may_exceed(self, task: Task) -> bool:
        """Asks whether one stream may pass the limit."""
        return task.confirm(f"This decodes to more than {rounded_size(self.max_decoded)}. Go on?")
