import re

import yabo
from tests.front import examples
from tests.front.checking import REPOSITORY
from yabo.catalog.detect import best_match, read_header, shipped_formats


def test_every_format_has_a_row():
    page = (REPOSITORY / "docs" / "formats.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"^\| `(\w+)` \|", page, re.MULTILINE)) == yabo.formats()


def test_the_example_is_detected_and_prints_as_shown(tmp_path, monkeypatch):
    monkeypatch.setenv("YABO_CACHE_DIR", str(tmp_path))
    (example,) = examples.read("formats.md")
    ((data, printed),) = example.runs
    path = tmp_path / "qoi.yb"
    path.write_text(example.source, encoding="utf-8")
    assert best_match([*shipped_formats().values(), read_header(str(path))], memoryview(data), None).name == "qoi"
    assert yabo.compile(path, optimize=False).parse(data).to_data() == printed
