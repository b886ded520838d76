"""Ten times the input, and ten times the description."""

import tempfile
import time
from pathlib import Path

import yabo
from tests.benchmarks.commands import YABOPRINT, private_memory
from tests.benchmarks.timing import HERE, JOBS, ratio
from yabo_compiler import driver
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


def _description(count):
    parts = [PART.replace("N", str(n)) for n in range(count)]
    return "".join(parts) + "export def ~main = {\n" + "".join(f"  field{n}: part{n}\n" for n in range(count)) + "}\n"


def measure():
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
