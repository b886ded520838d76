"""What the first release offered still works. `tests/window/test_keeping.py` opens what it stored."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from PIL import Image

import yabo
from tests import public_names
from yabo_compiler import driver
from yabo_compiler.request import Request

PROJECT = Path(__file__).parents[1]
RELEASE = "7e594a0"
# What `public_names.py` printed in that release.
OFFERED = Path(__file__).with_name("offered_by_0.1.txt").read_text().splitlines()


def offered(*kinds):
    names = {line for line in OFFERED if line.split()[0] in kinds}
    assert names
    return names


def test_the_python_names_exist():
    assert offered("python") - set(public_names.python_names()) == set()


def test_the_flags_exist():
    assert offered("yaboc", "yaboprint", "ylliab") - set(public_names.flags()) == set()


def test_the_c_names_exist():
    assert offered("c") - set(public_names.c_names()) == set()


def test_the_modules_import_and_have_their_definitions(tmp_path):
    assert offered("yabo") - set(public_names.yabo_names()) == set()
    modules = sorted(line.split()[1] for line in offered("yabo") if "." not in line)
    text = "".join(f"import {name}\n" for name in modules if name != "core")
    outcome = driver.check(Request(tmp_path / "all.yb", text))
    assert outcome.succeeded, [each.message for each in outcome.diagnostics]


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    """Runs a command of the release, which is taken from the git history."""
    folder = tmp_path_factory.mktemp("release")
    archive = ["git", "archive", "-o", folder / "release.zip", RELEASE, "yabo.py", "yabo_compiler", "lib"]
    if not shutil.which("git") or subprocess.run(archive, cwd=PROJECT, capture_output=True).returncode:
        pytest.skip("this needs git and a clone with its history")
    with zipfile.ZipFile(folder / "release.zip") as file:
        file.extractall(folder)

    def run(name, *arguments):
        # `-m` looks in the current folder first.
        words = [sys.executable, "-m", f"yabo_compiler.cli.{name}", *arguments]
        return subprocess.check_output(words, cwd=folder, env=os.environ | {"YABO_CACHE_DIR": str(folder)}, text=True)

    return run


@pytest.mark.parametrize("level", ["-O0", "-O2"])
def test_a_library_of_the_release_loads_and_prints_the_same(released, level, tmp_path):
    library, picture = tmp_path / "gif.so", tmp_path / "picture.gif"
    Image.linear_gradient("L").resize((7, 3)).save(picture, comment="steps")
    released("yaboc", level, "lib/formats/gif.yb", library)
    for flags in (["--plain"], ["--spans"], []):
        printed = public_names.output_of("yaboprint", *flags, library, picture)
        assert printed == released("yaboprint", *flags, library, picture)
    assert '"steps"' in printed
    assert yabo.to_data(yabo.load(library).parse(picture)) == json.loads(printed)
