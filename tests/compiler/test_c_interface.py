import subprocess
import sys
from pathlib import Path

import pytest

from yabo_compiler.locations import FORMATS

EXAMPLE = Path(__file__).parents[2] / "examples" / "chunks.c"
DUMP = Path(__file__).with_name("dump.c")
AARCH64 = 183
STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic"]


def run(*words):
    return subprocess.run([*map(str, words)], capture_output=True, text=True, timeout=300)


def compiled(folder, *words):
    done = run(*words, f"-I{folder}", "-o", folder / "program")
    assert done.returncode == 0, done.stderr
    return folder / "program"


def listing(chunks):
    return "".join(f"{type} {length} bytes at {start}..{start + length + 12}\n" for type, length, start in chunks)


@pytest.fixture(scope="module")
def earlier_builds():
    return {}


@pytest.fixture
def build(build, earlier_builds, tmp_path):
    """Most of these tests want the same few builds."""

    def once(source, name="out.so", **options):
        key = source, options.get("emit", "shared-lib"), options.get("target"), options.get("optimize", True)
        if key not in earlier_builds:
            earlier_builds[key] = build(source, name, **options).read_bytes()
        (tmp_path / name).write_bytes(earlier_builds[key])
        return tmp_path / name

    return once


@pytest.fixture(autouse=True)
def header(build):
    return build(FORMATS / "png.yb", "yabo.h", emit="header")


@pytest.mark.parametrize(("name", "emit", "optimize"), [("png.so", "shared-lib", False), ("png.o", "object", True)])
def test_lists_chunks_cleanly_under_valgrind(build, tool, png, tmp_path, name, emit, optimize):
    library = build(FORMATS / "png.yb", name, emit=emit, optimize=optimize)
    program = compiled(tmp_path, tool("gcc"), "-std=c99", *STRICT, EXAMPLE, library)
    valgrind = [tool("valgrind"), "-q", "--error-exitcode=9", "--leak-check=full"]
    path, chunks = png
    done = run(*valgrind, program, path)
    assert (done.returncode, done.stdout, done.stderr) == (0, listing(chunks), "")

    path.write_bytes(path.read_bytes()[:-2])
    done = run(*valgrind, program, path)
    assert (done.returncode, done.stdout) == (1, listing(chunks[:-1]))
    assert "png.yb:" in done.stderr
    assert "ends" in done.stderr


@pytest.mark.parametrize("optimize", [False, True])
def test_aarch64_reads_what_this_machine_reads(build, tool, png, tmp_path, optimize):
    emulator, zig = tool("qemu-aarch64"), [sys.executable, "-m", "ziglang"]
    (tmp_path / "input.h").write_text(",".join(map(str, png[0].read_bytes())))
    here = run(compiled(tmp_path, tool("gcc"), DUMP, build(FORMATS / "png.yb", optimize=False)))
    assert "crc_valid 1" in here.stdout

    assert build(FORMATS / "png.yb", target="aarch64-linux", optimize=False).read_bytes()[18] == AARCH64
    code = build(FORMATS / "png.yb", "png.o", emit="object", target="aarch64-linux", optimize=optimize)
    options = ["-target", "aarch64-linux-musl", "-DBARE", "-O1", "-fno-builtin", "-fno-stack-protector", "-c"]
    caller = compiled(tmp_path, *zig, "cc", *options, DUMP)
    assert run(*zig, "ld.lld", caller, code, "-o", tmp_path / "linked").stderr == ""
    there = run(emulator, tmp_path / "linked")
    assert (there.returncode, there.stdout) == (0, here.stdout)


def test_another_version_is_refused(build, tool, png, header, tmp_path):
    header.write_text(header.read_text().replace("YABO_VERSION INT64_C(", "YABO_VERSION INT64_C(9"))
    program = compiled(tmp_path, tool("gcc"), EXAMPLE, build(FORMATS / "png.yb", optimize=False))
    done = run(program, png[0])
    assert (done.returncode, done.stderr) == (2, "the library has another version of the Yabo interface\n")


SOURCE = """
export def ~main(scale: int) = {
  ratio: f32b
  to: u8
  let far = u16b at to
  let words = file ~> {n: u8, let return = n * scale}[2]
  let bad = scale / 0
}
"""

PROGRAM = r"""
#include <stdio.h>
#include "yabo.h"

int main(void) {
    static const uint8_t input[] = {0x3f, 0xc0, 0, 0, 5, 1, 2};
    static int64_t context[64], scratch[64], root[64], node[64], element[64], scale = 2;
    if (yabo_context_size() > sizeof context || yabo_node_size() > sizeof node) return 1;
    yabo_context_open(context, input, sizeof input, 1 << 16);
    puts(yabo_trouble_of(yabo_apply(context, "main", 0, NULL, 0, scratch, root)).message);
    if (yabo_apply(context, "main", 0, &scale, 1, scratch, root)) return 1;
    printf("%s %d %s\n", yabo_definition(root), (int)yabo_statement_count(root), yabo_statement_name(root, 1));
    if (yabo_field(context, root, "ratio", node) || yabo_type_of(node) != YABO_FLOAT) return 1;
    printf("%g %d\n", yabo_float(node), (int)yabo_target(node));
    if (yabo_field(context, root, "far", node)) return 1;
    printf("%d %d\n", (int)yabo_int(node), (int)yabo_target(node));
    if (yabo_field(context, root, "words", node) || yabo_open(context, node, 1, element)) return 1;
    printf("%d %d %d\n", (int)yabo_length(node), (int)yabo_int(element), yabo_bytes(context, node) == NULL);
    puts(yabo_trouble_of(yabo_open(context, node, 2, element)).message);
    yabo_trouble trouble = yabo_trouble_of(yabo_field(context, root, "bad", node));
    printf("%d %u %s\n", trouble.kind == YABO_ERROR, trouble.line, trouble.message);
    return yabo_field(context, root, "missing", node) != YABO_NO_FIELD;
}
"""


def test_reads_values_pointers_and_trouble(build, tool, tmp_path):
    (tmp_path / "program.c").write_text(PROGRAM)
    assert "main(scale: int)" in build(SOURCE, "yabo.h", emit="header").read_text()
    done = run(compiled(tmp_path, tool("gcc"), *STRICT, tmp_path / "program.c", build(SOURCE)))
    assert done.returncode == 0
    assert done.stdout.splitlines() == [
        "there is no such export",
        "main 5 to",
        "1.5 -1",
        "258 5",
        "2 384 1",
        "the index is out of range",
        "1 7 division by zero",
    ]


def test_a_host_gives_memory_and_a_decoder(build, tool, split_png, tmp_path):
    (path, filters), example = split_png, EXAMPLE.with_name("filters.c")
    library = build(example.with_suffix(".yb"), optimize=False)
    program = compiled(tmp_path, tool("gcc"), "-std=c99", *STRICT, example, library, "-lz")
    valgrind = [tool("valgrind"), "-q", "--error-exitcode=9", "--leak-check=full"]
    done = run(*valgrind, program, path)
    assert (done.returncode, done.stdout, done.stderr) == (0, filters, "")

    damaged = tmp_path / "damaged.png"
    damaged.write_bytes(path.read_bytes()[: 33 + 5 * 42])
    done = run(*valgrind, program, damaged)
    assert (done.returncode, done.stdout, done.stderr) == (1, "", "the zlib data is damaged or cut off\n")

    for left_out, wanted in (
        ("yabo_set_memory(", (0, filters, "")),
        ("yabo_set_decoder(", (1, "", "decoding zlib needs a decoder, and the host has given none\n")),
    ):
        (tmp_path / "less.c").write_text(example.read_text().replace(left_out, "(void)("))
        done = run(compiled(tmp_path, "gcc", tmp_path / "less.c", library, "-lz"), path)
        assert (done.returncode, done.stdout, done.stderr) == wanted


def test_the_manuals_commands_run_as_written(tool, png, tmp_path):
    tool("cc"), tool("node")
    project = EXAMPLE.parents[1]
    for folder in ("lib", "examples"):
        (tmp_path / folder).symlink_to(project / folder)
    png[0].rename(tmp_path / "photo.png")
    (tmp_path / "yabo.h").unlink()
    lines = [line for line in (project / "docs" / "embedding.md").read_text().splitlines() if line.startswith("    ")]
    yaboc = f'yaboc() {{ "{sys.executable}" -m yabo.cli.yaboc "$@"; }}'
    done = run("sh", "-ec", "\n".join([f'cd "{tmp_path}"', yaboc, *lines]))
    from_node = "".join(f"{type} {length} bytes\n" for type, length, _ in png[1])
    filters = "0\n" * 3
    assert (done.returncode, done.stdout, done.stderr) == (0, listing(png[1]) + from_node + 2 * filters, "")
