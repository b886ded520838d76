"""Each `.ksy` in `cases/` starts with its input. The `.json` beside it agrees with what Kaitai Struct 0.11 reads."""

import json
from pathlib import Path

import pytest

import yabo
from yabo.cli import yabo as command
from yabo.cli import yaboc
from yabo.tree import display

CASES = Path(__file__).parent / "cases"


def input_of(path):
    return bytes.fromhex(path.read_text().splitlines()[0].removeprefix("# input:"))


def wanted(path):
    return json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))


def parsed(path, data):
    return yabo.compile(path, optimize=False).parse(data)


@pytest.mark.parametrize("path", sorted(CASES.glob("*.ksy")), ids=lambda path: path.stem)
def test_values(path):
    assert json.dumps(parsed(path, input_of(path)).to_data()) == json.dumps(wanted(path))


def test_an_optimised_build_prints_the_same(write, capfd):
    path = CASES / "bits.ksy"
    assert command.main(["show", "-O0", "-d", str(path), str(write("input", input_of(path))), "pairs"]) == 0
    assert "right" in capfd.readouterr().out
    assert yabo.compile(path).parse(input_of(path)).to_data() == wanted(path)


def test_a_conversion_stands_alone_and_gives_the_same_tree(tmp_path, capfd):
    path, output = CASES / "relatives.ksy", tmp_path / "mine.yb"
    assert command.main(["convert", str(path), str(output)]) == 0
    assert parsed(output, input_of(path)).to_data() == wanted(path)
    assert "  width: u8\n" in output.read_text()

    output.write_text("edited")
    assert command.main(["convert", str(path), str(output)]) == 2
    assert output.read_text() == "edited"
    assert "--force" in capfd.readouterr().err


def test_other_targets(write, tmp_path):
    path = write("tiny.ksy", "meta: {id: tiny}\nseq: [{id: a, type: u1}]\n")
    assert yaboc.main(["-O0", "--target", "wasm32-unknown-unknown", str(path), str(tmp_path / "out.wasm")]) == 0
    assert (tmp_path / "out.wasm").read_bytes().startswith(b"\0asm")


def test_yabo_imports_a_ksy(write):
    write("point.ksy", "meta: {id: point}\nseq: [{id: x, type: u1}, {id: y, type: s1}]\n")
    path = write("line.yb", "import point\nexport def ~main = point.Point[2]\n")
    assert parsed(path, b"\1\2\3\xff").to_data() == [{"x": 1, "y": 2}, {"x": 3, "y": -1}]


def test_docs_summaries_and_links(write):
    path = write(
        "shown.ksy",
        """
meta: {id: shown}
seq:
  - {id: offset, type: u1, doc: Where the point is.}
  - {id: label, type: label}
instances:
  point: {pos: offset, type: point}
types:
  point:
    -webide-representation: '{x:dec}, {y:hex} {unknown}'
    seq: [{id: x, type: u1}, {id: y, type: u1}]
  label:
    seq: [{id: n, type: u1}]
    to-string: 'f"number {n + 1}"'
""",
    )
    root = parsed(path, b"\3\x09\0\1\x1f").__node__
    assert root.field("offset").statement.doc == "Where the point is."
    assert display.summary(root.field("point")) == "1, 0x1f"
    assert display.summary(root.field("label")) == "number 10"
    assert root.field("point").target == 3


def test_an_element_reads_the_one_before_it_in_linear_time(write):
    path = write(
        "sums.ksy",
        """
meta: {id: sums}
seq:
  - {id: steps, type: 'step(_index == 0 ? 0 : steps[_index - 1].total)', repeat: eos}
types:
  step:
    params: [{id: before, type: u4}]
    seq: [{id: own, type: u1}]
    instances: {total: {value: before + own}}
""",
    )
    assert parsed(path, b"\2" * 5000).steps[4999].total == 10_000
