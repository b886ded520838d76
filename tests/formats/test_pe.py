import struct
from importlib.metadata import distribution

import dnfile
import pytest

import yabo
from tests.formats.checks import assert_ends, assert_sound, destination, run, zig
from tests.formats.pictures import saved

pefile = pytest.importorskip("pefile")

MACHINES = {"x86_64": "i386:x86-64", "x86": "i386", "aarch64": "arm64"}
SOURCE = """
__declspec(dllimport) int named(int), numbered(int), late(int);
int counter = 3, *place = &counter;
__attribute__((section(".a_long_section_name"))) int elsewhere = 5;
int twice(int n) { return named(n) + numbered(n) + late(*place); }
int __stdcall __delayLoadHelper2(void *descriptor, void *slot) { return 0; }
"""


def aligned(data):
    return data + bytes(-len(data) % 4)


def wide(text):
    return (text + "\0").encode("utf-16-le")


def resource(type, name, data):
    names = aligned(b"".join(wide(x) if isinstance(x, str) else struct.pack("<HH", 0xFFFF, x) for x in (type, name)))
    return struct.pack("<II", len(data), 24 + len(names)) + names + bytes(16) + aligned(data)


def version_node(key, value=b"", *children):
    text = isinstance(value, str)
    body = aligned(bytes(6) + wide(key))[6:] + (wide(value) if text else value) + b"".join(map(aligned, children))
    return struct.pack("<HHH", 6 + len(body), len(value) + text, text) + body


def compiled_resources():
    """A .res file. zig has a resource compiler, but takes minutes to build it."""
    texts = version_node("040904b0", b"", version_node("Comments", "even"), version_node("ProductName", "Sample"))
    version = version_node(
        "VS_VERSION_INFO",
        struct.pack("<II4H36x", 0xFEEF04BD, 0x10000, 2, 1, 4, 3),
        version_node("StringFileInfo", b"", texts),
        version_node("VarFileInfo", b"", version_node("Translation", struct.pack("<HH", 0x409, 1200))),
    )
    parts = [
        (0, 0, b""),
        (3, 1, saved("ICO", sizes=[(4, 4)], bitmap_format="bmp")[22:]),
        (6, 1, b"\0\0\3\0" + wide("one") + bytes(26)),
        (16, 1, version),
        (24, 1, b"<assembly/>"),
        ("WORDS", "NOTE", b"abc"),
    ]
    return b"".join(resource(*part) for part in parts)


@pytest.fixture(scope="module")
def pe(shipped):
    return shipped("pe")


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pe")
    (folder / "a.c").write_text(SOURCE)
    (folder / "a.res").write_bytes(compiled_resources())
    (folder / "now.def").write_text("LIBRARY now.dll\nEXPORTS\nnamed\nnumbered @7 NONAME\n")
    (folder / "late.def").write_text("LIBRARY late.dll\nEXPORTS\nlate\n")
    (folder / "a.def").write_text("EXPORTS\ntwice @3\ncounter DATA\nsent = other.target\n")
    for name, machine in MACHINES.items():
        compiling = ["-target", f"{name}-windows-gnu", "-nostdinc", "-nostdlib", "-O1", "-g0", "-c"]
        zig(folder, "cc", *compiling, "a.c", "-o", f"{name}.obj")
        for library in ("now", "late"):
            zig(folder, "dlltool", "-m", machine, "-d", f"{library}.def", "-l", f"{library}.lib")
        options = ["/dll", "/noentry", "/def:a.def", "/delayload:late.dll", "/debug", "/release", "/safeseh:no"]
        zig(folder, "lld-link", *options, f"{name}.obj", "now.lib", "late.lib", "a.res", f"/out:{name}.dll")
    return folder


@pytest.fixture(params=MACHINES)
def both(request, pe, samples):
    """A library as the description reads it, and as pefile does."""
    data = (samples / f"{request.param}.dll").read_bytes()
    return assert_sound(pe, "pe", data), pefile.PE(data=data)


def resources(root):
    for type in root.resources.entries:
        for name in type.directory.entries:
            for language in name.directory.entries:
                yield str(type), str(name), language.resource


def test_headers_and_sections(both):
    ours, theirs = both
    fields = {name: value for name, value in dict(ours.headers.optional_header).items() if isinstance(value, int)}
    del fields["start"], fields["Win32VersionValue"]
    assert fields == {name: getattr(theirs.OPTIONAL_HEADER, name) for name in fields}
    assert (ours.checksum_valid, theirs.verify_checksum(), "overlay" in ours) == (True, True, False)
    sections = [(each.Name, each.VirtualAddress, each.data) for each in ours.sections]
    assert sections == [(each.Name, each.VirtualAddress, each.get_data()) for each in theirs.sections]


def test_imports_and_exports(both):
    ours, theirs = both
    for libraries, others in [
        (ours.imports, theirs.DIRECTORY_ENTRY_IMPORT),
        (ours.delay_imports, theirs.DIRECTORY_ENTRY_DELAY_IMPORT),
    ]:
        imports = [(each.name, one.get("name"), one.get("ordinal")) for each in libraries for one in each.functions]
        assert imports == [(each.dll, one.name, one.ordinal) for each in others for one in each.imports]
    exports = [(each.name, each.ordinal, ours.exports.functions[each.index]) for each in ours.exports.names]
    assert [(name, ordinal, each.rva, each.get("forwarder")) for name, ordinal, each in exports] == [
        (each.name, each.ordinal, each.address, each.forwarder) for each in theirs.DIRECTORY_ENTRY_EXPORT.symbols
    ]


def test_relocations_and_debugging(both):
    ours, theirs = both
    relocations = [(each.type, each.rva) for block in ours.relocations for each in block.entries]
    assert relocations == [
        (each.type, each.rva) for block in theirs.DIRECTORY_ENTRY_BASERELOC for each in block.entries
    ]
    codeview, other = ours.debug[0].codeview, theirs.DIRECTORY_ENTRY_DEBUG[0].entry
    assert (codeview.PdbFileName, codeview.Age) == (other.PdbFileName, other.Age)
    assert str(codeview.Signature).startswith(f"{other.Signature_Data1:08x}")


def test_resources(both):
    ours, theirs = both
    types = theirs.DIRECTORY_ENTRY_RESOURCE.entries
    sizes = [
        one.data.struct.Size for type in types for name in type.directory.entries for one in name.directory.entries
    ]
    assert [each.Size for *_, each in resources(ours)] == sizes
    contents = {(type, name): each.content for type, name, each in resources(ours)}
    assert (contents["WORDS", "NOTE"].data, contents["RT_MANIFEST", "1"].text) == (b"abc", "<assembly/>")
    assert (contents["RT_STRING", "1"].strings[1].text, contents["RT_ICON", "1"].bitmap.info.biWidth) == ("one", 4)
    version = contents["RT_VERSION", "1"].version
    strings, variables = version.children
    texts = {str(each.szKey).encode(): str(each.text).encode() for each in strings.children[0].children}
    assert texts == theirs.FileInfo[0][0].StringTable[0].entries
    assert (str(version.fixed), variables.children[0]["values"]) == ("1.2.3.4", [0x409, 1200])


def test_an_overlay_a_certificate_and_a_wrong_checksum(pe, samples):
    data = bytearray((samples / "x86_64.dll").read_bytes()) + b"appended"
    entry = pefile.PE(data=bytes(data)).OPTIONAL_HEADER.DATA_DIRECTORY[4]
    struct.pack_into("<II", data, entry.get_file_offset(), len(data), 16)
    root = assert_sound(pe, "pe", data + struct.pack("<IHH8s", 11, 0x200, 2, b"\x30\x01\x00"))
    assert (root.overlay, root.checksum_valid) == (b"appended", False)
    assert [each.bCertificate for each in root.certificates] == [b"\x30\x01\x00"]


def test_a_signature_of_osslsigncode(pe, samples, tmp_path):
    request = ["-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN=Signer"]
    run("openssl", "req", *request, "-keyout", "key", "-out", "cert", cwd=tmp_path)
    signed = tmp_path / "signed.dll"
    run(
        "osslsigncode",
        "sign",
        "-certs",
        "cert",
        "-key",
        "key",
        "-in",
        samples / "x86.dll",
        "-out",
        signed,
        cwd=tmp_path,
    )
    root, entry = assert_sound(pe, "pe", signed), pefile.PE(signed).OPTIONAL_HEADER.DATA_DIRECTORY[4]
    (only,) = root.certificates
    assert (only.info().start, only.dwLength + 7 & -8) == (entry.VirtualAddress, entry.Size)
    assert (only.wCertificateType, root.checksum_valid, "overlay" in root) == (2, True, False)
    (tmp_path / "signature").write_bytes(bytes(only.bCertificate))
    assert yabo.detect(tmp_path / "signature") == "der"
    assert "Signer" in run("openssl", "pkcs7", "-inform", "DER", "-in", tmp_path / "signature", "-print_certs")


@pytest.mark.parametrize("machine", ["x86", "amd64"])
def test_an_assembly_of_the_c_sharp_compiler(pe, machine):
    path = distribution("clr_loader").locate_file(f"clr_loader/ffi/dlls/{machine}/ClrLoader.dll")
    ours, theirs = assert_sound(pe, "pe", path).clr, dnfile.dnPE(path, clr_lazy_load=True)
    header = theirs.net.struct
    for name in ("cb", "MajorRuntimeVersion", "MinorRuntimeVersion", "Flags"):
        assert ours[name] == getattr(header, name)
    for name in ("MetaData", "Resources", "StrongNameSignature", "VTableFixups"):
        assert (ours[name].VirtualAddress, ours[name].Size) == (
            getattr(header, name + "Rva"),
            getattr(header, name + "Size"),
        )
    assert bytes(ours.MetaData.data) == theirs.get_data(header.MetaDataRva, header.MetaDataSize)
    assert bytes(ours.MetaData.data).startswith(b"BSJB")


@pytest.mark.parametrize("machine", MACHINES)
def test_object_files(pe, samples, machine):
    root = assert_sound(pe, "pe", samples / f"{machine}.obj")
    sections = {str(each.name): each for each in root.sections}
    assert sections[".a_long_section_name"].data == b"\5\0\0\0"
    assert [str(each.symbol).lstrip("_") for each in sections[".data"].relocations] == ["counter"]
    assert {"twice", "elsewhere"} < {str(each.name).lstrip("_") for each in root.symbol_table.symbols}


def coff(*, name=b".text", symbols=(), strings=b""):
    """An object file with one empty section."""
    header = struct.pack("<HHIIIHH", 0x8664, 1, 0xF0000000, 60, len(symbols), 0, 0)
    section = struct.pack("<8s28xI", name, 0x60500020)
    return header + section + b"".join(symbols) + struct.pack("<I", 4 + len(strings)) + strings


def symbol(name, section, storage=2, auxiliary=0):
    return struct.pack("<8sIHHBB", name, 0, section, 0, storage, auxiliary)


def test_section_numbers_are_negative_only_at_the_very_top(pe):
    root = assert_sound(pe, "pe", coff(symbols=[symbol(b"a", n) for n in (0x7FFF, 0x8000, 0xFEFF, 0xFFFE, 0xFFFF)]))
    numbers = [each.to_data("SectionNumber") for each in root.symbol_table.symbols]
    assert numbers == [32767, 32768, 65279, "DEBUG", "ABSOLUTE"]


@pytest.mark.parametrize(
    ("stored", "offset"), [(b"/70", 70), (b"//AAAABG", 70), (b"//AAAB+/", 8127), (b"//AAAAa9", 1725)]
)
def test_long_section_names(pe, stored, offset):
    root = pe.parse(coff(name=stored, strings=b"x" * (offset - 5) + b"\0.long\0"))
    assert root.sections[0].name == ".long"


def test_a_file_name_in_the_string_table(pe):
    symbols = [symbol(b".file", 0xFFFE, 103, 1), struct.pack("<II10x", 0, 4)]
    root = assert_sound(pe, "pe", coff(symbols=symbols, strings=b"a_rather_long_name_of_a_source.c\0"))
    assert root.symbol_table.symbols[0].to_data("file_name") == "a_rather_long_name_of_a_source.c"


def test_an_alignment_and_a_time_after_2038(pe):
    root = pe.parse(coff())
    assert (root.sections[0].alignment, root.headers.file_header.to_data("TimeDateStamp")) == (
        16,
        "2097-08-05T09:04:00Z",
    )


def test_the_hash_of_a_reproducible_build_is_no_time(pe, samples):
    options = ["/dll", "/noentry", "/Brepro", "/debug", "/force:unresolved", "/out:same.dll"]
    zig(samples, "lld-link", *options, "aarch64.obj", "now.lib", "late.lib")
    root, stamp = (
        assert_sound(pe, "pe", samples / "same.dll"),
        pefile.PE(samples / "same.dll").FILE_HEADER.TimeDateStamp,
    )
    assert {each.to_data("TimeDateStamp") for each in [root.headers.file_header, *root.debug]} == {stamp}
    assert pe.parse(samples / "x86_64.dll").headers.file_header.to_data("TimeDateStamp").endswith("Z")


@pytest.mark.parametrize(("machine", "shown"), [(0x1C4, "THUMB_MOV32"), (0x5064, "RISCV_LOW12I"), (0x8664, 7)])
def test_a_base_relocation_is_named_for_its_machine(pe, samples, machine, shown):
    data = bytearray((samples / "x86_64.dll").read_bytes())
    root = pe.parse(bytes(data))
    struct.pack_into("<H", data, root.headers.file_header.start, machine)
    struct.pack_into("<H", data, root.relocations[0].entries[0].info().start, 0x7000)
    assert pe.parse(data).relocations[0].entries[0].to_data("type") == shown


def test_a_pointer_to_no_symbols_is_not_followed(pe, samples):
    data = bytearray((samples / "x86_64.dll").read_bytes())
    struct.pack_into("<II", data, pe.parse(bytes(data)).headers.file_header.start + 8, len(data) + 512, 0)
    assert "symbol_table" not in assert_sound(pe, "pe", data)


def test_a_file_inside_another(pe, samples):
    root = pe.parse(bytes(6) + (samples / "x86.dll").read_bytes(), at=6)
    assert (list(map(str, root.imports[0].functions)), root.checksum_valid) == (["named", "7"], True)


@pytest.mark.parametrize(
    ("signature", "magic", "says"), [(b"NE\0\0", 0x10B, "no PE signature"), (b"PE\0\0", 0x30B, "neither of PE32")]
)
def test_a_wrong_signature_or_magic_is_trouble(pe, signature, magic, says):
    root = pe.parse(struct.pack("<2s58xI4s16xHHH222x", b"MZ", 64, signature, 224, 0, magic))
    assert root.dos_header.e_lfanew == 64
    with pytest.raises(yabo.ParseError, match=says):
        root.headers.to_data()


def test_a_version_with_a_wrong_signature_is_trouble(pe, samples):
    data = (samples / "x86.dll").read_bytes().replace(struct.pack("<I", 0xFEEF04BD), b"oops")
    assert "'dwSignature': {'$error'" in str(pe.parse(data).resources.to_data(strict=False))


def test_damaged_files_end(pe, samples, damaged):
    assert_ends(pe, damaged((samples / "x86.dll").read_bytes()))
    assert_ends(pe, damaged((samples / "x86_64.obj").read_bytes()))


@pytest.mark.parametrize(("name", "machine"), [("x86_64", "x86_64"), ("x86", "x86"), ("aarch64", "arm64")])
def test_exports_and_symbols_lead_to_their_bytes(pe, samples, name, machine):
    data = (samples / f"{name}.dll").read_bytes()
    root, theirs = pe.parse(data), pefile.PE(data=data)
    addresses = {each.name: each.address for each in theirs.DIRECTORY_ENTRY_EXPORT.symbols}
    ours = {bytes(each.name): destination(each) for each in root.exports.names}
    for export, instructions in ((b"twice", machine), (b"counter", "")):
        loaded_at = theirs.OPTIONAL_HEADER.ImageBase + addresses[export]
        assert ours[export] == (theirs.get_offset_from_rva(addresses[export]), None, loaded_at, instructions)
    assert ours[b"sent"] is None
    entry = "headers.optional_header.AddressOfEntryPoint"
    assert destination(root, entry) is None
    theirs.OPTIONAL_HEADER.AddressOfEntryPoint = addresses[b"twice"]
    assert destination(pe.parse(bytes(theirs.write())), entry) == ours[b"twice"]

    data = (samples / f"{name}.obj").read_bytes()
    symbols = {str(each.name).lstrip("_"): destination(each) for each in pe.parse(data).symbol_table.symbols}
    assert (data[symbols["elsewhere"].start], symbols["twice"].machine, symbols["@feat.00"]) == (5, machine, None)
