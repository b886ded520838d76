"""Nested files: their bytes, their limits and their damage, from Python and from `yaboprint`."""

import gc
import io
import json
import random
import threading
import weakref
import zlib

import pytest
from PIL import Image

import yabo
from yabo.native import decoder
from yabo.tree import inside

SOURCE = """
import decode
def ~pair = {first: u8, let last = u8 at (file.sizeof - 1)}
export def ~main = {body: [..] as zlib}
export def ~named = {body: [..] as zlib(pair)}
export def ~layers = {u8, body: [..] as embedded(layers)}
export def ~masked = {key: u8, body: map(<b> b ^ key) |> [..]}
export def ~words = {all: u16l[..]}
export def ~read = {packed: [..], let a = decode.zlib(packed).sizeof, let b = decode.zlib(packed).[0]}
"""


@pytest.fixture(scope="module")
def parse(cache_folder):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("YABO_CACHE_DIR", str(cache_folder))
        yield yabo.compile(text=SOURCE, optimize=False).parse


def png():
    Image.new("RGB", (5, 3)).save(file := io.BytesIO(), "PNG")
    return file.getvalue()


def test_inside_is_parsed_as_the_format_that_it_shows(parse):
    root = parse(stored := zlib.compress(png()))
    assert (root.body.inside.header.width, root.to_data("body.inside.header.height")) == (5, 3)
    assert (root.raw("body"), root.raw("body.inside")) == (stored, png())
    assert root.to_data() == {"body": stored.hex()}


def test_all_the_bytes_inside_are_given_whatever_the_parser_reads(parse):
    root = parse(zlib.compress(b"\1\2\3"), "named")
    assert (root.body.inside.to_data(), root.raw("body.inside")) == ({"first": 1, "last": 3}, b"\1\2\3")


def test_computed_bytes_leave_as_they_are_shown(parse):
    assert parse(b"\x20ABC", "masked").raw("body") == b"abc"
    assert parse(b"\1\0\2\0", "words").raw("all") == b"\1\0\2\0"


def test_a_stream_is_decoded_once(parse, monkeypatch):
    calls = []
    for module in (inside, decoder):
        monkeypatch.setattr(module, "decode", lambda *a, real=module.decode, **k: calls.append(1) or real(*a, **k))
    nested, read = parse(zlib.compress(b"abc"), "named"), parse(zlib.compress(b"abc"), "read")
    assert (nested.body.inside.first, nested.body.inside.last, read.a, read.b) == (97, 99, 3, 97)
    assert len(calls) == 2


def test_what_decoded_before_damage_is_shown_with_the_trouble(parse):
    data = random.Random(1).randbytes(3000)
    cut = zlib.compress(b"\0" + data)[:2000]
    shown = parse(cut).to_data("body.inside", strict=False)
    assert len(shown["$bytes"]) > 3000 and (b"\0" + data).hex().startswith(shown["$bytes"])
    assert "zlib" in shown["$error"]["message"]
    block = parse(cut, "named").to_data("body.inside", strict=False)
    assert block["first"] == 0 and block["$error"]["kind"] == "error"
    for ask in (lambda root: root.body.inside, lambda root: root.raw("body.inside")):
        with pytest.raises(yabo.EvaluationError):
            ask(parse(cut))


def test_a_bomb_ends_at_the_limit(parse):
    bomb = zlib.compress(bytes(20 << 20))
    shown = parse(bomb, "named", max_decoded=5 << 20).to_data("body.inside", strict=False)
    assert (shown["first"], shown["$error"]["kind"]) == (0, "limit")
    assert "--max-decoded" in shown["$error"]["message"]
    with pytest.raises(yabo.EvaluationError, match="limit"):
        _ = parse(bomb, "read", max_decoded=5 << 20).a
    assert parse(bomb, "read").a == 20 << 20


def test_nesting_ends_at_32_levels(parse):
    level = parse(bytes(100), "layers").to_data(deep=True, strict=False)
    for _ in range(32):
        level = level["body"]["inside"]
    assert level["body"]["inside"]["$error"]["kind"] == "limit"


def test_closing_the_root_closes_what_is_inside(parse):
    with parse(zlib.compress(b"abc"), "named") as root:
        pair = root.body.inside
    with pytest.raises(yabo.UsageError):
        _ = pair.first


def test_decoded_bytes_go_with_their_last_user(parse):
    root = parse(zlib.compress(b"abc"), "named")
    source = root.body.inside.__node__.context.source
    gone = threading.Event()
    weakref.finalize(source, gone.set)
    gc.disable()
    try:
        del root, source
        assert gone.is_set()
    finally:
        gc.enable()


def test_spans_name_the_source_that_their_addresses_count_in(command, tmp_path):
    (tmp_path / "case.yb").write_text(SOURCE)
    (tmp_path / "packed").write_bytes(zlib.compress(b"\1\2\3"))
    done = command("yaboprint", "-O0", "--spans", "--deep", tmp_path / "case.yb", "named", tmp_path / "packed")
    lines = {line["path"]: line for line in map(json.loads, done.stdout.splitlines())}
    assert "source" not in lines["body"]
    last = lines["body.inside.last"]
    assert (last["start"], last["source"], last["segment"], last["value"]) == (2, "body.inside", 1, 3)
