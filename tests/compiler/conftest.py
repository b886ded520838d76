import shutil
import struct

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
