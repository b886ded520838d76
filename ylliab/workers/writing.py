"""Streams bytes into a file, with progress, a question before it grows large, and nothing left after a cancel."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from yabo.sources.codecs import DecodeError, decode
from yabo.wording import rounded_size
from yabo_compiler.diagnostics.printable import printable
from yabo_compiler.saving import replacing
from ylliab.workers.jobs import Job, Refusal


def write_out(
    job: Job, chunks: Iterator[bytes], total: int, destination: Path, *, view: str, ask_above: int | None
) -> str | None:
    """Writes `total` bytes, unpacked as `view` says. Damaged data keeps its good part, and gives a warning."""
    taken = written = 0

    def counted() -> Iterator[bytes]:
        nonlocal taken
        for chunk in chunks:
            taken += len(chunk)
            yield chunk

    try:
        with replacing(destination, durable=False) as file:
            try:
                for piece in counted() if view == "embedded" else decode(counted(), view):
                    job.check()
                    if ask_above is not None and written + len(piece) > ask_above:
                        job.confirm(f"The nested file is larger than {rounded_size(ask_above)}. Go on writing it?")
                        ask_above = None
                    written += file.write(piece)
                    if job.report_due:
                        job.report(f"{rounded_size(written)} written", taken / max(total, 1))
            except DecodeError as error:
                if not written:
                    raise Refusal(str(error)) from None
                return f"{error}; only the first {rounded_size(written)} could be unpacked"
    except OSError as error:
        raise cannot_write(destination, error) from None
    return None


def cannot_write(destination: Path, error: OSError) -> Refusal:
    return Refusal(f"cannot write {printable(str(destination))}: {error.strerror}")
