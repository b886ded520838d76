"""The window's evaluator, `yaboprint --spans` and Python find the same tree in the same file."""

import itertools
import json
import select
import struct
import subprocess
import sys
import zipfile
from contextlib import closing

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from PIL import Image, PngImagePlugin

import yabo
from tests.formats.checks import Built, run
from yabo.catalog import cache
from yabo.native.tables import Kind
from yabo.tree.paths import format_path, parse_path
from yabo_compiler.locations import FORMATS
from ylliab.workers import protocol
from ylliab.workers.channel import Order, WorkerProcess


def program(path):
    source = path.with_suffix(".c")
    source.write_text('const char *greeting = "hello";\nint twice(int n) { return 2 * n; }\n')
    run("gcc", "-shared", "-fPIC", "-nostdlib", source, "-o", path)


def picture(path):
    notes = PngImagePlugin.PngInfo()
    notes.add_text("Title", "Grey steps")
    Image.linear_gradient("L").quantize(4).save(path, "PNG", pnginfo=notes, dpi=(72, 72))


def archive(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        for name in ("a.txt", "folder/b.txt", "Müller.txt"):
            file.writestr(name, name * 20)


def font(path):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((50, 90))
    pen.lineTo((100, 0))
    pen.closePath()
    builder = FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "A"])
    builder.setupCharacterMap({65: "A"})
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "A": pen.glyph()})
    builder.setupHorizontalMetrics({".notdef": (100, 0), "A": (100, 0)})
    builder.setupHorizontalHeader()
    builder.setupNameTable({"familyName": "Peak", "styleName": "Regular"})
    builder.setupPost()
    builder.save(path)


PRODUCERS = {"elf": program, "png": picture, "zip": archive, "opentype": font}
WIDE = "def ~wide = {a: [4], b: u32l}\nexport def ~main = {x: [4], let p = wide at 2}\n"
LINKED = """
def ~cell = {
  this: u16l
  | u16l is 0
  \\ link: u16l
    let next = cell at link
}
export def ~main = {start: u16l, let cells = cell at start}
"""


class Evaluator:
    """The window's worker, in a process of its own."""

    def __init__(self):
        self.process, self.numbers = WorkerProcess("evaluator"), itertools.count(1)

    def ask(self, request):
        number = next(self.numbers)
        self.process.send(Order(number, "start", request))
        assert self.process.flush()
        while not self.process.closed and select.select([self.process], [], [], 100)[0]:
            for reply in self.process.receive():
                if reply.number == number and reply.kind not in ("part", "progress"):
                    assert reply.kind == "done", reply
                    return reply.payload
        pytest.fail(f"no answer to {request}")

    def rows(self, leaves, steps=()):
        """Each path with its row, parents first, as if all were opened but the `leaves`."""
        path = (0, *steps)
        row = self.ask(protocol.GetRow(path))
        yield format_path(steps), row
        if format_path(steps) in leaves:
            return
        if row.kind is Kind.BLOCK:
            children = self.ask(protocol.ListFields(path)).names
        else:
            children = range(self.ask(protocol.WalkChain(path, 10_000)).known if row.kind is Kind.CHAIN else row.length)
        for step in children:
            yield from self.rows(leaves, (*steps, step))

    def close(self):
        self.process.kill()


def python_values(value, leaves, steps=()):
    yield format_path(steps), value
    if format_path(steps) not in leaves:
        for step, child in yabo.Block.items(value) if isinstance(value, yabo.Block) else enumerate(value):
            yield from python_values(child, leaves, (*steps, step))


def agreed_spans(source, file):
    """The lines of `--spans` by their paths, after holding each against the window's row and Python's value."""
    built = Built(source, cache.folder())
    command = [sys.executable, "-m", "yabo.cli.yaboprint", "-O0", "--spans", source, "-"]
    done = subprocess.run(command, input=file.read_bytes(), capture_output=True, timeout=120)
    assert done.returncode in (0, 1), done.stderr
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    assert lines == built.spans(file.read_bytes())
    spans = {line["path"]: line for line in lines}
    leaves = {path for path, line in spans.items() if "value" in line}
    with closing(Evaluator()) as evaluator:
        library = cache.build(source, optimize=False).library
        evaluator.ask(protocol.Load(1, file, library, (protocol.Root(0, "main", 0),), {"main": "main"}, {}))
        rows = dict(evaluator.rows(leaves))
        ends = {path: row.end or evaluator.ask(protocol.Measure((0, *parse_path(path)))) for path, row in rows.items()}
    root = built.parse(file)
    values = dict(python_values(root, leaves))
    assert list(rows) == list(spans) == list(values)
    numbers = {}
    for path, line in spans.items():
        row, info, shown = rows[path], yabo.info(root, path), line.get("value")
        assert (row.start, ends[path]) == (line["start"], line["end"]) == (info.start, info.end), path
        assert numbers.setdefault(row.segment, len(numbers)) == line["segment"], path
        assert info.target == line.get("pointer", {}).get("target"), path
        assert info.target in (None, row.target), path
        if path in leaves and not isinstance(shown, dict):
            assert yabo.to_data(root, path) == shown, path
            # The row adds the number to the name of an enum's member or of flags.
            assert info.text in (row.value, row.value.rpartition(" (")[0]), path
            if type(shown) is int and row.kind is Kind.INT:
                assert int(row.value, 0) == shown == values[path], path
    return spans


@pytest.mark.parametrize("name", PRODUCERS)
def test_a_real_file(name, tmp_path):
    PRODUCERS[name](tmp_path / "input")
    spans = agreed_spans(FORMATS / f"{name}.yb", tmp_path / "input")
    assert len(spans) > 50
    assert name == "png" or len({line["segment"] for line in spans.values()}) > 3


def test_a_target_that_reaches_out_of_its_segment_opens_one(tmp_path):
    (tmp_path / "wide.yb").write_text(WIDE)
    (tmp_path / "input").write_bytes(bytes(range(12)))
    spans = agreed_spans(tmp_path / "wide.yb", tmp_path / "input")
    assert {path: line["segment"] for path, line in spans.items()} == {"": 0, "x": 0, "p": 1, "p.a": 1, "p.b": 1}


def test_each_block_of_a_linked_chain_is_a_segment(tmp_path):
    (tmp_path / "linked.yb").write_text(LINKED)
    (tmp_path / "input").write_bytes(struct.pack("<7H", 10, 200, 6, 300, 0, 100, 2))
    spans = agreed_spans(tmp_path / "linked.yb", tmp_path / "input")
    assert [spans[f"cells[{index}]"]["segment"] for index in range(3)] == [1, 2, 3]
