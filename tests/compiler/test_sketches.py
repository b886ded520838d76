"""Sketches, and what stays the same between the builds of one description."""

import subprocess
import sys

import pytest

from yabo_compiler import driver
from yabo_compiler.locations import FORMATS
from yabo_compiler.request import Request, Watcher
from yabo_compiler.runtime.chains import Chain
from yabo_compiler.runtime.context import Context
from yabo_compiler.runtime.input import Input
from yabo_compiler.runtime.library import Library
from yabo_compiler.runtime.nodes import open_root

TEXT = f"""
def ~large = {{{", ".join(f"field{number}: u8" for number in range(40))}, let text = "in the large block"}}
def ~tagged(tag: [int]) = {{let name = tag, value: u8}}
def ~pair = {{low: u8, high: u8}}
export def ~main = {{
  first: pair
  rest: large[1]
  let far = tagged("far") at 1
}}
"""


class Stop(Exception):
    pass


@pytest.fixture
def watch(tmp_path):
    """Builds for some rows, and gives the sketch or None, and the whole."""

    def run(text, *rows, poll=lambda: None):
        sketches = []
        watcher = Watcher(rows, lambda path, outcome: sketches.append(path.replace(tmp_path / "sketch.so")), poll)
        assert driver.build(Request(tmp_path / "case.yb", text, optimize=False), tmp_path / "all.so", watcher).succeeded
        return next(iter(sketches), None), tmp_path / "all.so"

    return run


def root_of(library, tmp_path):
    (tmp_path / "input").write_bytes(bytes(range(50)))
    return open_root(Context(Library(library), Input.open(tmp_path / "input")))


def test_a_sketch_opens_the_rows_in_view_and_tells_of_any_other(watch, tmp_path):
    root = root_of(watch(TEXT, ("main", "first"))[0], tmp_path)
    assert root.field("first").field("high").value == 1
    element = root.field("rest").element(0)
    assert not root.context.take_miss()
    for use in (element.listing, element.find_end, lambda: element.open_child(0)):
        use()
        assert root.context.take_miss()
    assert not root.context.take_miss()


def test_a_field_of_a_branch_that_is_left_out_is_a_miss(watch, tmp_path):
    text = TEXT.replace(
        "{low: u8, high: u8}", "{\n  low: u8, high: u8\n  | let rare = low is 0 then high + 5\n  \\ +\n}"
    )
    pair = root_of(watch(text, ("main", "first", "low"))[0], tmp_path).field("first")
    assert pair.field("high").value == 1
    assert not pair.context.take_miss()
    pair.field("rare")
    assert pair.context.take_miss()
    assert root_of(watch(text, ("main", "first", "rare"))[0], tmp_path).field("first").field("rare").value == 6


def test_a_walk_along_a_chain_that_is_left_out_is_a_miss(watch, tmp_path):
    text = TEXT.replace("rest: large[1]", "rest: large[1], chains: {let head = link at 0}")
    sketch, _ = watch(f"{text}def ~link = {{value: u8, next: link}}", ("main", "first"))
    root = root_of(sketch, tmp_path)
    head = root.field("chains").field("head")
    assert head.is_chain
    assert not root.context.take_miss()
    Chain(head).reach(5)
    assert root.context.take_miss()


def test_targets_are_the_same_in_every_build(watch, build, tmp_path):
    libraries = [*watch(TEXT, ("main", "first")), build(TEXT, optimize=True)]
    roots = [root_of(library, tmp_path) for library in libraries]
    keys = [[root.field(name).lasting_key for name in ("first", "rest", "far")] for root in roots]
    assert keys[0] == keys[1] == keys[2]
    assert len(set(keys[0])) == 3


def test_a_sketch_leaves_the_whole_as_it_is(watch, build):
    assert watch(TEXT, ("main", "first"))[1].read_bytes() == build(TEXT, optimize=False).read_bytes()


def test_there_is_no_sketch_where_it_saves_little(watch):
    assert watch(TEXT, ("main", "rest", 0))[0] is None
    assert watch("export def ~main = {items: {low: u8}[..]}", ("main", ""))[0] is None


def test_a_watcher_can_end_the_build(watch, tmp_path):
    def poll():
        raise Stop

    with pytest.raises(Stop):
        watch(TEXT, ("main", ""), poll=poll)
    assert not (tmp_path / "all.so").exists()


def test_earlier_builds_leave_no_trace_in_a_later_one(build, tmp_path):
    for name in ("gif", "tiff"):
        build(FORMATS / f"{name}.yb", emit="ir", optimize=False)
    script = "from yabo_compiler.cli.yaboc import main; main()"
    words = ["--emit", "ir", "-O0", FORMATS / "png.yb", tmp_path / "fresh"]
    subprocess.run([sys.executable, "-c", script, *words], check=True)
    assert build(FORMATS / "png.yb", emit="ir", optimize=False).read_text() == (tmp_path / "fresh").read_text()
