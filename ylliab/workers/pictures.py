"""The worker that decodes pictures. A decoder may crash on bad bytes, so it runs apart from all else."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QBuffer, QByteArray, QCoreApplication, QLoggingCategory, Qt
from PySide6.QtGui import QImage, QImageReader

from ylliab.workers.jobs import Job, Refusal
from ylliab.workers.protocol import DecodePicture, Pixels
from ylliab.workers.server import Server

MOST_PIXELS = 64_000_000
MOST_MEBIBYTES = 512
# A larger picture is scaled down to this before it is sent.
LONGEST_SIDE = 1600


def _decode(request: DecodePicture, job: Job) -> Pixels | None:
    buffer = QBuffer()
    buffer.setData(QByteArray(request.data))
    reader = QImageReader(buffer)
    reader.setAutoTransform(True)
    kind = bytes(reader.format().data()).decode().upper()
    if not kind:
        return None
    size = reader.size()
    if size.width() * size.height() > MOST_PIXELS:
        raise Refusal(f"{size.width()} by {size.height()} pixels are more than the limit of {MOST_PIXELS:,}")
    image = reader.read()
    if image.isNull():
        raise Refusal(reader.errorString().lower())
    caption = f"{kind}, {image.width()} \N{MULTIPLICATION SIGN} {image.height()}"
    if max(image.width(), image.height()) > LONGEST_SIDE:
        image = image.scaled(
            LONGEST_SIDE, LONGEST_SIDE, Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
        )
    image = image.convertToFormat(QImage.Format.Format_RGBA8888)
    return Pixels(caption, image.width(), image.height(), bytes(image.constBits()))


def serve(descriptor: int) -> None:
    """Runs the worker on its end of the socket."""
    # Qt finds its decoders through the application.
    _application = QCoreApplication([])
    QLoggingCategory.setFilterRules("qt.*=false")
    QImageReader.setAllocationLimit(MOST_MEBIBYTES)
    Server(descriptor).serve(lambda request: partial(_decode, request))
