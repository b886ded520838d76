"""Streams bytes into a file, with progress, and nothing left after a cancel."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from yabo.trouble import ParseError
from yabo.wording import rounded_size
from yabo_compiler.diagnostics.printable import printable
from yabo_compiler.saving import replacing
from ylliab.workers.jobs import Job, Refusal


def write_out(job: Job, pieces: Iterable[bytes | memoryview], total: int | None, destination: Path) -> str | None:
    """Writes pieces, which report their own progress if there is no `total`. Damage gives a warning, after the rest."""
    written = 0
    try:
        with replacing(destination, durable=False) as file:
            try:
                for piece in pieces:
                    job.check()
                    written += file.write(piece)
                    if total and job.report_due:
                        job.report(f"{rounded_size(written)} written", written / total)
            except ParseError as error:
                reason = printable(error.trouble.message)
                if not written:
                    raise Refusal(reason) from None
                return f"after {rounded_size(written)} there was damage: {reason}"
    except OSError as error:
        raise cannot_write(destination, error) from None
    return None


def cannot_write(destination: Path, error: OSError) -> Refusal:
    return Refusal(f"cannot write {printable(str(destination))}: {error.strerror}")
