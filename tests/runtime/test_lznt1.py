"""What ntfs-3g writes is tried in the tests of `ntfs`. These chunks are made by hand."""

import pytest

from yabo.sources.codecs import DecodeError, decode


def chunk(data):
    return (0xAFFF + len(data)).to_bytes(2, "little") + data


def decoded(data, size=None):
    return b"".join(decode([data], "lznt1", size))


def test_a_match_may_overlap_itself():
    assert decoded(chunk(b"\x04ab\x04\x10c")) == b"ababababac"


def test_a_short_chunk_is_filled_up_if_another_follows():
    assert decoded(chunk(b"\0a") + chunk(b"\0b") + b"\0\0slack") == b"a".ljust(4096, b"\0") + b"b"


def test_nothing_is_read_after_the_size():
    assert decoded(chunk(b"\0abc") + b"slack", 2) == b"ab"


@pytest.mark.parametrize("data", [b"\x01\0\0", b"\x02a\0\x10", b"\x02a\xff\x0f", b"\x02a\0", b"\x02a\xfc\x0fb"])
def test_a_wrong_match_is_damage(data):
    with pytest.raises(DecodeError, match="damaged"):
        decoded(chunk(data))
