"""What stays the same between the builds of one description, and how a caller ends one."""

import subprocess
import sys

import pytest

from yabo.native.context import Context
from yabo.native.library import Library
from yabo.native.nodes import open_root
from yabo.sources.source import Source
from yabo_compiler import driver
from yabo_compiler.locations import FORMATS
from yabo_compiler.request import Request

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


def root_of(library, tmp_path):
    (tmp_path / "input").write_bytes(bytes(range(50)))
    return open_root(Context(Library(library), Source.open(tmp_path / "input")))


def test_targets_are_the_same_in_every_build(build, tmp_path):
    libraries = [build(TEXT, "quick.so", optimize=False), build(TEXT, optimize=True)]
    roots = [root_of(library, tmp_path) for library in libraries]
    keys = [[root.field(name).lasting_key for name in ("first", "rest", "far")] for root in roots]
    assert keys[0] == keys[1]
    assert len(set(keys[0])) == 3


@pytest.mark.parametrize("optimize", [False, True])
def test_polling_can_end_the_build(tmp_path, optimize):
    def poll():
        raise Stop

    with pytest.raises(Stop):
        driver.build(Request(tmp_path / "case.yb", TEXT, optimize=optimize), tmp_path / "all.so", poll)
    assert not (tmp_path / "all.so").exists()


def test_earlier_builds_leave_no_trace_in_a_later_one(build, tmp_path):
    for name in ("gif", "tiff"):
        build(FORMATS / f"{name}.yb", emit="ir", optimize=False)
    script = "from yabo.cli.yaboc import main; main()"
    words = ["--emit", "ir", "-O0", FORMATS / "png.yb", tmp_path / "fresh"]
    subprocess.run([sys.executable, "-c", script, *words], check=True)
    assert build(FORMATS / "png.yb", emit="ir", optimize=False).read_text() == (tmp_path / "fresh").read_text()
