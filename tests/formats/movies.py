"""Short films and sounds, as FFmpeg's libraries write and read them."""

import io
import struct

import pytest

from tests.formats.pictures import picture

_APE = struct.pack("<8s4I8x", b"APETAGEX", 2000, 50, 1, 0xA0000000)

# What taggers and other programs leave after the end of a file.
TAILS = {
    "APE": _APE + b"\4\0\0\0\0\0\0\0Title\0tune" + _APE,
    "ID3v1": b"TAG" + b"A long title".ljust(124, b"\0") + b"\xff",
    "ID3v2": b"ID3\3\0\0\0\0\0\x0fTIT2\0\0\0\5\0\0\0tune",
    "binary": bytes(range(200, 240)),
}


def recorded(format, video=None, audio=None, *, layout="mono", seekable=True, **options):
    av = pytest.importorskip("av")
    out = io.BytesIO() if seekable else Pipe()
    with av.open(out, "w", format, options=options) as container:
        container.metadata["title"] = "A title"
        pictures = video and container.add_stream(video, rate=10, width=64, height=48, gop_size=4)
        sound = audio and container.add_stream(audio, rate=48000, layout=layout)
        for number in range(9):
            if pictures:
                container.mux(pictures.encode(av.VideoFrame.from_image(picture("RGB", number * 9).resize((64, 48)))))
            if sound:
                frame = av.AudioFrame("s16", layout, 240)
                frame.planes[0].update(bytes([number]) * frame.planes[0].buffer_size)
                frame.sample_rate, frame.pts = 48000, number * 240
                container.mux(sound.encode(frame))
        for stream in container.streams:
            container.mux(stream.encode())
    return out.getvalue()


class Pipe(io.BytesIO):
    def seekable(self):
        return False


def packets(data):
    """For each stream, the bytes of its packets."""
    with pytest.importorskip("av").open(io.BytesIO(data), options={"fflags": "noparse+nofillin"}) as container:
        found = [(packet.stream.index, bytes(packet)) for packet in container.demux() if packet.size]
        return [[each for index, each in found if index == stream.index] for stream in container.streams]
