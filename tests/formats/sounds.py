"""Short sounds from FFmpeg's libraries, with tags from Mutagen."""

import io
import random

import pytest


def encoded(format, codec, rate=44100, layout="stereo", samples=12000, **settings):
    """Quiet noise, so that frames hold bytes of every value."""
    av = pytest.importorskip("av")
    out, chance = io.BytesIO(), random.Random(1)
    with av.open(out, "w", format) as container:
        container.metadata["title"] = "Größe"
        stream = container.add_stream(codec, rate=rate, layout=layout, **settings)
        frame = av.AudioFrame("s16", layout, samples)
        size = frame.planes[0].buffer_size
        frame.planes[0].update(bytes(0 if i % 2 else chance.randrange(32) for i in range(size)))
        frame.sample_rate, frame.pts = rate, 0
        container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return out.getvalue()


def changed(data, save):
    """The bytes after `save(file)` has written to them."""
    file = io.BytesIO(data)
    save(file)
    return file.getvalue()
