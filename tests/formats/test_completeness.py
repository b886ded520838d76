"""Every shipped format is tested on samples that the tests make, since a clone need not have the corpus."""

import ast
import runpy
from pathlib import Path

import yabo

_CHECKS = {"assert_sound", "assert_ends"}


def _calls(tree, names):
    return [node for node in ast.walk(tree) if isinstance(node, ast.Call) and getattr(node.func, "id", "") in names]


def _parameter_values(function, name):
    for mark in getattr(function, "pytestmark", []):
        if mark.name == "parametrize":
            names, rows = mark.args
            names = names.replace(",", " ").split() if isinstance(names, str) else list(names)
            for row in rows if name in names else []:
                yield getattr(row, "values", row if len(names) > 1 else [row])[names.index(name)]


def formats_tested_in(path):
    """What a file asks `shipped` for, apart from its tests of the corpus, if it uses the checks of `checks.py`."""
    tree, found, defined = ast.parse(path.read_text(encoding="utf-8")), set(), None
    for function in tree.body if _calls(tree, _CHECKS) else []:
        if not isinstance(function, ast.FunctionDef) or "corpus" in [each.arg for each in function.args.args]:
            continue
        for call in _calls(function, {"shipped"}):
            match call.args:
                case [ast.Constant(name)]:
                    found.add(name)
                case [ast.Name(variable)]:
                    defined = defined or runpy.run_path(path)
                    found.update(_parameter_values(defined[function.name], variable))
    return found


def test_every_format_is_tested_without_the_corpus():
    tested = {name for path in Path(__file__).parent.glob("test_*.py") for name in formats_tested_in(path)}
    assert [name for name in yabo.formats() if name not in tested] == []


def test_a_test_of_the_corpus_does_not_count(tmp_path):
    (tmp_path / "test_some.py").write_text(
        "import pytest\n"
        "def test_a(shipped): assert_sound(shipped('a'))\n"
        "def test_b(shipped, corpus): assert_sound(shipped('b'))\n"
        "@pytest.mark.parametrize(('size', 'name'), [(1, 'c'), pytest.param(2, 'd')])\n"
        "def test_more(shipped, size, name): assert_ends(shipped(name))\n"
    )
    assert formats_tested_in(tmp_path / "test_some.py") == {"a", "c", "d"}
