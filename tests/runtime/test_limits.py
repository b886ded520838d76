"""Hostile counts and nesting end as a value or as local trouble."""

import struct

import pytest

import yabo
from yabo.output.json_writer import write_json
from yabo.tree import limits

LARGEST = b"\xff\xff\xff\xff\x07"
LEVELS = 100_000


def printed(node, **options):
    pieces = []
    return write_json(node, pieces.append, **options), "".join(pieces)


def data(description, parser, input):
    return description.parse(input, parser).to_data(strict=False)


def test_a_count_past_the_input_is_eof(description):
    assert data(description, "counted", LARGEST)["items"]["$error"]["kind"] == "eof"


def test_of_too_many_empty_elements_a_sample_shows_and_a_path_reaches_the_rest(description):
    shown = data(description, "empty_items", LARGEST)
    assert (shown["items"][:-1], shown["items"][-1]["$error"]["kind"]) == (["unit"] * limits.SAMPLE, "limit")
    assert shown["after"] == 7
    root = description.parse(LARGEST, "empty_items")
    assert (len(root.items), root.to_data("items[0xfffffffe]")) == (0xFFFFFFFF, "unit")
    with pytest.raises(yabo.LimitReached):
        root.to_data()


def test_empty_elements_that_keep_having_trouble_are_given_up(description):
    items = data(description, "bad_items", struct.pack("<IB", 1_000_000, 7))["items"]
    assert limits.SAMPLE < len(items) < 2 * limits.SAMPLE
    assert items[-1]["$error"]["kind"] == "limit"


def test_bad_elements_that_are_in_the_input_all_show(description):
    assert len(data(description, "checked", b"\xff" * 3000)) == 1500


def test_a_chain_of_empty_elements_and_a_huge_computed_text_end(description, monkeypatch):
    monkeypatch.setattr(limits, "MOST_COMPUTED_ELEMENTS", 100)
    *items, last = data(description, "empty_links", LARGEST)["items"]
    assert (items, last["$error"]["kind"]) == (["unit"] * 100, "limit")
    assert data(description, "huge_text", LARGEST)["letters"]["$error"]["kind"] == "limit"


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize("parser", ["bracketed", "unclosed"])
def test_nesting_in_place_ends_as_one_trouble(root, parser, plain, monkeypatch):
    monkeypatch.setattr(limits, "LEAST_LEVELS_IN_PLACE", 50)
    monkeypatch.setattr(limits, "MOST_BYTES_READ_AGAIN", 0)
    troubles, text = printed(root(parser, b"(" * LEVELS + b")" * LEVELS), plain=plain)
    assert troubles == text.count('"kind": "limit"') == 1
    assert text.count("{") == text.count("}") < 100


def test_a_small_input_may_nest_deeply(root):
    troubles, text = printed(root("unclosed", b"(" * 3000))
    assert (troubles, text.count('"inner"')) == (0, 3000)


def test_python_reaches_the_bottom_of_deep_nesting(description):
    value = description.parse(b"(" * LEVELS, "unclosed")
    for _ in range(LEVELS // 20):
        value = value.inner
    assert value.info().start == LEVELS // 20


def test_nesting_behind_pointers_needs_no_recursion_and_has_an_end(root, monkeypatch):
    monkeypatch.setattr(limits, "MOST_LEVELS", 5000)
    monkeypatch.setattr(limits, "MOST_BYTES_READ_AGAIN", 0)
    troubles, text = printed(root("nested", b"", 4000), plain=True)
    assert (troubles, text.count('"left"')) == (0, 4000)
    troubles, text = printed(root("nested", b"", LEVELS), plain=True)
    assert (text.count('"left"'), text.count('"kind": "limit"')) == (5000, troubles)
