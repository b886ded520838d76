import shutil
import struct
import zlib

import pytest
from PIL import Image

from yabo_compiler import driver
from yabo_compiler.request import Request


@pytest.fixture
def build(tmp_path, monkeypatch):
    """Builds source text or a path into the test's folder."""
    monkeypatch.setenv("YABO_VERIFY", "1")

    def run(source, name="out.so", **options):
        given = {"path": tmp_path / "case.yb", "text": source} if isinstance(source, str) else {"path": source}
        outcome = driver.build(Request(**given, **options), tmp_path / name)
        assert outcome.succeeded, [each.message for each in outcome.diagnostics]
        return tmp_path / name

    return run


@pytest.fixture
def tool():
    def find(name):
        return shutil.which(name) or pytest.skip(f"{name} is not installed")

    return find


@pytest.fixture
def png(tmp_path):
    """A file, and the type, length and start of each of its chunks."""
    path = tmp_path / "image.png"
    Image.new("P", (5, 3)).save(path, dpi=(72, 72))
    data, chunks, start = path.read_bytes(), [], 8
    while start < len(data):
        length, type = struct.unpack_from(">I4s", data, start)
        chunks.append((type.decode(), length, start))
        start += length + 12
    return path, chunks


@pytest.fixture
def split_png(tmp_path):
    """A file whose rows lie in many chunks, and the filter type of each row on a line."""
    filters = [row * 7 % 5 for row in range(300)]
    stream = zlib.compress(b"".join(bytes([each]) + bytes([row % 256]) * 40 for row, each in enumerate(filters)))
    parts = [(b"IDAT", stream[start : start + 30]) for start in range(0, len(stream), 30)]
    chunks = [(b"IHDR", struct.pack(">IIB4x", 40, 300, 8)), *parts, (b"IEND", b"")]
    packed = (
        struct.pack(f">I4s{len(data)}sI", len(data), type, data, zlib.crc32(type + data)) for type, data in chunks
    )
    (tmp_path / "split.png").write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(packed))
    return tmp_path / "split.png", "".join(f"{each}\n" for each in filters)
