"""Runs the examples of the README, `docs/commands.md` and `docs/python.md`."""

import doctest
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from PIL import Image

import yabo
from tests.nested_disk import nested_disk

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    found = re.findall(rf"^```{language}\n(.*?)^```$", (DOCS / page).read_text(encoding="utf-8"), re.M | re.S)
    assert found
    return found


def sessions(page):
    """Each command of a page, with the output that is shown for it."""
    return re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", "".join(blocks(page, "console")), re.M)


def check_commands(page, folder, options=""):
    names = "yabo", "yaboc", "yaboprint"
    functions = "".join(f'{name}() {{ "$PYTHON" -m yabo.cli.{name} "$@" {options}; }}\n' for name in names)
    for line, expected in sessions(page):
        environment = os.environ | {"PYTHON": sys.executable}
        done = subprocess.run(["sh", "-c", functions + line], cwd=folder, env=environment, capture_output=True)
        assert (done.stdout.decode(), done.stderr, done.returncode) == (expected, b"", 0), line


def test_commands(tmp_path):
    (tmp_path / "route.yb").write_text(*blocks("commands.md", "yabo"))
    check_commands("commands.md", tmp_path)


@pytest.fixture
def photos(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.new("RGB", (640, 480)).save("photo.png")
    Image.new("L", (3, 2)).save("small.png")
    with zipfile.ZipFile("album.zip", "w", zipfile.ZIP_DEFLATED) as album:
        album.write("photo.png", "2024/photo.png")


def test_readme(photos, tmp_path):
    nested_disk(tmp_path)
    Path("size.ksy").write_text(dict(sessions("../README.md"))["cat size.ksy"])
    check_commands("../README.md", tmp_path, "-O0")


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_python(photos):
    shutil.copy(yabo.format("png")._library.path, "png.so")
    test = doctest.DocTestParser().get_doctest("\n".join(blocks("python.md", "pycon")), {}, "python.md", None, 0)
    results = doctest.DocTestRunner(optionflags=doctest.IGNORE_EXCEPTION_DETAIL).run(test)
    assert results.failed == 0 < results.attempted


def test_a_pool_of_processes(photos):
    Path("sizes.py").write_text(*blocks("python.md", "python"))
    assert subprocess.check_output([sys.executable, "sizes.py"], text=True) == "photo.png 640 480\nsmall.png 3 2\n"
