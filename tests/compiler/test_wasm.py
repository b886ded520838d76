"""Runs the language cases as WebAssembly, under the runtime's own nodes and printer. Half of them are optimised."""

import ctypes
import json
import re
import struct
import subprocess
from functools import partial, reduce
from operator import getitem
from pathlib import Path

import pytest
import wasmtime

from tests.language_cases import CASES, kinds_only
from yabo.native.context import Context
from yabo.native.library import Library
from yabo.native.nodes import open_root
from yabo.native.tables import Tables
from yabo.output.json_writer import write_json
from yabo.sources.codecs import DecodeError, decode
from yabo.sources.source import Source
from yabo_compiler import interface
from yabo_compiler.locations import FORMATS

TESTS = Path(__file__).parents[1]
_HOST_BYTES = 1 << 20


def _path_of(case):
    """The fields to follow in the deep JSON. `None` if the case needs other options of the command."""
    match case.get("args", []):
        case [] | ["--deep"]:
            return []
        case ["--path", path] if re.fullmatch(r"(\w+\.)+inside", path):
            return path.split(".")
    return None


FITTING = [
    name
    for name, case in CASES.items()
    if "json" in case and _path_of(case) is not None and case.get("size", 0) < 1 << 30
]


class WasmLibrary(Library):
    """Copies each argument into the module's memory, and back after the call. `gives` is what the host supplies."""

    print = None

    def __init__(self, path, gives):
        self.store = wasmtime.Store()
        module = wasmtime.Module.from_file(self.store.engine, str(path))
        assert module.imports == []
        self.symbols = wasmtime.Instance(self.store, module, []).exports(self.store)
        self.memory = self.symbols["memory"]
        self.top = self.symbols["__heap_base"].value(self.store)
        text = self.memory.read(self.store, self.symbols["yabo_tables"](self.store))
        self.tables = Tables(json.loads(text[: text.index(0)]))
        self.exports, self.node_type = self.tables.exports, ctypes.c_int64 * self.tables.node_words
        self.gives, self.contexts, self.answers = gives & set(self.tables.needs), {}, {}
        for name in ("root", "rows", "has", "end", "open", "page", "walk"):
            setattr(self, name, partial(self.call, name))

    def put(self, content):
        address, self.top = self.top, self.top + len(content) + 8 & ~7
        if (missing := self.top - self.memory.data_len(self.store)) > 0:
            self.memory.grow(self.store, missing // 65536 + 1)
        if content:
            self.memory.write(self.store, content, address)
        return address

    def read(self, address, size):
        return bytes(self.memory.read(self.store, address, address + size)) if size else b""

    def context_for(self, native):
        """The module's own context for the input of one of the runtime's."""
        data = native[interface.CONTEXT_FILE], native[interface.CONTEXT_SIZE]
        if id(native) not in self.contexts:
            words = (ctypes.c_int64 * self.tables.context_words)(self.put(ctypes.string_at(*data)), data[1])
            words[interface.CONTEXT_STACK_BUDGET] = 256 << 10
            if "memory" in self.gives:
                words[interface.CONTEXT_MEMORY] = self.put(bytes(_HOST_BYTES))
                words[interface.CONTEXT_MEMORY_WORDS] = _HOST_BYTES // 8
            if "decoder" in self.gives:
                type = wasmtime.FuncType([wasmtime.ValType.i32()] * 2, [wasmtime.ValType.i64()])
                table = self.symbols["__indirect_function_table"]
                words[interface.CONTEXT_DECODER] = table.grow(
                    self.store, 1, wasmtime.Func(self.store, type, self.decode)
                )
            # Holding the runtime's words keeps their id from being used again.
            self.contexts[id(native)] = self.put(bytes(words)), native
        return self.contexts[id(native)][0]

    def decode(self, _, request):
        verb, codec, address, length, size = struct.unpack("<5q", self.read(request, 40))
        input = self.read(address, length)
        if (key := (verb, codec, input, size)) not in self.answers:
            if verb == interface.VERB_RESERVE:
                output = bytes(size)
            else:
                measures = verb == interface.VERB_MEASURE
                stream = decode([input], interface.CODECS[codec], None if size < 0 else size, single=measures)
                try:
                    output = b"".join(stream)
                except DecodeError:
                    return interface.ANSWER_DAMAGED
                output = bytes(stream.consumed) if measures else output
            self.answers[key] = struct.pack("<2q", self.put(output), len(output))
        self.memory.write(self.store, self.answers[key], request + 8 * interface.REQUEST_OUTPUT)
        return interface.ANSWER_DONE

    def call(self, name, native, *arguments):
        context = self.context_for(native)
        top, answered = self.top, len(self.answers)
        words = [self.put(bytes(each)) if isinstance(each, ctypes.Array) else each or 0 for each in arguments]
        status = self.symbols[f"yabo_{name}"](self.store, context, *words)
        for each, address in zip(arguments, words, strict=True):
            if isinstance(each, ctypes.Array) and (size := ctypes.sizeof(each)):
                ctypes.memmove(each, self.read(address, size), size)
        if len(self.answers) == answered:
            self.top = top
        return status % (1 << 64)

    def values(self, native, array, first, count, width, out, done):
        target = (ctypes.c_char * (count * width)).from_address(out)
        return self.call("values", native, array, first, count, width, target, done)


def printed(build, case, gives, *, optimize):
    data = (case["text"].encode() if "text" in case else bytes.fromhex(case["hex"])).ljust(case.get("size", 0), b"\0")
    library, pieces = WasmLibrary(build(case["source"], "out.wasm", target="wasm32", optimize=optimize), gives), []
    write_json(
        open_root(Context(library, Source(data))), pieces.append, plain=not case.get("shown"), deep="args" in case
    )
    return "".join(pieces)


def assert_as_wanted(text, case):
    found = reduce(getitem, _path_of(case), json.loads(text, object_pairs_hook=kinds_only))
    assert json.dumps(found, sort_keys=True) == json.dumps(json.loads(case["json"]), sort_keys=True)


@pytest.mark.parametrize("name", FITTING)
def test_case(build, tmp_path, name):
    case = CASES[name]
    for path, text in case.get("files", {}).items():
        (tmp_path / path).parent.mkdir(exist_ok=True, parents=True)
        (tmp_path / path).write_text(text, encoding="utf-8")
    assert_as_wanted(printed(build, case, {"memory", "decoder"}, optimize=len(name) % 2 == 0), case)


def case_named(words):
    (case,) = (case for name, case in CASES.items() if words in name)
    return case


def test_a_host_that_gives_no_memory_gets_the_same_values(build):
    case = case_named("a long list is indexed in any order")
    assert_as_wanted(printed(build, case, set(), optimize=False), case)


def test_a_host_that_gives_no_decoder_is_told_so(build):
    found = json.loads(printed(build, case_named("decode: scattered bytes"), set(), optimize=False))
    assert found.pop("is_available") is False
    messages = {value["$error"]["message"] for value in found.values()}
    assert messages == {"decoding zlib needs a decoder, and the host has given none"}


def test_the_javascript_decoder(build, tool, split_png):
    example = TESTS.parent / "examples" / "filters.mjs"
    module = build(example.with_suffix(".yb"), "filters.wasm", target="wasm32", optimize=False)
    done = subprocess.run([tool("node"), example, module, split_png[0]], capture_output=True, text=True, timeout=60)
    assert (done.stdout, done.stderr) == (split_png[1], "")


def test_the_javascript_example(build, tool, png):
    module = build(FORMATS / "png.yb", "png.wasm", target="wasm32", optimize=False)
    command = [tool("node"), TESTS.parent / "examples" / "chunks.mjs", module, png[0]]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (done.stdout, done.stderr) == ("".join(f"{type} {length} bytes\n" for type, length, _ in png[1]), "")
