import os
import re
import shutil
import struct
import subprocess
import sys

import pytest

import yabo

# Both classes in both byte orders, and each way to store a relocation.
TARGETS = [
    "x86_64-linux-gnu",
    "x86-linux-gnu",
    "powerpc-linux-musleabi",
    "arm-linux-musleabi",
    "aarch64_be-linux-gnu",
    "mips64el-linux-gnuabi64",
]
SOURCE = "extern int outside(int); int counter = 3; int *place = &counter; int twice(int n) { return 2 * outside(n); }"

pytestmark = pytest.mark.skipif(not shutil.which("readelf"), reason="readelf is missing")


@pytest.fixture(scope="module")
def elf(shipped):
    return shipped("elf")


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("elf")
    (folder / "a.c").write_text(SOURCE)
    (folder / "versions").write_text("ONE { global: counter; }; TWO { global: twice; } ONE;")

    def zig(*arguments):
        places = {"ZIG_GLOBAL_CACHE_DIR": str(folder), "ZIG_LOCAL_CACHE_DIR": str(folder)}
        subprocess.run([sys.executable, "-m", "ziglang", *arguments], cwd=folder, env=os.environ | places, check=True)

    for target in TARGETS:
        zig("cc", "-target", target, "-nostdinc", "-nostdlib", "-fPIC", "-O1", "-c", "a.c", "-o", f"{target}.o")
        options = ["--build-id=sha1", "--version-script=versions", "-soname=liba.so"]
        zig("ld.lld", "-shared", *options, f"{target}.o", "-o", f"{target}.so")
    zig("cc", "-target", TARGETS[0], "-nostdinc", "-fcf-protection=full", "-c", "a.c", "-o", "guarded.o")
    return folder


@pytest.fixture(params=[*(target + suffix for target in TARGETS for suffix in (".o", ".so")), "/bin/ls"])
def path(request, samples):
    path = samples / request.param
    if not path.is_file() or yabo.detect(path) != "elf":
        assert request.param == "/bin/ls"
        pytest.skip("/bin/ls is no ELF file")
    return path


def readelf(option, path, pattern):
    text = subprocess.check_output(["readelf", "-W", option, path], text=True, env=os.environ | {"LC_ALL": "C"})
    return re.findall(pattern, text, re.MULTILINE)


def contents(root, field):
    return [entry for section in root.sections if field in section for entry in section[field]]


def test_everything_parses(elf, path):
    header = elf.parse(path).to_data()["header"]
    assert [header["e_ident"]["ei_class"][-2:]] == readelf("-h", path, r"Class: +ELF(\d+)")
    assert [hex(header["e_entry"])] == readelf("-h", path, r"Entry point address: +(\w+)")


def test_sections(elf, path):
    rows = readelf("-S", path, r"^ +\[ *\d+\] (\S*) .* ([0-9a-f]{8,16}) ([0-9a-f]{6,}) ([0-9a-f]{6,}) [0-9a-f]{2} ")
    ours = [(str(each.name), each.sh_addr, each.sh_offset, each.sh_size) for each in elf.parse(path).sections]
    assert ours == [(name, *(int(each, 16) for each in numbers)) for name, *numbers in rows]


def test_segments(elf, path):
    rows = readelf("-l", path, r"^ +\S+ +0x(\w+) 0x(\w+) 0x\w+ 0x(\w+) 0x(\w+) ([R ][W ][E ])")
    ours = [
        (each.p_offset, each.p_vaddr, each.p_filesz, each.p_memsz, each.p_flags) for each in elf.parse(path).segments
    ]
    bits = {"R": 4, "W": 2, "E": 1, " ": 0}
    assert ours == [(*(int(each, 16) for each in numbers), sum(map(bits.get, flags))) for *numbers, flags in rows]


def test_symbols(elf, path):
    rows = readelf("-s", path, r"^ +\d+: (\w+) +(\w+) (\w+) +(\w+) +\w+(?: \[.*\])? +\w+ ?([^@\n]*)")
    ours = [each.to_data() for each in contents(elf.parse(path), "symbols")]
    assert len(ours) == len(rows) > 0
    for symbol, (value, size, kind, binding, name) in zip(ours, rows, strict=True):
        assert (symbol["st_value"], symbol["st_size"]) == (int(value, 16), int(size, 0))
        assert (symbol["type"], symbol["binding"]) == (f"STT_{kind}", f"STB_{binding}")
        # readelf lends a nameless section symbol the name of its section.
        assert symbol["name"] == name or (kind, symbol["name"]) == ("SECTION", "")


def test_relocations(elf, path):
    rows = readelf("-r", path, r"^([0-9a-f]{8,16}) +[0-9a-f]{8,16} +(R_\w+)(?: +[0-9a-f]{8,16} +([^@\s]+))?")
    ours = [each.to_data() for each in contents(elf.parse(path), "relocations")]
    assert len(ours) == len(rows) > 0
    for relocation, (offset, kind, symbol) in zip(ours, rows, strict=True):
        assert relocation["r_offset"] == int(offset, 16)
        assert relocation["type"] == kind or kind.startswith(("R_PPC", "R_MIPS"))
        assert relocation.get("symbol", "") == symbol or symbol.startswith(".")


def test_dynamic_entries_notes_and_versions(elf, path):
    root = elf.parse(path)
    names = [str(each.name) for each in contents(root, "dynamic") if "name" in each]
    assert names == readelf("-d", path, r"\[(.*)\]")
    identities = [each.to_data("desc") for each in contents(root, "notes") if str(each) == "GNU NT_GNU_BUILD_ID"]
    assert identities == readelf("-n", path, r"Build ID: (\w+)")
    defined = [str(each) for each in contents(root, "defined_versions")]
    needed = [str(version) for file in contents(root, "needed_versions") for version in file.versions]
    assert defined + needed == readelf("-V", path, r"Name: (\S+)")


def test_a_section_shows_its_name_type_and_flags(elf, samples):
    (text,) = [each for each in elf.parse(samples / "x86_64-linux-gnu.so").sections if each.name == ".text"]
    assert str(text) == f".text: SHT_PROGBITS, {text.sh_size} bytes"
    assert text.info("sh_flags").shown == ["SHF_ALLOC", "SHF_EXECINSTR"]
    assert (text.info("data").target, len(text.data)) == (text.sh_offset, text.sh_size)


def test_comments_and_properties(elf, samples):
    path = samples / "x86_64-linux-gnu.so"
    (comment,) = [each for each in elf.parse(path).sections if each.name == ".comment"]
    assert [text for text in map(str, comment.strings) if text] == readelf("-p.comment", path, r"\]  (.*)")
    (note,) = contents(elf.parse(samples / "guarded.o"), "notes")
    assert readelf("-n", samples / "guarded.o", "x86 feature: (.*)") == ["IBT, SHSTK"]
    assert note.to_data("properties") == [{"pr_type": "GNU_PROPERTY_X86_FEATURE_1_AND", "pr_datasz": 4, "pr_data": 3}]


def test_without_sections_the_segments_show_the_content(elf, samples):
    data = bytearray((samples / "x86_64-linux-gnu.so").read_bytes())
    data[40:48], data[60:64] = bytes(8), bytes(4)
    printed = elf.parse(data).to_data()
    (dynamic,) = [each["dynamic"] for each in printed["segments"] if "dynamic" in each]
    assert (printed["sections"], [each["name"] for each in dynamic if "name" in each]) == ([], ["liba.so"])


def test_counts_that_overflow_into_section_0(elf, samples):
    data = bytearray((samples / "x86_64-linux-gnu.o").read_bytes())
    root = elf.parse(bytes(data))
    struct.pack_into("<QI", data, root.header.e_shoff + 32, root.header.e_shnum, root.header.e_shstrndx)
    struct.pack_into("<HH", data, 60, 0, 0xFFFF)
    assert [str(each.name) for each in elf.parse(data).sections] == [str(each.name) for each in root.sections]


def test_a_file_inside_another(elf, samples):
    data = (samples / "x86-linux-gnu.so").read_bytes()
    moved, alone = elf.parse(bytes(101) + data, at=101), elf.parse(data)
    for field in ("symbols", "notes", "defined_versions"):
        assert list(map(str, contents(moved, field))) == list(map(str, contents(alone, field)))


def test_damaged_files_end(elf, samples, damaged):
    for data in damaged((samples / "powerpc-linux-musleabi.so").read_bytes()):
        assert "header" in elf.parse(data).to_data(strict=False)
