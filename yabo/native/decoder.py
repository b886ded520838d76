"""The decoder that Python hands to a library, for the module `decode`. It keeps all that it has decoded."""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Hashable, Iterator
from contextlib import closing

from yabo.native.family import Family, TooLarge
from yabo.native.tasks import Task
from yabo.sources import spool
from yabo.sources.codecs import DecodeError, decode
from yabo.sources.source import Source
from yabo_compiler import interface as native

_CHUNK = 1 << 20
_Request = ctypes.c_int64 * native.REQUEST_WORDS
# An answer, a pointer and a size.
_Outcome = tuple[int, int, int]


class _Cancelled(Exception):
    pass


class Decoder:
    """Answers the requests of the contexts on one source. Nodes point into what it keeps, so it lives as they do."""

    def __init__(self, family: Family) -> None:
        self._family = family
        self._outcomes: dict[Hashable, _Outcome] = {}
        self._kept: list[Source] = []

    def answer(self, address: int, task: Task, is_cancelled: Callable[[], bool]) -> int:
        """Fills in the request at an address, and gives the answer."""
        request = _Request.from_address(address)
        verb, codec, input, input_size, size = request[: native.REQUEST_OUTPUT]
        key = (
            verb,
            codec,
            ctypes.string_at(input, input_size) if verb == native.VERB_RESERVE else input,
            input_size,
            size,
        )
        if key not in self._outcomes:
            try:
                if verb == native.VERB_RESERVE:
                    outcome = self._reserve(size, task)
                else:
                    outcome = self._decode(verb, codec, _chunks(input, input_size), size, task, is_cancelled)
            except DecodeError:
                outcome = native.ANSWER_DAMAGED, 0, 0
            except TooLarge:
                outcome = native.ANSWER_TOO_LARGE, 0, 0
            except _Cancelled:
                return native.ANSWER_CANCELLED
            self._outcomes.setdefault(key, outcome)
        answer, request[native.REQUEST_OUTPUT], request[native.REQUEST_OUTPUT_SIZE] = self._outcomes[key]
        return answer

    def _decode(
        self, verb: int, codec: int, chunks: Iterator[bytes], size: int, task: Task, is_cancelled: Callable[[], bool]
    ) -> _Outcome:
        measures = verb == native.VERB_MEASURE
        decoding = decode(chunks, native.CODECS[codec], None if size < 0 else size, single=measures)
        with closing(spool.Spool()) as decoded:
            for piece in decoding if measures else self._family.within_limit(decoding, task):
                if is_cancelled():
                    raise _Cancelled
                if not measures:
                    decoded.write(piece)
            return (native.ANSWER_DONE, 0, decoding.consumed) if measures else self._keep(decoded.contents())

    def _reserve(self, size: int, task: Task) -> _Outcome:
        if size > self._family.max_decoded and not self._family.may_exceed(task):
            raise TooLarge
        return self._keep(spool.zeros(size))

    def _keep(self, buffer: object) -> _Outcome:
        self._kept.append(kept := Source(buffer))
        return native.ANSWER_DONE, kept.address, kept.size


def _chunks(address: int, size: int) -> Iterator[bytes]:
    for done in range(0, size, _CHUNK):
        yield ctypes.string_at(address + done, min(_CHUNK, size - done))
