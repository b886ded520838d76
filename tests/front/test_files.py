"""Source files as people save them, and where imports are found."""

import codecs
import json
import os

import pytest

from tests.front.checking import codes, diagnostics_of
from yabo_compiler.assist.document import checked_modules, signature
from yabo_compiler.check.modules import MOST_SOURCE_BYTES
from yabo_compiler.diagnostics.render import render_text, to_json
from yabo_compiler.errors import BuildError
from yabo_compiler.request import Request
from yabo_compiler.syntax.lexer import tokenize
from yabo_compiler.syntax.tables import load_tables
from yabo_compiler.syntax.text import decode

CLEAN = """\
# Größe
export def ~main = {
        ## Ein Maß
        |       a: u8 is 1
                b: /x/
        \\       let s = "x"
        c: unknown
}
"""
SAVED = {
    "a BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16 LE": codecs.BOM_UTF16_LE + CLEAN.replace("\n", "\r\n").encode("utf-16-le"),
    "UTF-16 BE": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "mixed endings": CLEAN.replace("\n", "\r\n", 3).encode(),
    "tabs": CLEAN.replace(" " * 8, "\t").replace(" " * 7, "\t").encode(),
    "trailing blanks": CLEAN.replace("\n", " \t\n").encode(),
    "no last newline": CLEAN.rstrip().encode(),
    "Latin-1 comments": CLEAN.encode("latin-1"),
}


def meaning(data):
    return [(token.kind, token.value, token.doc) for token in tokenize(decode(data))]


@pytest.mark.parametrize("form", SAVED)
def test_the_same_as_the_clean_file(tmp_path, form):
    path = tmp_path / "mes données" / "été 1.yb"
    path.parent.mkdir()
    path.write_bytes(SAVED[form])
    assert meaning(SAVED[form]) == meaning(CLEAN.encode())
    (found,) = diagnostics_of(path)
    assert (found.code, found.labels[0].span.line, found.labels[0].span.text) == ("unknown-name", 7, "unknown")


@pytest.mark.parametrize(
    ("data", "says"),
    [
        (CLEAN.encode("utf-16-le"), "UTF-16 without a byte order mark"),
        (CLEAN.encode("utf-16-be"), "UTF-16 without a byte order mark"),
        (CLEAN.encode("utf-32"), "UTF-32"),
        ("def ~a = u8\n".encode("utf-16")[:-1], "save the file as UTF-8"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "binary file"),
        (b"def ~a = u8\n\x1a", "end-of-file mark"),
        (b"def ~a = u8\n" + "def ~b = u8".encode("utf-8-sig"), "byte order mark"),
        (b"#" * (MOST_SOURCE_BYTES + 1), "at most 2 MiB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damage_gets_one_message_that_names_it(tmp_path, data, says):
    (tmp_path / "case.yb").write_bytes(data)
    (found,) = diagnostics_of(tmp_path / "case.yb")
    assert says in render_text(found, color=False)


def test_an_empty_file_is_valid(tmp_path):
    (tmp_path / "case.yb").touch()
    assert diagnostics_of(tmp_path / "case.yb") == []


def test_a_missing_root_is_no_fault_of_the_source(tmp_path):
    with pytest.raises(BuildError, match="cannot read"):
        diagnostics_of(tmp_path / "case.yb")


def test_imports_are_searched_in_order(tmp_path, monkeypatch):
    monkeypatch.setenv("YABOC_LIB_PATH", str(tmp_path / "user"))
    places = [tmp_path / each for each in ("math.yb", "math/mod.yb", "given.yb", "user/math.yb", "user/math/mod.yb")]
    for place in places:
        place.parent.mkdir(exist_ok=True)
        place.touch()
    for place in places:
        given = {"math": places[2]} if places[2].exists() else {}
        root = checked_modules(Request(tmp_path / "case.yb", "import math", given))[0]
        assert root.imports["math"].source.path == str(place)
        place.unlink()
    assert "gcd" in checked_modules(Request(tmp_path / "case.yb", "import math"))[0].imports["math"].definitions


def test_a_file_beside_the_source_does_not_reach_into_the_library(tmp_path):
    (tmp_path / "list.yb").write_text("static mine = 1")
    assert diagnostics_of(tmp_path / "case.yb", "import seq\nimport list\nstatic a = list.mine") == []


def test_an_edit_of_an_import_is_seen_at_once(tmp_path):
    for value, type in [("1", "int"), ("true", "bit"), ("1", "int")]:
        (tmp_path / "other.yb").write_text(f"static value = {value}")
        root = checked_modules(Request(tmp_path / "case.yb", "import other\nstatic a = other.value"))[0]
        assert signature(root.definitions["a"]) == f"static a: {type}"


def test_control_characters_never_reach_the_terminal(tmp_path):
    (found,) = diagnostics_of(tmp_path / os.fsdecode(b"\x1b[2J\xff.yb"), "static a = b # \x1b]0;title\x07 \u202e")
    assert render_text(found, color=False).replace("\n", "").isprintable()
    assert "\x1b[1;31merror[unknown-name]" in render_text(found, color=True)


def test_positions_in_json_count_characters_from_one(tmp_path):
    (found,) = diagnostics_of(tmp_path / "case.yb", "\nstatic größe = wrong")
    (label,) = json.loads(json.dumps(to_json(found)))["labels"]
    assert [label[key] for key in ("line", "column", "end_line", "end_column")] == [2, 16, 2, 21]


def test_underlines_allow_for_tabs_and_wide_characters(tmp_path):
    (found,) = diagnostics_of(tmp_path / "case.yb", "static\t幅 = wrong")
    assert f"1 | static  幅 = wrong\n  | {' ' * 13}^^^^^" in render_text(found, color=False)


def test_a_syntax_error_hides_no_mistake_in_another_definition(tmp_path):
    text = "def ~a = {x: [(1}\ndef ~b = {a: a, y: 1}\nfun c() = 1 +\ndef ~d = wrong"
    found = codes(diagnostics_of(tmp_path / "case.yb", text))
    assert found == ["unclosed-bracket", "not-a-parser", "unexpected-token", "unknown-name"]


def test_damaged_grammar_tables_are_built_again(tmp_path):
    file = tmp_path / "grammar.tables"
    file.write_bytes(b"0\n[[], [], 0, 0]")
    built = load_tables(iter([file]))
    assert built.states
    assert load_tables(iter([file])).states == built.states


@pytest.mark.parametrize("folder", ["data", "home/.local/share"])
def test_the_users_library_follows_xdg_data_home_and_keeps_its_old_place(tmp_path, monkeypatch, folder):
    monkeypatch.delenv("YABOC_LIB_PATH", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    text = "import mine\nstatic a = mine.b"
    assert [found.code for found in diagnostics_of(tmp_path / "main.yb", text)] == ["missing-module"]
    (tmp_path / folder / "yabo/lib").mkdir(parents=True)
    (tmp_path / folder / "yabo/lib/mine.yb").write_text("static b = 1")
    assert not diagnostics_of(tmp_path / "main.yb", text)


@pytest.mark.parametrize("place", ["endian.yb", "given.yb", "user/endian.yb"])
def test_a_users_module_wins_over_a_standard_one_but_not_in_a_format(tmp_path, monkeypatch, place):
    monkeypatch.setenv("YABOC_LIB_PATH", str(tmp_path / "user"))
    (tmp_path / "user").mkdir()
    (tmp_path / place).write_text("static mine = 1")
    (tmp_path / "user/framing.yb").touch()
    (tmp_path / "user/own.yb").write_text("import endian" if place != "endian.yb" else "")
    given = {"endian": tmp_path / place} if place == "given.yb" else {}
    root = checked_modules(Request(tmp_path / "case.yb", "import endian\nimport own\nimport pcap", given))[0]
    assert "mine" in root.imports["endian"].definitions
    assert all("mine" in module.definitions for module in root.imports["own"].imports.values())
    assert "leftover" in root.imports["pcap"].imports["packets"].imports["framing"].definitions
