import gc
import gzip
import io
import json
import os
import pickle
import shutil
import signal
import textwrap
import threading
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor

import pytest

import yabo

SAMPLE = b"YB\x02\x01\x02\x03\x04\x09end"


def test_blocks(description):
    root = description.parse(SAMPLE)
    assert (root.count, root["points"][1].y, bytes(root.magic)) == (2, 4, b"YB")
    assert root.fields() == list(root) == list(dict(root)) == ["magic", "count", "points", "extra", "rest"]
    assert "extra" in root and "extra" in dir(root)
    assert repr(root) == "<Block main at 0x0: magic, count, points, extra, rest>"
    assert repr(root.points[0]) == "<Block point at 0x3: (1, 0x2)>"


def test_a_block_works_as_a_mapping_and_has_bytes(description):
    root = description.parse(SAMPLE)
    point = root.points[1]
    assert (point.items(), point.values(), bytes(point), f"{point:>10}") == (
        [("x", 3), ("y", 4)],
        [3, 4],
        b"\3\4",
        "  (3, 0x4)",
    )
    assert (root.raw("count"), root.points[::-1].raw(), yabo.raw(root)) == (b"\2", b"\3\4\1\2", SAMPLE)
    assert len({point, root.points[-1], root.points[0]}) == 2
    with pytest.raises(AttributeError, match="`point` has no field `z`; it has x, y"):
        _ = point.z


def test_absent_fields(description):
    root = description.parse(b"YB\x00\x08")
    assert ("extra" in root, root.get("extra"), hasattr(root, "extra"), hasattr(root, "other")) == (
        False,
        None,
        False,
        False,
    )
    with pytest.raises(KeyError):
        root["extra"]


def test_a_field_wins_over_a_method(description):
    with description.parse(b"\1\2\3", "shadowed") as root:
        assert (root.fields, root.close, root.get) == (1, 2, 3)
        assert yabo.fields(root) == ["fields", "close", "get"]


def test_scalars_and_arguments(description):
    root = description.parse(b"\xfd", "scalars")
    assert [(each, type(each)) for each in (root.n, root.half, root.negative)] == [
        (-3, int),
        (-1.5, float),
        (True, bool),
    ]
    assert root.nothing is None
    assert description.parse(b"\xff" * 16, "large").b == 2**64 - 1
    assert description.parse(b"\0\3", "scaled", at=1, args=(5, True)) == -15
    for wrong in [(), (1.5, True), (1, 2), (1 << 64, True)]:
        with pytest.raises(yabo.UsageError):
            description.parse(b"\3", "scaled", args=wrong)


@pytest.mark.parametrize("parser", ["words", "letters"])
def test_arrays_and_chains_index_and_slice_as_lists_do(description, parser):
    expected = list(range(7))
    value = description.parse(b"".join(n.to_bytes(2 if parser == "words" else 1) for n in expected), parser)
    assert (list(value), len(value), value[-1], 3 in value, list(reversed(value))) == (
        expected,
        7,
        6,
        True,
        expected[::-1],
    )
    for part in [slice(2, 5), slice(None, None, -2), slice(-3, None), slice(5, 100), slice(4, 2), slice(1, 6, 2)]:
        assert list(value[part]) == expected[part]
    assert (value == expected, value == expected[:-1], value.index(4), value.count(4)) == (True, False, 4, 1)
    for index in (7, -8):
        with pytest.raises(IndexError):
            value[index]


def test_bytes_and_text(description):
    rest = description.parse(SAMPLE).rest
    assert (rest == b"end", bytes(rest[::-2]), rest[1:].to_data(), rest[1:].info(0).start) == (True, b"de", "6e64", 9)
    text = description.parse("héllo\0".encode(), "utf8_text")
    assert (str(text), text == "héllo", text == "other") == ("héllo", True, False)
    with pytest.raises(yabo.UsageError, match="not a byte"):
        bytes(description.parse(b"\1\0", "words"))


def test_an_endless_chain_can_be_used(description):
    chain = description.parse(b"", "endless").all
    assert (bool(chain), chain[100_000], chain[2:4], chain.more.value) == (True, 100_000, [2, 3], 1)
    assert repr(chain).endswith("[0, 1, 2, …]>")


def test_iterating_a_chain_is_linear(description):
    chain = description.parse(bytes(3000), "letters")
    assert sum(1 for _ in chain) == 3000
    assert chain.__node__.context.evaluations < 3 * 3000


def test_info_and_data(description):
    root = description.parse(b"ab\x02\x05\x01\x02", "described")
    assert root.kind == 2
    kind = root.info("kind")
    assert (kind.start, kind.end, kind.view, kind.shown) == (2, 3, "color", "rgb")
    assert yabo.info(root.place)[:3] == ("point", 4, 6)
    assert root.to_data() == {"name": "ab", "kind": "rgb", "mode": ["execute", "read"], "place": {"x": 1, "y": 2}}
    assert yabo.to_data(root, "name", plain=True) == [97, 98]


def test_trouble_raises_where_it_is_asked_for(description):
    root = description.parse(b"NO\x05\x01")
    assert root.count == 5
    with pytest.raises(yabo.ParseFailure):
        _ = root.magic
    for name in ("points", "rest"):
        with pytest.raises(yabo.EndOfInput) as caught:
            root[name]
        assert (caught.value.offset, caught.value.line) == (3, 21)
    assert pickle.loads(pickle.dumps(caught.value)).trouble == caught.value.trouble
    with pytest.raises(yabo.Error):
        root.to_data()


def test_every_kind_of_source(description, tmp_path):
    (tmp_path / "plain").write_bytes(SAMPLE)
    (tmp_path / "packed").write_bytes(gzip.compress(SAMPLE))
    with open(tmp_path / "plain", "rb") as plain, gzip.open(tmp_path / "packed") as packed:
        sources = [tmp_path / "plain", str(tmp_path / "plain"), plain, packed, io.BytesIO(SAMPLE), memoryview(SAMPLE)]
        roots = [description.parse(each) for each in sources]
    assert [bytes(root.rest) for root in roots] == [b"end"] * 6
    with pytest.raises(yabo.UsageError, match="contiguous"):
        description.parse(memoryview(SAMPLE)[::2])
    with pytest.raises(FileNotFoundError):
        description.parse(tmp_path / "none")


def test_a_buffer_is_pinned_and_not_copied(description):
    buffer = bytearray(4)
    words = description.parse(buffer, "words")
    buffer[3] = 7
    assert words[1] == 7
    with pytest.raises(BufferError):
        buffer.clear()
    words.close()
    buffer.clear()
    with pytest.raises(yabo.UsageError, match="closed"):
        words[0]
    assert "closed" in repr(words)


def test_a_value_keeps_its_file_and_its_code_alive(built, tmp_path):
    (tmp_path / "input").write_bytes(SAMPLE)
    points = yabo.load(shutil.copy(built, tmp_path / "copy.so")).parse(tmp_path / "input").points
    gc.collect()
    assert points[1].x == 3


def test_a_library_that_was_rebuilt_is_loaded_anew(built, tmp_path):
    first = yabo.load(shutil.copy(built, tmp_path / "one.so"))
    other = yabo.compile(text="export def ~only = u8", optimize=False)
    os.replace(shutil.copy(other._library.path, tmp_path / "two.so"), tmp_path / "one.so")
    assert yabo.load(tmp_path / "one.so").parsers == ["only"] != first.parsers


def test_other_libraries_are_refused(monkeypatch, built, tmp_path):
    import _ctypes

    with pytest.raises(yabo.LoadError, match="No such file"):
        yabo.load("none.so")
    with pytest.raises(yabo.LoadError, match="not a Yabo library"):
        yabo.load(__file__)
    whole = built.read_bytes()
    for content, says in [(whole[:-100], "cut off"), (whole[:18] + b"\2\0" + whole[20:], "another kind")]:
        (tmp_path / "other.so").write_bytes(content)
        with pytest.raises(yabo.LoadError, match=says):
            yabo.load(tmp_path / "other.so")
    if hasattr(_ctypes, "__file__"):
        with pytest.raises(yabo.LoadError, match="not a Yabo library"):
            yabo.load(_ctypes.__file__)
    monkeypatch.setattr("yabo.native.library.VERSION", -1)
    with pytest.raises(yabo.LoadError, match="interface version"):
        yabo.load(built)


def test_threads_share_a_description_and_a_value(description):
    chain = description.parse(bytes(range(250)) * 40, "letters")
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda n: description.parse(bytes([n]), "scaled", args=(2, False)), range(99))) == [
            2 * n for n in range(99)
        ]
        assert list(pool.map(chain.__getitem__, range(9999, 0, -37))) == [n % 250 for n in range(9999, 0, -37)]


def test_ctrl_c_interrupts_native_code(description):
    root = description.parse(b"\0\7", "stuck")
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
            _ = root.b
    finally:
        signal.signal(signal.SIGINT, usual)
    assert (root.c, root.__node__.context.cancelled, signal.set_wakeup_fd(-1)) == (7, False, -1)


def test_native_code_runs_without_the_gil_and_closing_ends_it(description):
    root = description.parse(b"\0\7", "stuck")
    threading.Timer(0.05, root.close).start()
    with pytest.raises(yabo.UsageError, match="closed"):
        _ = root.b


def test_a_pickle_holds_on_to_its_build_and_else_builds_again(tmp_path):
    (tmp_path / "one.yb").write_text("export def ~main = pure(1)")
    compiled = yabo.compile(tmp_path / "one.yb", optimize=False)
    pickled = pickle.dumps(compiled)
    (tmp_path / "one.yb").write_text("export def ~main = pure(2)")
    assert pickle.loads(pickled).parse(b"") == 1
    os.unlink(compiled._library.path)
    assert pickle.loads(pickled).parse(b"") == 2


def test_descriptions_pickle(description):
    compiled = yabo.compile(text="export def ~main = u16b", optimize=False)
    assert pickle.loads(pickle.dumps(compiled)).parse(b"\1\2") == 258
    assert pickle.loads(pickle.dumps(description)).parse(SAMPLE).count == 2


def test_what_cannot_be_compiled_or_found():
    with pytest.raises(yabo.CompileError, match="u9") as caught:
        yabo.compile(text="\nexport def ~main = u9")
    assert caught.value.line == 2
    with pytest.raises(FileNotFoundError):
        yabo.compile("none.yb")
    with pytest.raises(yabo.UnknownFormat, match="png"):
        yabo.format("pgn")
    with pytest.raises(yabo.UnknownFormat):
        yabo.open(SAMPLE)


def test_the_original_bindings(built):
    root = yabo.YaboLib(built, SAMPLE).parser("main").parse(SAMPLE)
    assert (root.fields()[1], root.get("count"), len(root.points), root.points[0].y) == ("count", 2, 2, 2)
    whole = memoryview(b"\x05\x06\x00")
    for tail in (whole[2:], b"\x00"):
        assert yabo.YaboLib(built, whole).parser("shared").parse(tail).a.x == 5
    chain = yabo.YaboLib(built, SAMPLE).parser("letters").parse(SAMPLE)
    assert (chain.fields(), chain.get("next").this) == (["this", "next"], 66)


@pytest.mark.parametrize(
    ("parser", "data", "expected", "shared"),
    [
        ("words", b"\0\1\0\2\0\3", [1, 2, 3], True),
        ("utf8_text", b"ab", [97, 98], True),
        ("floats", b"\0\0\xc0\x3f", [1.5], True),
        ("triples", b"\1\0\0\0\0\1", [1, 65536], False),
        ("grid", b"\1\0\2\0\3\0\4\0", [[1, 2], [3, 4]], True),
        ("pixels", b"abcdef", [[97, 98, 99], [100, 101, 102]], True),
        ("cube", bytes(range(8)), [[[0, 1], [2, 3]], [[4, 5], [6, 7]]], True),
        ("doubled", b"\1\2\3\4", [[2, 4], [6, 8]], False),
        ("samples", b"\0\1\xff\xfe", [1, -2], True),
        ("longs", b"\xff" * 8, [2**64 - 1], True),
        ("odd", b"\1\2", [True, False], False),
        ("words", b"", [], False),
    ],
)
def test_numpy(description, parser, data, expected, shared):
    numpy = pytest.importorskip("numpy")
    value = description.parse(data, parser)
    numbers = numpy.asarray(value)
    assert (numbers.tolist(), numpy.asarray(value[::-2]).tolist()) == (expected, expected[::-2])
    assert numpy.shares_memory(numbers, numpy.frombuffer(data, "u1")) == shared
    assert numpy.array(value).flags.writeable


def test_numpy_hides_no_trouble(description):
    numpy = pytest.importorskip("numpy")
    with pytest.raises(yabo.EvaluationError):
        numpy.asarray(description.parse(b"\1\0\xff\0", "checked"))
    with pytest.raises(yabo.EvaluationError):
        numpy.asarray(description.parse(b"\1\2\3\4\5\xff", "doubled"))
    with pytest.raises(yabo.UsageError, match="differ in length"):
        numpy.asarray(description.parse(b"\1\2", "ragged"))
    with pytest.raises(yabo.UsageError, match="only arrays of numbers"):
        numpy.asarray(description.parse(bytes(64), "records"))


def test_an_error_has_the_words_and_the_line_of_its_description():
    text = 'fun positive(n: int) = n is 1..255\n  else error("zéro")\nexport def ~main = {n: u8, let m = positive(n)}'
    with pytest.raises(yabo.EvaluationError, match="zéro") as caught:
        yabo.compile(text=text, optimize=False).parse(b"\0")["m"]
    assert caught.value.line == 2


def test_a_field_may_start_with_two_underscores():
    root = yabo.compile(text="export def ~main = {__pad: u8, __class__: u8}", optimize=False).parse(b"\1\2")
    assert (root.__pad, root["__class__"], root.__class__) == (1, 2, yabo.Block)


def test_a_file_open_as_text_is_refused_unread(description, tmp_path):
    (tmp_path / "binary").write_bytes(b"\xff\xfe")
    with open(tmp_path / "binary", encoding="utf-8") as file, pytest.raises(TypeError, match="'rb'"):
        description.parse(file)


def test_a_failure_in_a_standard_module_does_not_quote_its_code():
    text = """
    import array
    import text
    export def ~main = {let a = when!(1 == 2), let b = array.find!([1, 2], <n> n > 2), c: text.num!}
    """
    printed = yabo.compile(text=text, optimize=False).parse(b"x").to_data(strict=False)
    messages = [each["$error"]["message"] for each in printed.values()]
    assert messages == ["the condition is false", "no element is the one looked for", "expected a digit"]


ROWS = """
import seq
enum color { none = 0, red = 1, crimson = 1 }
def ~row = {color: u8 as color, size: u8}
export def ~main = {table: {rows: seq.many(row)}}
export def ~fixed = {rows: row[3]}
"""


def test_a_block_is_a_mapping_to_other_libraries():
    pandas = pytest.importorskip("pandas")
    description = yabo.compile(text=ROWS, optimize=False)
    data = bytes([0, 10, 1, 11, 7, 12])
    for rows in (description.parse(data).table.rows, description.parse(data, "fixed").rows):
        assert isinstance(rows[0], Mapping)
        assert rows[0] == {"color": 0, "size": 10} != rows[1]
        assert pandas.DataFrame(rows).to_dict("list") == {"color": [0, 1, 7], "size": [10, 11, 12]}


def test_a_number_with_an_enum_view_has_its_name():
    rows = yabo.compile(text=ROWS, optimize=False).parse(bytes([0, 10, 1, 11, 7, 12])).table.rows
    none, red, other = (row.color for row in rows)
    assert (none.name, red.name, other.name) == ("none", "red", None)
    assert red == 1 == hash(red) and red == "red" and red == "crimson" and red in ("none", "red")
    assert (red != "none", red != "red", other == "red", red != 1) == (True, False, False, False)
    assert (isinstance(red, int), red + 1, f"{red}", json.dumps(red)) == (True, 2, "1", "1")
    assert pickle.loads(pickle.dumps(red)) == "red"


def test_indexing_a_chain_through_its_parents_takes_linear_work():
    root = yabo.compile(text=ROWS, optimize=False).parse(bytes([1, 2]) * 3000)
    assert sum(root.table.rows[index].size for index in range(len(root.table.rows))) == 6000
    assert root.__node__.context.evaluations < 10 * 3000


def test_a_number_reads_the_same_whether_or_not_it_is_quick():
    source = """
    import array
    def ~head = {a: u8, [3], let return = a} as hex
    export def ~main = {
      plain: u16l, wide: u64l, signed: i8l, let summed = array.sum(file), let half = 1.5
      absent: u8 if plain == 0, let far = u8 at 1, cut: head
    }"""
    data = b"\1\2" + b"\xff" * 9 + b"\7"
    root = yabo.compile(text=textwrap.dedent(source), optimize=False).parse(data)
    for _ in range(2):
        found = root.plain, root.wide, root.signed, root.summed, root.half, root.far, root.get("absent")
        assert found == (0x201, 2**64 - 1, -1, sum(data), 1.5, 2, None)
        assert not hasattr(root, "absent")
        with pytest.raises(yabo.EndOfInput):
            _ = root.cut
