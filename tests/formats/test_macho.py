import hashlib
import struct

import pytest

from tests.formats.checks import assert_ends, assert_sound, destination, zig

MachO = pytest.importorskip("macholib.MachO").MachO

MACHINES = ["x86_64", "aarch64"]
SOURCE = """
int puts(const char *);
int counter = 3, *place = &counter, zeros[100];
int count(void) { return zeros[*place]; }
int main(void) { return puts("hello") + count(); }
"""


@pytest.fixture(scope="module")
def macho(shipped):
    return shipped("macho")


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("macho")
    (folder / "a.c").write_text(SOURCE)
    for machine in MACHINES:
        target = ["-target", f"{machine}-macos"]
        zig(folder, "cc", *target, "-nostdinc", "-nostdlib", "-O1", "-g0", "-c", "a.c", "-o", f"{machine}.o")
        options = ["-dynamic", "-lc", "-fno-compiler-rt", "-fno-ubsan-rt", f"-femit-bin={machine}.dylib"]
        zig(folder, "build-lib", *target, *options, f"{machine}.o")
    return folder


@pytest.fixture(params=[machine + suffix for machine in MACHINES for suffix in (".o", ".dylib")])
def path(request, samples):
    return samples / request.param


def found(image, field):
    return [command[field] for command in image.commands if field in command]


def exported(node, prefix=""):
    if "export" in node:
        yield prefix
    for edge in node.children:
        yield from exported(edge.node, prefix + str(edge.label))


def test_commands_and_sections_agree_with_macholib(macho, path):
    image, (theirs,) = assert_sound(macho, "macho", path).image, MachO(path).headers
    assert (image.header.cputype, image.header.flags) == (theirs.header.cputype, theirs.header.flags)
    assert [(each.cmd, each.cmdsize) for each in image.commands] == [(c.cmd, c.cmdsize) for c, *_ in theirs.commands]
    ours = [(s.sectname, s.addr, s.size, s.nreloc) for segment in found(image, "segment") for s in segment.sections]
    sections = [each for _, command, more in theirs.commands if hasattr(command, "nsects") for each in more]
    assert ours == [(each.sectname, each.addr, each.size, each.nreloc) for each in sections]
    libraries = [each.dylib.name for each in image.commands if each.cmd == 0xC]
    assert libraries == [name for *_, name in theirs.walkRelocatables()]


def test_symbols_agree_with_macholib(macho, path):
    from macholib.SymbolTable import SymbolTable

    symbols = found(macho.parse(path).image, "symtab")[0].symbols
    ours = [(bytes(each.get("name", b"")), each.n_type, each.n_value) for each in symbols]
    assert ours == [(name or b"", each.n_type, each.n_value) for each, name in SymbolTable(MachO(path)).nlists]
    assert b"_count" in [name for name, *_ in ours]


def test_relocations_and_strings(macho, samples):
    image = macho.parse(samples / "x86_64.o").image
    sections = {str(each.sectname): each for each in found(image, "segment")[0].sections}
    (relocation,) = sections["__data"].relocations
    assert (found(image, "symtab")[0].symbols[relocation.r_symbolnum].name, relocation.r_length) == ("_counter", 3)
    assert list(sections["__cstring"].strings) == ["hello"]


def test_exports_bindings_and_the_signature(macho, samples):
    data = (samples / "aarch64.dylib").read_bytes()
    image = macho.parse(data).image
    (info,) = found(image, "dyld_info")
    assert {"_count", "_counter", "_main", "_place", "_zeros"} <= set(exported(info.export.content))
    assert [step.symbol for step in info.lazy_bind.content if "symbol" in step] == ["_puts"]
    (signature,) = [each.signature for each in found(image, "linkedit") if "signature" in each]
    directory = signature.index[0].blob.directory
    assert directory.code_hashes[0] == hashlib.sha256(data[: 1 << directory.pageSize]).digest()


def test_a_universal_file_agrees_with_macholib(macho, samples, tmp_path):
    parts = [(samples / f"{machine}.o").read_bytes().ljust(4096, b"\0") for machine in MACHINES]
    header = struct.pack(">II", 0xCAFEBABE, 2)
    for number, part in enumerate(parts, 1):
        header += struct.pack(">5I", *struct.unpack_from("<II", part, 4), 4096 * number, 4096, 12)
    (tmp_path / "fat").write_bytes(b"".join([header.ljust(4096, b"\0"), *parts]))
    archs = assert_sound(macho, "macho", tmp_path / "fat").fat.archs
    ours = [(each.offset, each.image.header.cputype) for each in archs]
    assert ours == [(each.offset, each.header.cputype) for each in MachO(tmp_path / "fat").headers]
    assert "_count" in [each.name for each in found(archs[1].image, "symtab")[0].symbols]


def test_big_endian_32_bits_and_an_unknown_command(macho):
    header = struct.pack(">7I", 0xFEEDFACE, 18, 0, 2, 2, 36, 1)
    commands = struct.pack(">II4s", 0x77, 12, b"what") + struct.pack(">6I", 2, 24, 64, 1, 76, 4)
    image = assert_sound(macho, "macho", header + commands + struct.pack(">IBBHI", 1, 15, 1, 0, 99) + b"\0_a\0").image
    assert (str(image), image.commands[0].data) == ("MH_EXECUTE for POWERPC", b"what")
    assert str(image.commands[1].symtab.symbols[0]) == "_a: N_SECT 0x63"


def test_chained_fixups(macho):
    header = struct.pack("<8I4I", 0xFEEDFACF, 7, 3, 6, 1, 16, 0, 0, 0x80000034, 16, 48, 47)
    fixups = struct.pack("<8I2I", 0, 28, 32, 40, 2, 1, 0, 0, 1, 0xFE | 1 << 8 | 3 << 9) + b"_a\0_bc\0"
    imports = assert_sound(macho, "macho", header + fixups).image.commands[0].linkedit.fixups.imports
    assert [(each.name, each.lib_ordinal, each.weak_import) for each in imports] == [
        ("_a", 1, False),
        ("_bc", -2, True),
    ]


def test_the_kind_of_an_export_is_one_number(macho):
    def export(flags):
        header = struct.pack("<8I4I", 0xFEEDFACF, 7, 3, 6, 1, 16, 0, 0, 0x80000033, 16, 48, 4)
        image = assert_sound(macho, "macho", header + bytes([2, flags, 9, 0])).image
        return image.commands[0].linkedit.exports.to_data("export")

    assert (export(2)["kind"], export(7)["kind"], export(7)["flags"]) == ("ABSOLUTE", 3, ["WEAK_DEFINITION", 3])


def test_bytes_before_a_path_are_shown(macho):
    data = struct.pack("<7I3I4s4s", 0xFEEDFACE, 7, 3, 6, 1, 20, 0, 0x8000001C, 20, 16, b"left", b"/a")
    (command,) = assert_sound(macho, "macho", data).image.commands
    assert (command.padding, command.name) == (b"left", "/a")


def test_damaged_files_end(macho, samples, damaged):
    assert_ends(macho, damaged((samples / "x86_64.o").read_bytes()))
    assert_ends(macho, damaged((samples / "x86_64.dylib").read_bytes()))


def test_a_symbol_leads_to_its_bytes(macho, path):
    image, data = macho.parse(path).image, path.read_bytes()
    symbols = {str(each.get("name", "")): each for each in found(image, "symtab")[0].symbols if "type" in each}
    counter, count = destination(symbols["_counter"]), destination(symbols["_count"], "n_value")
    assert (data[counter.start], counter.machine) == (3, "")
    text = next(each for segment in found(image, "segment") for each in segment.sections if each.sectname == "__text")
    assert count.start == text.offset + symbols["_count"].n_value - text.addr
    assert count.machine == ("x86_64" if path.stem == "x86_64" else "arm64")
    assert destination(symbols["_puts"]) is destination(symbols["_zeros"]) is None
