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


# The statics lie where a context now has its optional words, and the list would use memory if it were given.
WITH_STATICS = """
import list
import seq
static first = u8 at 0
static third = u16b at 2
export fun ~main = {all: seq.many(u8), let return = first + third + ELEMENT}
"""
HOST = r"""
#include <stdio.h>
#include <stdlib.h>
#include "yabo.h"

int main(void) {
    static uint8_t input[40] = {1, 0, 0, 20, [30] = 100};
    static int64_t memory[1 << 13], scratch[256], root[256];
    yabo_context *context = malloc(yabo_context_size());
    if (yabo_check_version() || yabo_node_size() > sizeof root) return 1;
    yabo_context_open(context, input, sizeof input, 1 << 16);
#ifdef YABO_CONTEXT_MEMORY
    yabo_set_memory(context, memory, sizeof memory);
    yabo_set_decoder(context, NULL, memory);
#endif
    if (yabo_apply(context, "main", 0, NULL, 0, scratch, root)) return 1;
    printf("%d", (int)yabo_int(root));
}
"""


@pytest.mark.parametrize("old", ["header", "library"])
def test_a_c_program_mixes_the_release_with_this_one(released, old, tmp_path):
    gcc = shutil.which("gcc") or pytest.skip("gcc is not installed")
    source, header, library = tmp_path / "case.yb", tmp_path / "yabo.h", tmp_path / "case.so"
    source.write_text(WITH_STATICS.replace("ELEMENT", "list.skip!(all, 30).this"))
    if old == "header":
        released("yaboc", source, header, "--emit", "header")
        request = Request(source, WITH_STATICS.replace("ELEMENT", "all.[30]"), optimize=False)
        assert driver.build(request, library).succeeded
    else:
        released("yaboc", "-O0", source, library)
        assert driver.build(Request(source, emit="header"), header).succeeded
    (tmp_path / "host.c").write_text(HOST)
    subprocess.run([gcc, tmp_path / "host.c", library, "-o", tmp_path / "host"], check=True)
    assert subprocess.check_output([tmp_path / "host"], text=True) == "121"
