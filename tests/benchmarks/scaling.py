"""Ten times the input, ten times as much to look up in it, and ten times the description."""

import random
import struct
import tempfile
import time
from pathlib import Path

import yabo
from tests.benchmarks.commands import YABOPRINT, private_memory
from tests.benchmarks.timing import HERE, JOBS, ratio
from yabo.native.context import Context
from yabo.native.nodes import open_root
from yabo.output.json_writer import write_json
from yabo.sources.source import Source
from yabo_compiler import driver
from yabo_compiler.locations import FORMATS
from yabo_compiler.request import Request

PART = """
def ~partN = {
  tag: u8
  size: u16l
  | word: tag is N then u32b
  \\ data: [size]
  let next = tag + N
}
"""

LOOKUPS = """
import array
import seq

export fun ~sectors = {
  count: u32l, first: u32l
  table: u32l[count]
  sectors: [512][count]
  let return = array.sum(seq.linked(first, table, <number> sectors.[number]))
}

def ~element = {size: u8, data: [size]}

export fun ~backwards = {
  all: seq.many(element)
  let count = all.sizeof
  let return = array.sum(1..=count ~> map(<i> all.[count - i].size))
}

def ~fallible = {
  | this: u8 is 1..255, next: fallible?
  \\ u8 is 0
}

export def ~chain = fallible?
"""


def _class_file(count):
    """Texts, and then as many strings that refer to them in any order."""
    half, rng = count // 2, random.Random(1)
    texts = b"".join(struct.pack(">BH5s", 1, 5, b"%05d" % n) for n in range(half))
    strings = b"".join(struct.pack(">BH", 8, 1 + n) for n in rng.sample(range(half), half))
    return struct.pack(">IHHH", 0xCAFEBABE, 0, 52, 2 * half + 1) + texts + strings + bytes(14)


def _sectors(count):
    """One chain through all sectors, in any order."""
    order, table = random.Random(1).sample(range(count), count), [0] * count
    for here, after in zip(order, [*order[1:], 0xFFFFFFFF], strict=True):
        table[here] = after
    return struct.pack(f"<II{count}I", count, order[0], *table) + b"\1" * (512 * count)


def _elements(count):
    return b"\0\1a\2bc\3def" * (count // 4)


def _lookups():
    """Each job is printed in a new context, which has remembered nothing, and is timed by the CPU's clock."""
    lookups, classes = yabo.compile(text=LOOKUPS), yabo.compile(FORMATS / "class.yb")
    for what, description, export, make, count in (
        ("a class file's constants", classes, "main", _class_file, 60_000),
        ("a chain of sectors", lookups, "sectors", _sectors, 32_768),
        ("a list that is indexed backwards", lookups, "backwards", _elements, 1_000_000),
        ("a chain whose link can fail", lookups, "chain", lambda count: b"\1" * count + b"\0", 100_000),
    ):

        def job(data, library=description._library, export=export):
            def run():
                troubles = write_json(open_root(Context(library, Source(data)), export, 0, ()), len)
                assert troubles == 0

            return run

        jobs = job(make(count)), job(make(count // 10))
        yield f"ten times the size of {what}, CPU time", ratio(*jobs, clock=time.process_time), 12


def _description(count):
    parts = [PART.replace("N", str(n)) for n in range(count)]
    return "".join(parts) + "export def ~main = {\n" + "".join(f"  field{n}: part{n}\n" for n in range(count)) + "}\n"


def measure():
    yield from _lookups()
    with tempfile.TemporaryDirectory() as name:
        folder, source = Path(name), HERE / "varints.yb"
        small = JOBS["sample"]("varints", size=8 << 20)
        large, description = small * 10, yabo.compile(source)
        yield "ten times the input, time", ratio(lambda: description.parse(large), lambda: description.parse(small)), 12
        for title, data in (("large", large), ("small", small)):
            (folder / title).write_bytes(data)
        more, fewer = (private_memory(YABOPRINT, source, folder / title) for title in ("large", "small"))
        yield "ten times the input, memory", more / fewer, 1.1

        for optimize in (False, True):

            def build(count, optimize=optimize):
                # The front end remembers a text that it has seen, so each is made new.
                text = _description(count) + f"# {time.time_ns()}\n"
                assert driver.build(Request(folder / "a.yb", text, optimize=optimize), folder / "a.so").succeeded

            yield f"ten times the description, -O{2 * optimize}", ratio(lambda: build(300), lambda: build(30), 3), 12
