import os
import re
import shutil
import struct
import subprocess
import sys

import pytest

import yabo
from tests.formats.checks import assert_sound, destination, zig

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
    header = assert_sound(elf, "elf", path, loose=path.stat().st_size // 50).to_data()["header"]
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
    assert note.to_data("properties") == [
        {"pr_type": "GNU_PROPERTY_X86_FEATURE_1_AND", "pr_datasz": 4, "pr_data": 3, "padding": "00000000"}
    ]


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


def assembled(folder, target, source):
    (folder / "a.s").write_text(source + "\n")
    zig(folder, "clang", "-target", target, "-nogpulib", "-w", "-c", "a.s", "-o", "a.o")
    return folder / "a.o"


def patched(path, *, abi=None, machine=None):
    """The bytes of a little-endian file, with another OS ABI or machine."""
    data = bytearray(path.read_bytes())
    if abi is not None:
        data[7] = abi
    if machine is not None:
        struct.pack_into("<H", data, 18, machine)
    return data


@pytest.mark.parametrize(
    "target",
    [
        "aarch64-linux-gnu_ilp32",
        "amdgcn-amd-amdhsa",
        "armeb",
        "avr",
        "bpfeb",
        "bpfel",
        "hexagon",
        "loongarch64",
        "mips",
        "mips64",
        "mipsel",
        "mips64-linux-gnuabin32",
        "mips64el",
        "msp430",
        "powerpc64",
        "powerpc64le",
        "riscv32",
        "riscv64",
        "s390x",
        "sparc",
        "sparcv9",
        "ve",
        "x86_64-linux-gnux32",
        "x86_64-solaris",
    ],
)
def test_relocations_are_split_as_readelf_splits_them(elf, tmp_path, target):
    path = assembled(tmp_path, target, ".data\n.long 0\n.long outside + 3\n.long further")
    ours = contents(assert_sound(elf, "elf", path), "relocations")
    rows = readelf("-r", path, r"^([0-9a-f]{8,16}) +([0-9a-f]{8,16}) .* (outside|further)")
    expected = [(int(offset, 16), int(info[-2:], 16), name) for offset, info, name in rows]
    assert [(each.r_offset, each.type, str(each.symbol)) for each in ours] == expected != []


@pytest.mark.parametrize("target", ["mips64", "mips64el"])
def test_a_mips_relocation_has_three_types(elf, tmp_path, target):
    path = assembled(tmp_path, target, "lui $2, %hi(%neg(%gp_rel(outside)))")
    assert readelf("-r", path, r"R_MIPS_(\w+)") == ["GPREL16", "SUB", "HI16"]
    (each,) = contents(elf.parse(path), "relocations")
    assert (each.type, each.type2, each.type3, each.symbol) == (7, 24, 5, "outside")


def test_a_sparc_relocation_has_data_beside_its_type(elf, tmp_path):
    path = assembled(tmp_path, "sparcv9", ".data\n.long outside")
    data = bytearray(path.read_bytes())
    struct.pack_into(
        ">i", data, contents(elf.parse(bytes(data)), "relocations")[0].info("r_info").start + 4, -8 << 8 | 33
    )
    path.write_bytes(data)
    (each,) = contents(elf.parse(path), "relocations")
    assert (readelf("-r", path, r"R_SPARC_\w+"), each.type, each.type_data) == (["R_SPARC_OLO10"], 33, -8)


@pytest.mark.parametrize(
    ("machine", "abi", "shown"),
    [
        (224, 64, "ELFOSABI_AMDGPU_HSA"),
        (40, 64, "ELFOSABI_ARM_AEABI"),
        (140, 65, "ELFOSABI_C6000_LINUX"),
        (105, 255, "ELFOSABI_STANDALONE"),
        (62, 97, 97),
        (224, 9, "ELFOSABI_FREEBSD"),
    ],
)
def test_the_os_abi_depends_on_the_machine(elf, samples, machine, abi, shown):
    data = patched(samples / "x86_64-linux-gnu.o", abi=abi, machine=machine)
    assert elf.parse(data).header.e_ident.to_data("ei_osabi") == shown


def test_gnu_names_are_not_given_on_other_systems(elf, tmp_path):
    source = (
        '.section .kept,"aR",@0x6ffffff6\n.type f,@gnu_indirect_function\n.type u,@gnu_unique_object\nf: u: .zero 16'
    )
    path = assembled(tmp_path, "x86_64-linux", source)

    def names(**changes):
        root = elf.parse(patched(path, **changes))
        kept = next(each for each in root.sections if each.name == ".kept").to_data()
        symbols = {str(each.name): each.to_data() for each in contents(root, "symbols")}
        return symbols["f"]["type"], symbols["u"]["binding"], kept["sh_flags"][-1], kept["sh_type"], "data" in kept

    assert names(abi=3) == ("STT_GNU_IFUNC", "STB_GNU_UNIQUE", "SHF_GNU_RETAIN", "SHT_GNU_HASH", False)
    assert names(abi=6) == (10, 10, 0x200000, "SHT_SUNW_SIGNATURE", True)
    assert names(abi=64, machine=224)[0] == "STT_AMDGPU_HSA_KERNEL"


def test_a_property_is_named_for_its_machine(elf, samples):
    (note,) = contents(elf.parse(patched(samples / "guarded.o", machine=243)), "notes")
    assert note.properties[0].to_data("pr_type") == 0xC0000002


@pytest.mark.parametrize(("target", "entry"), [("s390x", ".quad"), ("powerpc64", ".long")])
def test_the_width_of_a_hash_table_depends_on_the_machine(elf, tmp_path, target, entry):
    path = assembled(tmp_path, target, f'.section .hash,"a",@5\n{entry} 1, 2, 1, 0, 0')
    assert contents(assert_sound(elf, "elf", path), "words") == [1, 2, 1, 0, 0]


def test_bytes_that_fit_no_entry_are_shown(elf, tmp_path):
    source = """
        .section .names,"MS",@progbits,1; .ascii "one\\0unended"
        .section .zdebug_str,"MS",@progbits,1; .ascii "ZLIB"; .quad 0
        .section .init_array,"aw",@init_array; .quad 1; .ascii "odd"
        .section .note.a,"a",@note; .long 2, 1, 1; .ascii "a\\0xyd123"
    """
    root = assert_sound(elf, "elf", assembled(tmp_path, "x86_64-linux", source))
    sections = {str(each.name): each for each in root.sections}
    assert (list(sections[".names"].strings), sections[".init_array"].remainder) == (["one", "unended"], b"odd")
    assert sections[".zdebug_str"].data == b"ZLIB" + bytes(8)
    assert (sections[".note.a"].notes[0].name_padding, sections[".note.a"].notes[0].padding) == (b"xy", b"123")


def test_damaged_files_end(elf, samples, damaged):
    for data in damaged((samples / "powerpc-linux-musleabi.so").read_bytes()):
        assert "header" in elf.parse(data).to_data(strict=False)


@pytest.mark.parametrize("suffix", [".o", ".so"])
@pytest.mark.parametrize(
    ("target", "machine"), list(zip(TARGETS, ["x86_64", "x86", "ppc", "arm", "arm64", "mips64el"], strict=True))
)
def test_a_symbol_leads_to_its_bytes(elf, samples, target, machine, suffix):
    path = samples / (target + suffix)
    root, data = elf.parse(path), path.read_bytes()
    symbols = {str(each.name): each for section in root.sections for each in section.get("symbols", ())}
    counter, twice = destination(symbols["counter"]), destination(symbols["twice"], "st_value")
    assert (data[counter.start : counter.end].strip(b"\0"), counter.machine) == (b"\3", "")
    (text,) = readelf("-S", path, r" \.text +PROGBITS +(\w+) (\w+)")
    assert twice.start == int(text[1], 16) + symbols["twice"].st_value - int(text[0], 16)
    assert twice.machine == machine
    assert destination(symbols["outside"]) is None
    assert destination(root, "header.e_entry") is None


def test_the_entry_point_leads_to_its_code(elf, samples, tmp_path):
    zig(tmp_path, "ld.lld", "-shared", "-e", "twice", samples / f"{TARGETS[0]}.o", "-o", "a.so")
    root = elf.parse(tmp_path / "a.so")
    twice = next(each for section in root.sections for each in section.get("symbols", ()) if each.name == "twice")
    assert destination(root, "header.e_entry") == destination(twice)._replace(end=None)
    assert destination(root) is None
