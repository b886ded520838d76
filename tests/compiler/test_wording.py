"""Trouble messages quote the user's own text, and name only what the tree shows of a shipped format."""

import re

import pytest

from yabo_compiler.diagnostics import model
from yabo_compiler.locations import FORMATS

TEXT = """
def ~chunk(missing: int) = {kind: u8, [missing]}
def ~sized = {size: u8, data: [size]}
fun ~helper(hidden: int) = {secret: [hidden], let return = secret.sizeof}
def ~flagged(hidden: int) = {flag: u8, let checked = (flag + hidden) try 0}
export def ~in_definition = chunk(file.[0])
export def ~in_field = sized
export def ~in_helper = {n: u8, let return = helper(n) at 0}
export def ~with_names = flagged(1)
export def ~without_names = {magic: u8 try 1..3}
"""
MESSAGES = {
    "in_definition": ("expected more bytes for `[missing]` than", "expected more bytes for `chunk` than"),
    "in_field": ("expected more bytes for `[size]` than", "expected more bytes for `data` than"),
    "in_helper": ("expected more bytes for `[hidden]` than", "expected more bytes than"),
    "with_names": ("expected `(flag + hidden) try 0`", "`checked` holds a value that the format does not allow"),
    "without_names": ("expected `u8 try 1..3`", "expected `u8 try 1..3`"),
}


def messages_in(library):
    return set(re.findall(r'"message":"(.*?[^\\])"', library.read_bytes().decode("latin-1")))


@pytest.mark.parametrize("is_shipped", [False, True])
def test_a_site_is_worded_for_its_reader(build, monkeypatch, tmp_path, is_shipped):
    if is_shipped:
        monkeypatch.setattr(model, "FORMATS", tmp_path)
    # The comment keeps the two texts apart in the compiler's cache of parsed files.
    found = messages_in(build(f"{TEXT}# {is_shipped}", optimize=False))
    for pair in MESSAGES.values():
        assert any(message.startswith(pair[is_shipped]) for message in found), pair
    assert is_shipped != any(re.search("missing|hidden|secret", message) for message in found)


def test_a_cut_file_in_a_shipped_format_names_no_variable(build):
    found = messages_in(build(FORMATS / "midi.yb", optimize=False))
    assert "expected more bytes for `chunk` than the input has left" in found
    assert not any("missing" in message for message in found)
