import json

import pytest

import yabo
from tests.formats.checks import assert_ends, assert_sound, run
from tests.formats.trees import noise

DISK = noise(20_000) + bytes(100_000) + b"text " * 8000 + bytes(3840)


@pytest.fixture(scope="module")
def qcow2(shipped):
    return shipped("qcow2")


def made(folder, disk, *options):
    (folder / "raw").write_bytes(disk)
    run("qemu-img", "convert", "-f", "raw", "-O", "qcow2", *options, folder / "raw", folder / "image")
    return folder / "image"


@pytest.mark.parametrize(
    "options",
    [
        "-o cluster_size=512",
        "-o cluster_size=4096,compat=0.10",
        "-o cluster_size=4096 -c",
        "-o cluster_size=4096,compression_type=zstd -c",
        "-o cluster_size=16384,extended_l2=on",
    ],
)
def test_the_disk_is_what_qemu_was_given(qcow2, tmp_path, options):
    assert bytes(assert_sound(qcow2, "qcow2", made(tmp_path, DISK, *options.split())).disk) == DISK


def test_snapshots_and_backing_files_agree_with_qemu(qcow2, tmp_path):
    made(tmp_path, DISK)
    top = tmp_path / "top"
    run("qemu-img", "create", "-f", "qcow2", "-o", "cluster_size=512", "-F", "qcow2", "-b", "image", top)
    for name in ("first", "the second"):
        run("qemu-img", "snapshot", "-c", name, top)
    theirs, root = json.loads(run("qemu-img", "info", "--output=json", top)), qcow2.parse(top.read_bytes())
    assert [(each.name, each.date_sec) for each in root.snapshots] == [
        (each["name"], each["date-sec"]) for each in theirs["snapshots"]
    ]
    assert (root.backing_file, "disk" in root) == (theirs["backing-filename"], False)
    (disk,) = yabo.files(root)
    with pytest.raises(yabo.Error, match="cannot be decoded"):
        disk.open().read()


def test_the_files_of_the_disk_are_listed(qcow2, tmp_path):
    (tmp_path / "a.txt").write_text("hello")
    archive = run("tar", "-cf", "-", "a.txt", cwd=tmp_path).encode()
    root = qcow2.parse(made(tmp_path, archive, "-c").read_bytes())
    assert yabo.files(root)["a.txt"].open().read() == b"hello"


def test_a_disk_that_is_far_larger_than_its_image_is_no_trouble(qcow2, tmp_path):
    run("qemu-img", "create", "-f", "qcow2", "-o", "cluster_size=4096", tmp_path / "image", "1G")
    root = assert_sound(qcow2, "qcow2", tmp_path / "image")
    assert (root.to_data()["disk"], len(root.disk), root.disk[-1]) == ("...", 1 << 30, 0)


def test_damaged_images_end(qcow2, tmp_path, damaged):
    assert_ends(qcow2, damaged(made(tmp_path, DISK[-4608:-2560], "-o", "cluster_size=512", "-c").read_bytes()))
