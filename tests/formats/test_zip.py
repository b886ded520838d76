import bz2
import io
import zipfile
import zlib

import pytest

from tests.formats.checks import assert_ends, assert_sound, run
from tests.formats.trees import SMALL_TREE, TREE, write_tree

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
    assert "$error" in str(printed["end"])


def test_damaged_files_end(description, damaged):
    assert_ends(description, damaged(written(tree={"a": b"first", "b": b"second"}, wide=True)))
