"""CBOR, MessagePack and Protocol Buffers, which have no signature and go by their extension."""

import pytest

import yabo
from tests.formats.checks import assert_ends, assert_sound

VALUE = {
    "numbers": [0, 23, 24, 200, 70000, 2**40, 2**64 - 1, -1, -33, -200, -(2**63), 1.5, 0.1],
    "texts": ["", "Größe\0", "x" * 40, "y" * 300],
    "others": [None, True, False, b"\1\2", [], {}, list(range(30))],
    7: {"inner": {"most": []}},
}


def sound(description, name, data, folder):
    path = folder / f"sample.{'pb' if name == 'protobuf' else name}"
    path.write_bytes(data)
    assert yabo.detect(data) != name
    return assert_sound(description, name, path)


def plain(node):
    """The Python value of a CBOR item or a MessagePack object."""
    if "pairs" in node:
        return {plain(pair.key): plain(pair.value) for pair in node.pairs}
    if "elements" in node:
        return [plain(each) for each in node.elements]
    if "bytes" in node:
        return bytes(node["bytes"])
    if "text" in node:
        return node.to_data()["text"]
    for name in ("integer", "unsigned", "signed", "negative", "float"):
        if name in node:
            return node[name]
    code = node.simple if "simple" in node else node.first_byte
    return {20: False, 21: True, 22: None, 0xC2: False, 0xC3: True, 0xC0: None}[int(code)]


def test_cbor_agrees_with_cbor2(shipped, tmp_path, damaged):
    cbor2, cbor = pytest.importorskip("cbor2"), shipped("cbor")
    data = cbor2.dumps(VALUE, canonical=True)
    open_ended = bytes.fromhex("bf 6161 9f 01 02 ff ff")
    root = sound(
        cbor, "cbor", data + open_ended + cbor2.dumps(cbor2.CBORTag(32, "a:b")) + b"\x7f\x61a\x61b\xff", tmp_path
    )
    first, second, third, chunked = root["items"]
    assert (plain(first), plain(second)) == (VALUE, cbor2.loads(open_ended))
    assert (third.tagged.tag, third.tagged.content.text) == (32, "a:b")
    assert [each.text for each in chunked.chunks] == ["a", "b"]
    assert_ends(cbor, damaged(data))


def test_msgpack_agrees_with_its_library(shipped, tmp_path, damaged):
    library, msgpack = pytest.importorskip("msgpack"), shipped("msgpack")
    data = library.packb(VALUE)
    first, time = sound(msgpack, "msgpack", data + library.packb(library.Timestamp(3600, 5)), tmp_path).objects
    assert plain(first) == VALUE
    assert time.timestamp.to_data()["seconds"] == "1970-01-01T01:00:00Z"
    assert time.timestamp.nanoseconds == 5
    assert_ends(msgpack, damaged(data))


def test_protobuf_agrees_with_its_library(shipped, tmp_path, damaged):
    library, protobuf = pytest.importorskip("google.protobuf.descriptor_pb2"), shipped("protobuf")
    message = library.UninterpretedOption(
        identifier_value="Größe", positive_int_value=2**64 - 1, negative_int_value=-5, double_value=0.1
    )
    message.name.add(name_part="inner", is_extension=True)
    message.string_value = b"\xff\0"
    data = message.SerializeToString()
    fields = {int(each.field_number): each for each in sound(protobuf, "protobuf", data, tmp_path).fields}
    assert [fields[2].fields[0].text, fields[2].fields[1].value, fields[3].text] == ["inner", 1, "Größe"]
    assert [fields[4].value, fields[5].as_signed, fields[6].as_double] == [2**64 - 1, -5, 0.1]
    assert fields[7]["bytes"] == b"\xff\0"
    assert_ends(protobuf, damaged(data))
