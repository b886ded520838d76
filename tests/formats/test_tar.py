import io
import tarfile

import pytest

from tests.formats.checks import assert_ends, assert_sound, run
from tests.formats.trees import SMALL_TREE, TREE, noise, write_tree

LONG = "/".join(["a folder with a long name"] * 5) + "/and a file"


@pytest.fixture(scope="module")
def tar(shipped):
    return shipped("tar")


def assert_agrees(tar, data):
    root = assert_sound(tar, "tar", data)
    members = [each for each in root.members if each.header.typeflag != ord("g")]
    with tarfile.open(fileobj=io.BytesIO(data)) as archive:
        assert [str(each.path).rstrip("/") for each in members] == archive.getnames()
        for member, info in zip(members, archive, strict=True):
            assert member.header.chksum_valid
            assert (member.header.mode, str(member.get("linkpath", ""))) == (info.mode, info.linkname)
            if info.isreg():
                holder = member.get("sparse") or member.get("pax_sparse") or member
                assert bytes(holder.get("content", b"")) == archive.extractfile(info).read()
    return members


def written(format, infos, **options):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w", format=format, **options) as archive:
        for name, attributes in infos.items():
            info = tarfile.TarInfo(name)
            for attribute, value in attributes.items():
                setattr(info, attribute, value)
            info.type, info.size = (tarfile.SYMTYPE, 0) if info.linkname else (tarfile.REGTYPE, 5)
            archive.addfile(info, io.BytesIO(b"12345"))
    return out.getvalue()


@pytest.mark.parametrize("format", ["v7", "ustar", "oldgnu", "gnu", "pax"])
def test_archives_of_gnu_tar(tar, tmp_path, format):
    folder = write_tree(tmp_path / "tree")
    (folder / "soft").symlink_to("README.TXT")
    (folder / "hard").hardlink_to(folder / "README.TXT")
    run("tar", f"--format={format}", "-cf", tmp_path / "out", "-C", folder, ".")
    assert len(assert_agrees(tar, (tmp_path / "out").read_bytes())) == len(TREE) + 3


@pytest.mark.parametrize("format", [tarfile.USTAR_FORMAT, tarfile.GNU_FORMAT, tarfile.PAX_FORMAT])
def test_long_names(tar, format):
    link = {} if format == tarfile.USTAR_FORMAT else {LONG + " link": {"linkname": LONG}}
    assert assert_agrees(tar, written(format, {LONG: {}, "x" * 100: {}, **link}))[0].path == LONG


def test_binary_numbers(tar):
    header = assert_agrees(tar, written(tarfile.GNU_FORMAT, {"a": {"uid": 1 << 40, "mtime": -86400}}))[0].header
    assert (header.uid, header.to_data("mtime")) == (1 << 40, "1969-12-31T00:00:00Z")


def test_pax_records(tar):
    data = written(tarfile.PAX_FORMAT, {"a": {"mtime": 60.5}}, pax_headers={"comment": "a=b\nc"})
    assert assert_agrees(tar, data)[0].extensions[0].records[0].to_data("time") == "1970-01-01T00:01:00Z"
    assert tar.parse(data).members[0].records[0].value == "a=b\nc"


@pytest.mark.parametrize("option", ["--format=gnu", *(f"--sparse-version={each}" for each in ("0.0", "0.1", "1.0"))])
def test_sparse_files_are_one_array(tar, tmp_path, option):
    (tmp_path / "holes").write_bytes(b"".join(bytes(2048) + noise(512, seed) for seed in range(30)) + bytes(4096))
    with (tmp_path / "holes").open("ab") as file:
        file.truncate(1 << 18)
    run("tar", "--format=pax", "-S", "--hole-detection=raw", option, "-cf", "out", "holes", cwd=tmp_path)
    (member,) = assert_agrees(tar, (tmp_path / "out").read_bytes())
    assert member.size < 20_000


def block(changes, checksum=b"%06o\0 "):
    """A header without a magic number, with other bytes at some offsets."""
    header = bytearray(tarfile.TarInfo("a").tobuf(tarfile.USTAR_FORMAT)[:257].ljust(512, b"\0"))
    for offset, data in (changes | {148: b" " * 8}).items():
        header[offset : offset + len(data)] = data
    header[148:156] = (checksum % sum(header)).ljust(8, b"\0")
    return bytes(header)


def pax_header(*records, tail=b""):
    data = b"".join(b"%d %s\n" % (len(each) + 4, each) for each in records) + tail
    return block({124: b"%011o" % len(data), 156: b"x", 257: b"ustar\x0000"}) + data.ljust(512, b"\0")


@pytest.mark.parametrize("checksum", [b"%06o\0 ", b"%07o", b"%7o ", b"%o", b"%6o  "])
@pytest.mark.parametrize("size", [b"5".ljust(12, b"\0"), b"5".ljust(12), b"5".rjust(12), b"5".zfill(12)])
def test_old_headers_with_numbers_of_any_width(tar, size, checksum):
    data = block({100: b"644\0\0\0\0\0", 124: size}, checksum) + b"12345".ljust(1536, b"\0")
    assert assert_agrees(tar, data)[0].size == 5


def test_a_label(tar, tmp_path):
    run("tar", "--label=MY LABEL", "-cf", "../out", "a.txt", cwd=write_tree(tmp_path / "tree", SMALL_TREE))
    assert [each.path for each in assert_sound(tar, "tar", tmp_path / "out").members] == ["MY LABEL", "a.txt"]


def test_unneeded_fields_that_hold_no_numbers_are_bytes(tar):
    data = block({257: b"ustar  \0", 329: b"no device number", 345: b"a/prefix"}) + bytes(1024)
    header = assert_sound(tar, "tar", data).members[0].header
    assert (header.device, bytes(header.unused).rstrip(b"\0")) == (b"no device number", b"a/prefix")


def test_a_number_is_not_read_in_part(tar):
    header = tar.parse(block({108: b"0000189\0"})).to_data(strict=False)["members"][0]["header"]
    assert "$error" in header["uid"]


@pytest.mark.parametrize(
    ("headers", "path"),
    [
        (pax_header(b"path=first", b"path=second"), "second"),
        (pax_header(b"path=first") + pax_header(b"path=second"), "second"),
        (pax_header(b"path=first", tail=b"8 path=\n"), "a"),
        (pax_header(b"path=first", tail=b"no record"), "first"),
    ],
    ids=["records", "headers", "empty", "rest"],
)
def test_the_last_pax_record_counts(tar, headers, path):
    assert assert_sound(tar, "tar", headers + block({}) + bytes(1024)).members[0].path == path


@pytest.mark.parametrize("format", [tarfile.GNU_FORMAT, tarfile.PAX_FORMAT])
@pytest.mark.parametrize(("mtime", "shown"), [(-86400, "1969-12-31T00:00:00Z"), (1 << 33, "2242-03-16T12:56:32Z")])
def test_times_beyond_the_octal_field(tar, format, mtime, shown):
    assert tar.parse(written(format, {"a": {"mtime": mtime}})).to_data()["members"][0]["mtime"] == shown


@pytest.mark.parametrize(("text", "second"), [(b"-0.5", -1), (b"-1.000", -1), (b"-1.001", -2), (b"1.9", 1)])
def test_a_pax_time_is_rounded_down(tar, text, second):
    assert tar.parse(pax_header(b"mtime=" + text) + block({})).members[0].mtime == second


def test_a_wrong_checksum(tar):
    assert not tar.parse(b"b" + written(tarfile.GNU_FORMAT, {"a": {}})[1:]).members[0].header.chksum_valid


@pytest.mark.parametrize("format", ["gnu", "pax"])
def test_damaged_files_end(tar, tmp_path, damaged, format):
    with (write_tree(tmp_path / "tree", SMALL_TREE) / "a.txt").open("ab") as file:
        file.truncate(1 << 16)
    run("tar", f"--format={format}", "-S", "-b1", "-cf", "out", "tree", cwd=tmp_path)
    assert_ends(tar, damaged((tmp_path / "out").read_bytes()))
