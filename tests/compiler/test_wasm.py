"""Runs the language cases as WebAssembly, under the runtime's own nodes and printer. Half of them are optimised."""

import ctypes
import json
import subprocess
from pathlib import Path

import pytest
import wasmtime

from tests.language_cases import CASES, kinds_only
from yabo.native.context import Context
from yabo.native.library import Library
from yabo.native.nodes import open_root
from yabo.native.tables import Tables
from yabo.output.json_writer import write_json
from yabo.sources.source import Source
from yabo_compiler import interface
from yabo_compiler.locations import FORMATS

TESTS = Path(__file__).parents[1]
FITTING = [
    name for name, case in CASES.items() if "json" in case and "args" not in case and case.get("size", 0) < 1 << 30
]


class WasmLibrary(Library):
    """Copies each argument into the module's memory, and back after the call."""

    print = None

    def __init__(self, path, data):
        self.store = wasmtime.Store()
        module = wasmtime.Module.from_file(self.store.engine, str(path))
        assert module.imports == []
        self.symbols = wasmtime.Instance(self.store, module, []).exports(self.store)
        self.memory = self.symbols["memory"]
        self.top = self.symbols["__heap_base"].value(self.store)
        text = self.memory.read(self.store, self.symbols["yabo_tables"](self.store))
        self.tables = Tables(json.loads(text[: text.index(0)]))
        self.exports, self.node_type = self.tables.exports, ctypes.c_int64 * self.tables.node_words
        words = (ctypes.c_int64 * self.tables.context_words)(self.put(data), len(data))
        words[interface.CONTEXT_STACK_BUDGET] = 256 << 10
        self.context = self.put(bytes(words))
        for name in ("root", "rows", "has", "end", "open", "page", "walk"):
            setattr(self, name, lambda _, *arguments, name=name: self.call(name, *arguments))

    def put(self, content):
        address, self.top = self.top, self.top + len(content) + 8 & ~7
        if (missing := self.top - self.memory.data_len(self.store)) > 0:
            self.memory.grow(self.store, missing // 65536 + 1)
        if content:
            self.memory.write(self.store, content, address)
        return address

    def call(self, name, *arguments):
        top = self.top
        words = [self.put(bytes(each)) if isinstance(each, ctypes.Array) else each or 0 for each in arguments]
        status = self.symbols[f"yabo_{name}"](self.store, self.context, *words)
        for each, address in zip(arguments, words, strict=True):
            if isinstance(each, ctypes.Array) and (size := ctypes.sizeof(each)):
                ctypes.memmove(each, bytes(self.memory.read(self.store, address, address + size)), size)
        self.top = top
        return status % (1 << 64)

    def values(self, _, array, first, count, width, out, done):
        return self.call(
            "values", array, first, count, width, (ctypes.c_char * (count * width)).from_address(out), done
        )


@pytest.mark.parametrize("name", FITTING)
def test_case(build, tmp_path, name):
    case = CASES[name]
    for path, text in case.get("files", {}).items():
        (tmp_path / path).parent.mkdir(exist_ok=True, parents=True)
        (tmp_path / path).write_text(text, encoding="utf-8")
    data = (case["text"].encode() if "text" in case else bytes.fromhex(case["hex"])).ljust(case.get("size", 0), b"\0")
    library = WasmLibrary(build(case["source"], "out.wasm", target="wasm32", optimize=len(name) % 2 == 0), data)
    pieces = []
    write_json(open_root(Context(library, Source(data))), pieces.append, plain=not case.get("shown"))
    found = json.loads("".join(pieces), object_pairs_hook=kinds_only)
    assert json.dumps(found, sort_keys=True) == json.dumps(json.loads(case["json"]), sort_keys=True)


def test_the_javascript_example(build, tool, png):
    module = build(FORMATS / "png.yb", "png.wasm", target="wasm32", optimize=False)
    command = [tool("node"), TESTS.parent / "examples" / "chunks.mjs", module, png[0]]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (done.stdout, done.stderr) == ("".join(f"{type} {length} bytes\n" for type, length, _ in png[1]), "")
