"""The manual says what the compiler does."""

import ast
import json
import re

import pytest

from scripts import library_reference
from tests.front import examples, snapshots
from tests.front.checking import REPOSITORY, codes, rendered
from tests.language_cases import kinds_only
from yabo.cli import yaboprint
from yabo_compiler import driver
from yabo_compiler.request import Request

PASSES = ("syntax", "check", "regex", "specialize", "lower")
REGEX_ASSERTIONS = {"start-half", "end-half"}


@pytest.mark.parametrize("example", examples.read_all(), ids=lambda example: example.place)
def test_example(example, tmp_path, monkeypatch, capfd):
    monkeypatch.setenv("YABO_CACHE_DIR", str(tmp_path / "cache"))
    source, data = tmp_path / "case.yb", tmp_path / "input"
    source.write_text(example.source, encoding="utf-8")
    found = driver.check(Request(source)).diagnostics
    assert codes(found) == ([example.error] if example.error else []), rendered(found)
    for given, wanted in example.runs:
        data.write_bytes(given)
        yaboprint.main(["-O0", str(source), str(data)])
        assert json.dumps(json.loads(capfd.readouterr().out, object_pairs_hook=kinds_only)) == json.dumps(wanted)


def codes_in_the_compiler():
    """Little else in these packages is spelt in kebab case."""
    paths = [path for name in PASSES for path in (REPOSITORY / "yabo_compiler" / name).glob("*.py")]
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))]
    strings = {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}
    return {string for string in strings if re.fullmatch(r"[a-z]{2,}(-[a-z]+)+", string)} - REGEX_ASSERTIONS


def test_every_code_has_an_entry():
    page = (REPOSITORY / "docs" / "errors.md").read_text(encoding="utf-8")
    assert set(re.findall(r"(?m)^\| `([a-z-]+)` \|", page)) == codes_in_the_compiler()


def test_every_code_has_a_snapshot():
    said = "\n".join(snapshot.says for snapshot in snapshots.read_all())
    assert set(re.findall(r"(?m)^(?:error|warning|note)\[(.*?)\]", said)) == codes_in_the_compiler()


def test_the_library_page_is_current():
    written = library_reference.PAGE.read_text(encoding="utf-8")
    assert written == library_reference.page(), "run: python scripts/library_reference.py"
