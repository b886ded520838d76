import bz2
import hashlib
import hmac
import io
import struct
import zipfile
import zlib
from datetime import UTC, datetime
from pathlib import Path

import apksigcopier
import pytest

import yabo
from tests.formats.archives import marked
from tests.formats.checks import assert_ends, assert_sound, run
from tests.formats.trees import SMALL_TREE, TREE, noise, write_tree

UNPACK = {"stored": bytes, "deflated": lambda data: zlib.decompress(data, -15), "bzip2": bz2.decompress}


class Pipe(io.BytesIO):
    """Makes `zipfile` write data descriptors."""

    def seek(self, *_):
        raise OSError


@pytest.fixture(scope="module")
def description(shipped):
    return shipped("zip")


def written(method=zipfile.ZIP_DEFLATED, tree=TREE, *, kind=io.BytesIO, wide=False, comment=b""):
    out = kind()
    with zipfile.ZipFile(out, "w", method) as archive:
        archive.comment = comment
        for path, content in tree.items():
            if content is not None:
                with archive.open(path, "w", force_zip64=wide) as file:
                    file.write(content)
    return out.getvalue()


def assert_agrees(description, data):
    root = assert_sound(description, "zip", data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        assert root.end.comment == archive.comment
        for entry, info in zip(root.entries, archive.infolist(), strict=True):
            assert bytes(entry.file_name).decode("utf-8" if info.flag_bits & 0x800 else "cp437") == info.filename
            assert (entry.size, entry.stored_size, entry.crc32) == (info.file_size, info.compress_size, info.CRC)
            assert entry.info("local").start == info.header_offset
            assert entry.to_data("last_modified") == "{}-{:02}-{:02}T{:02}:{:02}:{:02}".format(*info.date_time)
            assert UNPACK[entry.to_data("compression_method")](bytes(entry.local.data)) == archive.read(info)
            assert entry.local.get("crc32_valid", True)
            if info.flag_bits & 8:
                assert entry.local.data_descriptor.uncompressed_size == info.file_size
    return root


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2])
def test_methods(description, method):
    assert_agrees(description, written(method, comment=b"a comment"))


def test_deflate64(description, tmp_path):
    files = {"far": noise(40_000) * 3}
    run("7z", "a", "-mm=Deflate64", "../out.zip", ".", cwd=write_tree(tmp_path / "tree", files))
    root = description.parse(tmp_path / "out.zip")
    assert (root.entries[0].to_data("compression_method"), marked(root)) == ("deflate64", files)


@pytest.mark.parametrize("wide", [False, True])
def test_data_descriptors(description, wide):
    root = assert_agrees(description, written(tree=SMALL_TREE, kind=Pipe, wide=wide))
    assert all("data_descriptor" in entry.local for entry in root.entries)


@pytest.mark.parametrize("prefix", [b"", b"#!/bin/sh\nexit\n"])
@pytest.mark.parametrize("wide", [False, True])
def test_zip64_and_prepended_data(description, monkeypatch, prefix, wide):
    if wide:
        monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 1)
    root = assert_agrees(description, prefix + written(tree=SMALL_TREE, wide=wide))
    assert (bytes(root.get("prefix", b"")), "zip64_end" in root) == (prefix, wide)


@pytest.mark.parametrize("options", [[], ["-fz"], ["-fd"]])
def test_archives_of_info_zip(description, tmp_path, options):
    folder = write_tree(tmp_path / "tree")
    run("zip", "-qr", *options, tmp_path / "out.zip", ".", cwd=folder)
    entry = assert_agrees(description, (tmp_path / "out.zip").read_bytes()).entries[0]
    status = (folder / str(entry.file_name)).stat()
    times, owner = list(entry.extra_fields)[:2]
    assert (times.timestamps.modification_time, owner.owner.uid) == (int(status.st_mtime), status.st_uid)
    assert entry.external_attributes.mode == status.st_mode


def test_offsets_that_were_adjusted_to_a_prefix(description, tmp_path):
    (tmp_path / "out.zip").write_bytes(b"a stub" + written(tree=SMALL_TREE))
    run("zip", "-qA", tmp_path / "out.zip")
    assert assert_agrees(description, (tmp_path / "out.zip").read_bytes()).prefix == b"a stub"


def test_encrypted_files_stay_bytes(description, tmp_path):
    run("zip", "-q0", "-P", "word", "../out.zip", "a.txt", cwd=write_tree(tmp_path / "tree", SMALL_TREE))
    assert len(assert_sound(description, "zip", tmp_path / "out.zip").entries[0].local.encrypted) == 12 + 6


@pytest.mark.parametrize("bits", [128, 256])
def test_aes_of_7z(description, tmp_path, bits):
    folder, path = write_tree(tmp_path / "tree", {"a.txt": b"hello " * 100}), tmp_path / "out.zip"
    run("7z", "a", f"-mem=AES{bits}", "-pword", path, "a.txt", cwd=folder)
    root = assert_sound(description, "zip", path)
    (entry,) = root.entries
    for header in (entry, entry.local):
        (aes,) = (each.to_data("aes") for each in header.extra_fields if "aes" in each)
        assert (aes["vendor"], aes["strength"], aes["compression_method"]) == ("AE", f"aes_{bits}", "deflated")
    assert f"Method = AES-{bits} Deflate" in run("7z", "l", "-slt", path)
    stored, size = bytes(entry.local.encrypted), bits // 8
    salt, text, code = stored[: size // 2], stored[size // 2 + 2 : -10], stored[-10:]
    key = hashlib.pbkdf2_hmac("sha1", b"word", salt, 1000, 2 * size)[size:]
    assert hmac.digest(key, text, "sha1")[:10] == code
    with pytest.raises(yabo.Error, match="encrypted"):
        yabo.files(root)["a.txt"].open().read()


APKSIG = Path("/usr/share/java/apksig.jar")
SIGNER = """
import com.android.apksig.ApkSigner;
import java.io.*;
import java.security.*;
import java.security.cert.*;
import java.util.List;

class Signer {
  public static void main(String[] arguments) throws Exception {
    var stored = new java.security.spec.PKCS8EncodedKeySpec(new FileInputStream("key.der").readAllBytes());
    var key = KeyFactory.getInstance("EC").generatePrivate(stored);
    var certificate = CertificateFactory.getInstance("X.509").generateCertificate(new FileInputStream("cert"));
    var signer = new ApkSigner.SignerConfig.Builder("a", key, List.of((X509Certificate) certificate)).build();
    new ApkSigner.Builder(List.of(signer)).setMinSdkVersion(24).setV1SigningEnabled(false)
      .setInputApk(new File("in.apk")).setOutputApk(new File("out.apk")).build().sign();
  }
}
"""


@pytest.mark.skipif(not APKSIG.exists(), reason="libapksig-java is missing")
def test_a_signing_block_of_apksig(description, tmp_path):
    """The command apksigner is this library, but its package needs a Java with a desktop."""
    request = ["-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN=Signer"]
    run("openssl", "req", *request, "-keyout", "key", "-outform", "DER", "-out", "cert", cwd=tmp_path)
    run("openssl", "pkcs8", "-topk8", "-nocrypt", "-in", "key", "-outform", "DER", "-out", "key.der", cwd=tmp_path)
    (tmp_path / "in.apk").write_bytes(written(tree=SMALL_TREE))
    (tmp_path / "Signer.java").write_text(SIGNER)
    run("java", "-XX:TieredStopAtLevel=1", "-cp", APKSIG, "Signer.java", cwd=tmp_path)
    data = (tmp_path / "out.apk").read_bytes()
    block = assert_agrees(description, data).apk_signing_block
    assert data[block.info().start : block.info().end] == apksigcopier.extract_v2_sig(str(tmp_path / "out.apk"))[
        1
    ].lstrip(b"\0")
    signers = [each.id for each in block.pairs if (tmp_path / "cert").read_bytes() in bytes(each.value)]
    assert signers == [0x7109871A, 0xF05368C0]


def test_an_empty_archive_and_one_inside_another(description):
    assert not assert_agrees(description, written(tree={})).entries
    assert len(assert_agrees(description, written(zipfile.ZIP_STORED, {"inner.zip": written()})).entries) == 1


def test_a_broken_directory_is_trouble(description):
    data = written(tree=SMALL_TREE)
    place = data.rindex(b"PK\1\2")
    first, second = description.parse(data[:place] + b"X" + data[place + 1 :]).to_data("entries", strict=False)[:2]
    assert (first["file_name"], "$error" in str(second)) == ("a.txt", True)


def test_a_wrong_checksum(description):
    data = written(zipfile.ZIP_STORED, SMALL_TREE).replace(b"hello", b"jello")
    assert [entry.local.crc32_valid for entry in description.parse(data).entries] == [False, True]


@pytest.mark.parametrize("kind", [io.BytesIO, Pipe])
@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_without_its_end_it_is_read_from_the_front(description, kind, method):
    printed = description.parse(written(method, SMALL_TREE, kind=kind)[:-30]).to_data(strict=False)
    assert [each["file_name"] for each in printed["files"]] == ["a.txt", "folder/A longer name.bin"]
    assert printed["end"]["$error"]["message"] == "the archive is cut off before its end record"


def one_file(name="a", *, extra=b"", year=2020):
    out, info = io.BytesIO(), zipfile.ZipInfo(name, (year, 6, 1, 21, 0, 0))
    info.extra = extra
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr(info, b"text")
    return out.getvalue()


def field(header_id, data):
    return struct.pack("<HH", header_id, len(data)) + data


@pytest.mark.parametrize("year", [1905, 1969, 1975, 2037, 2040, 2105])
def test_unix_times_before_1970_and_after_2038(description, year):
    stored = struct.pack("<I", int(datetime(year, 6, 1, 12, tzinfo=UTC).timestamp()) % 2**32)
    dos_year = max(year, 1980)
    data = one_file(extra=field(0x5455, b"\7" + stored * 3) + field(0x5855, stored * 2), year=dos_year)
    entry = assert_sound(description, "zip", data).to_data()["entries"][0]
    for header in (entry, entry["local"]):
        new, old = header["extra_fields"]
        times = [new["timestamps"][f"{kind}_time"] for kind in ("modification", "access", "creation")]
        assert [*times, old["unix"]["atime"], old["unix"]["mtime"]] == [f"{year}-06-01T12:00:00Z"] * 5
        assert header["last_modified"] == f"{dos_year}-06-01T21:00:00"


@pytest.mark.parametrize(
    ("stored", "shown"), [(b"M\x81ller", "Müller"), ("Müler".encode(), "Müler"), (b"\xed\xa0\x80abc", "φáÇabc")]
)
def test_a_name_without_the_flag_is_in_code_page_437_unless_it_is_utf8(description, stored, shown):
    root = assert_sound(description, "zip", one_file("xxxxxx").replace(b"xxxxxx", stored))
    assert (root.entries[0].file_name, root.entries[0].local.file_name) == (shown, shown)


def test_a_name_with_the_flag_is_never_in_code_page_437(description):
    data = one_file("ü").replace("ü".encode(), b"a\x81")
    assert description.parse(data).to_data()["entries"][0]["file_name"] == "a\\x81"


@pytest.mark.parametrize(
    "extra",
    [
        b"odd",
        field(0x5455, b"\1\0\0\0\0odd"),
        field(0x000A, b"\0\0\0\0odd"),
        field(0x5855, bytes(8) + b"odd"),
        *(field(header_id, b"odd") for header_id in (0x7875, 0x7075, 0x9901)),
    ],
)
def test_extra_bytes_that_are_not_what_was_promised_are_shown(description, extra):
    entry = assert_sound(description, "zip", one_file(extra=extra)).to_data()["entries"][0]
    assert all(b"odd".hex() in str(header["extra_fields"]) for header in (entry, entry["local"]))


def test_the_compression_options_of_deflate_are_one_number(description):
    data = bytearray(written(tree={"a": b"text"}))
    data[data.index(b"PK\1\2") + 8] = 6
    assert description.parse(data).to_data()["entries"][0]["deflate_option"] == "super_fast"


def test_a_descriptor_that_is_announced_but_missing(description):
    data = bytearray(one_file())
    data[6] = 8
    assert "data_descriptor" not in assert_sound(description, "zip", data).entries[0].local


def test_a_wide_descriptor_without_a_zip64_field(description):
    data = written(tree={"a": b"text"}, kind=Pipe, wide=True).replace(b"a\1\0\x10\0", b"a\2\0\x10\0")
    assert assert_sound(description, "zip", data).entries[0].local.data_descriptor.uncompressed_size == 4


@pytest.mark.parametrize(
    ("name", "before", "after", "found"),
    [
        ("a.a", b"!<arch>\n" + b"a.zip/".ljust(58) + b"`\n", b"", "ar"),
        ("a.doc", bytes.fromhex("d0cf11e0a1b11ae1").ljust(512, b"\0"), bytes(300), "cfb"),
        ("a.docx", bytes.fromhex("d0cf11e0a1b11ae1").ljust(512, b"\0"), bytes(300), "cfb"),
        ("a.pdf", b"%PDF-1.7\nstream\n", b"\nendstream\n%%EOF\n", "pdf"),
        ("a.pak", b"PACK\1\0\0\0", b"", None),
        ("a.zip", b"anything", b"", "zip"),
        ("a", b"#!/bin/sh\nexit\n", b"\n", "zip"),
        ("a.bat", b"@echo off\r\n", b"", "zip"),
        ("a.exe", b"MZ" + bytes(100), b"", "zip"),
        ("a.jmod", b"JM\1\0", b"", "zip"),
        ("a", b"\x7fELF" + bytes(100), b"", "elf"),
    ],
)
def test_an_end_record_inside_another_file_makes_no_archive(tmp_path, name, before, after, found):
    (tmp_path / name).write_bytes(before + one_file() + after)
    assert yabo.detect(tmp_path / name) == found


def test_damaged_files_end(description, damaged):
    assert_ends(description, damaged(written(tree={"a": b"first", "b": b"second"}, wide=True)))
