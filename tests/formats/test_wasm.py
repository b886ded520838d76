import pytest

from tests.formats.checks import assert_ends, assert_sound, zig

wasmtime = pytest.importorskip("wasmtime")

TEXT = r"""
(module $demo
  (type $pair (func (param i32 f64) (result i64 v128)))
  (rec (type $node (sub (struct (field $next (mut (ref null $node))) (field i8)))) (type $list (array i16)))
  (import "env" "log" (func $log (param i32)))
  (import "env" "table" (table 1 9 funcref))
  (import "env" "limit" (global $limit i32))
  (import "env" "oops" (tag (param i32)))
  (table $own 4 funcref (ref.func $first))
  (memory $low 1 2 shared) (memory $wide i64 3)
  (tag $stop)
  (global $sum (mut i32) (i32.add (global.get $limit) (i32.const -11)))
  (global f64 (f64.const 1.5)) (global v128 (v128.const i64x2 11 11))
  (global (ref $list) (array.new_fixed $list 1 (i32.const 11)))
  (func $first (export "first") (local $count i32) (local i32 f32) nop)
  (export "memory" (memory $low))
  (start $first)
  (elem (i32.const 0) $first) (elem func $first $log) (elem (table $own) (i32.const 1) func $log)
  (elem declare func $log) (elem funcref (ref.null func)) (elem (table $own) (i32.const 2) funcref (ref.func $log))
  (data (i32.const 8) "active") (data "passive") (data (memory $wide) (i64.const 0) "far")
  (@custom "notes" "abc"))
"""


@pytest.fixture(scope="module")
def wasm(shipped):
    return shipped("wasm")


def section(root, field):
    return next(each[field] for each in root.sections if field in each)


def test_a_linked_module_agrees_with_wasmtime(wasm, tmp_path):
    (tmp_path / "a.c").write_text('int outside(const char *); long long twice(int n) { return n + outside("hi"); }')
    zig(
        tmp_path,
        "cc",
        "-target",
        "wasm32-freestanding",
        "-nostdinc",
        "-nostdlib",
        "-O1",
        "-g",
        "-c",
        "a.c",
        "-o",
        "a.o",
    )
    zig(tmp_path, "wasm-ld", "--no-entry", "--export=twice", "--allow-undefined", "a.o", "-o", "a.wasm")
    assert_sound(wasm, "wasm", tmp_path / "a.o")
    root = assert_sound(wasm, "wasm", tmp_path / "a.wasm")
    module = wasmtime.Module.from_file(wasmtime.Engine(), tmp_path / "a.wasm")
    imports = [(each.module.text, each.name.text) for each in section(root, "imports").items]
    assert imports == [(each.module, each.name) for each in module.imports]
    assert [each.name.text for each in section(root, "exports").items] == [each.name for each in module.exports]
    (twice,) = [each.type for each in module.exports if each.name == "twice"]
    signature = section(root, "types").items[section(root, "functions").items[0]]
    assert list(map(str, signature.results.items)) == list(map(str, twice.results)) == ["i64"]
    assert section(root, "segments").items[0].data == b"hi\0"
    assert "processed-by" in map(str, section(root, "producers").items)


def test_every_section(wasm):
    root = assert_sound(wasm, "wasm", wasmtime.wat2wasm(TEXT))
    assert {each.id for each in root.sections} == set(range(14)) - {12}
    assert [each.name.text for each in root.sections if "data" in each] == ["notes"]
    assert [each.to_data("kind") for each in section(root, "imports").items] == ["function", "table", "global", "tag"]
    node = section(root, "types").items[1].types.items[0].definition
    assert list(map(str, node["fields"].items)) == ["var ref_null 1", "const i8"]
    assert [(each.flags, each.minimum) for each in section(root, "memories").items] == [(3, 1), (4, 3)]
    assert list(map(str, section(root, "globals").items[0].init)) == ["global_get 0", "i32_const -11", "i32_add", "end"]
    assert [each.flags for each in section(root, "elements").items] == [0, 1, 2, 3, 5, 6]
    assert [each.data for each in section(root, "segments").items] == [b"active", b"passive", b"far"]
    assert [(each.count, str(each.type)) for each in section(root, "code").items[0].body.locals.items] == [
        (2, "i32"),
        (1, "f32"),
    ]


def test_names(wasm):
    module, functions, locals, *_ = section(wasm.parse(wasmtime.wat2wasm(TEXT)), "names")
    assert (module.module.text, list(map(str, functions.names.items))) == ("demo", ["0: log", "1: first"])
    assert str(locals.groups.items[0].names.items[0]) == "0: count"


def test_a_component_holds_its_modules_as_nested_files(wasm):
    root = assert_sound(wasm, "wasm", wasmtime.wat2wasm("(component (core module (memory 7)))"))
    assert section(wasm.parse(section(root, "module")), "memories").items[0].minimum == 7


@pytest.mark.parametrize("name", [b"name", b"producers", b"target_features", b"sourceMappingURL"])
def test_a_custom_section_that_is_not_what_its_name_says_is_bytes(wasm, name):
    content = bytes([len(name)]) + name + b"some text"
    data = b"\0asm\1\0\0\0\0" + bytes([len(content)]) + content
    wasmtime.Module.validate(wasmtime.Engine(), data)
    assert assert_sound(wasm, "wasm", data).sections[0].data == b"some text"


def test_damaged_files_end(wasm, damaged):
    assert_ends(wasm, damaged(bytes(wasmtime.wat2wasm(TEXT))))
