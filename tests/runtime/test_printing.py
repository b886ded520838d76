import json
import tomllib
import tracemalloc
from pathlib import Path

import pytest

import yabo
from tests.language_cases import kinds_only
from yabo.native.tables import View
from yabo.output.data import to_data
from yabo.output.json_writer import write_json
from yabo.output.spans import write_spans
from yabo.tree.views import shown_number

CASES = tomllib.loads(Path(__file__).with_name("printed.toml").read_text(encoding="utf-8"))["case"]


def spans(node, **options):
    pieces = []
    write_spans(node, pieces.append, **options)
    return [json.loads(line) for line in "".join(pieces).splitlines()]


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_printed(root, case):
    options = {"plain": case.get("plain", False), "depth": case.get("depth")}
    node, pieces = root(case["parser"], bytes.fromhex(case["hex"])), []
    troubles = write_json(node, pieces.append, **options)
    printed = json.loads("".join(pieces), object_pairs_hook=kinds_only, parse_constant=pytest.fail)
    assert json.dumps(printed) == json.dumps(json.loads(case["json"]))
    assert troubles == case["json"].count("$error")
    assert sum("$error" in str(line.get("value")) for line in spans(node, **options)) == troubles
    if "NaN" not in case["json"]:
        assert to_data(node, strict=False, **options) == json.loads("".join(pieces))


@pytest.mark.parametrize(
    ("view", "value", "shown"),
    [
        ("unix_time", -1, "1969-12-31T23:59:59Z"),
        ("unix_time", 1 << 62, 1 << 62),
        ("unix_millis", 1500, "1970-01-01T00:00:01.500Z"),
        ("mac_time", 2082844800, "1970-01-01T00:00:00Z"),
        ("filetime", 116444736000000001, "1970-01-01T00:00:00.0000001Z"),
        ("dos_time", 0x2A43_6DAF, "2001-02-03T13:45:30"),
        ("local_time", 1 << 32, "2106-02-07T06:28:16"),
        ("dos_time", 0, 0),
        ("dos_time", -1, -1),
        ("char", 0xE9, "é"),
        ("char", 0xD800, 0xD800),
        ("char", -1, -1),
        ("unsigned", -1, 2**64 - 1),
        ("hex", -1, -1),
    ],
)
def test_views_of_numbers(view, value, shown):
    assert shown_number(value, View("builtin", view)) == shown


def test_flags_of_several_bits_and_of_none():
    view = View("flags", "mode", (("none", 0), ("both", 3), ("top", -(1 << 63))))
    assert [shown_number(value, view) for value in (0, 1, 7, -(1 << 63))] == [["none"], [1], ["both", 4], ["top"]]


def test_no_control_character_is_written(root):
    text, pieces = "é\x1b[2J\x7f\x9b\u202e", []
    write_json(root("utf8_text", text.encode()), pieces.append)
    assert "".join(pieces).rstrip("\n").isprintable()
    assert json.loads("".join(pieces)) == text


def test_text_is_whole_across_pieces(root):
    text = "a" + "€" * 50_000 + "\0" * 200_000 + "z"
    assert to_data(root("utf8_text", text.encode() + bytes(100_000))) == text


@pytest.mark.parametrize(("parser", "size"), [("words", 200_000), ("letters", 1500), ("records", 40_000)])
def test_memory_does_not_grow_with_the_input(root, parser, size, monkeypatch):
    monkeypatch.setattr("yabo.native.chains._MOST_CHECKPOINTS", 4)
    peaks = []
    for node in (root(parser, bytes(size)), root(parser, bytes(2 * size))):
        tracemalloc.start()
        write_json(node, len)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def test_spans_give_bytes_and_segments(root):
    lines = spans(root("shared", b"\x01\x05\x06"))
    assert [(line["path"], line["start"], line["end"], line["segment"], line.get("value")) for line in lines] == [
        ("", 0, 1, 0, None),
        ("to", 0, 1, 0, 1),
        ("a", 1, 3, 1, None),
        ("a.x", 1, 2, 1, 5),
        ("a.y", 2, 3, 1, 6),
        ("b", 1, 3, 1, {"$ref": "a"}),
        ("n", 1, 2, 0, 5),
    ]


def test_a_pointer_into_its_own_segment_opens_none(root):
    assert {line["segment"] for line in spans(root("inside", b"\x01\x05\x06"))} == {0}


def test_each_block_of_a_linked_chain_is_a_segment(root):
    lines = spans(root("linked", bytes.fromhex("0a0600 0cffff 0b0300")), depth=2)
    assert [(line["start"], line["end"], line["segment"]) for line in lines[2:]] == [(0, 3, 0), (6, 9, 1), (3, 6, 2)]


def test_computed_values_have_no_bytes(root):
    half = spans(root("scalars", b"\x02"))[2]
    assert (half["path"], half["start"], half["end"]) == ("half", None, None)


@pytest.mark.parametrize("address", [0, 2, 8])
def test_a_target_that_reaches_out_of_its_segment_opens_one(address):
    source = "def ~wide = {a: [4], b: u32l}\n"
    source += f"export def ~main = {{x: [4], let p = wide at {address}, let q = [2] at 1}}"
    pieces = []
    write_spans(yabo.compile(text=source, optimize=False).parse(bytes(16)).__node__, pieces.append)
    found = {line["path"]: line["segment"] for line in map(json.loads, "".join(pieces).splitlines())}
    assert found == {"": 0, "x": 0, "p": 1, "p.a": 1, "p.b": 1, "q": 0}
