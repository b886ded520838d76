"""MBR and GPT."""

import json

import pytest

import yabo
from tests.formats import test_exfat, test_ntfs
from tests.formats.checks import assert_ends, assert_sound, run
from tests.formats.trees import SMALL_TREE, blank_image, ext_tree, fat_tree, iso_tree, noise, verdicts, write_tree

DOS = """label: dos
start=8, size=400, type=1, bootable
start=500, size=1500, type=5
start=510, size=400, type=83
start=1000, size=600, type=83
start=1700, size=10, type=da
"""
GPT = """label: gpt
first-lba: 34
start=40, size=400, type=uefi, name="boot ü", attrs="RequiredPartition,GUID:63"
start=510, size=400, type=linux, name=root
start=1000, size=600, type=linux
start=1700, size=10, type=01234567-89AB-CDEF-0123-456789ABCDEF
"""


def made(folder, script):
    """A disk whose partitions hold FAT, ext, ISO 9660 and plain bytes, and what sfdisk reads from it."""
    tree, image = write_tree(folder / "tree", SMALL_TREE), blank_image(folder / "image", 1 << 20)
    run("sfdisk", "-q", "--no-tell-kernel", image, input=script)
    table = json.loads(run("sfdisk", "--json", image))["partitiontable"]
    run("mkfs.fat", "-C", folder / "fat", "200")
    run("mcopy", "-si", folder / "fat", *tree.iterdir(), "::")
    run("mke2fs", "-qF", "-t", "ext4", "-O", "^has_journal", "-d", tree, blank_image(folder / "ext", 200 << 10))
    run("xorriso", "-as", "mkisofs", "-quiet", "-no-pad", "-R", "-o", folder / "iso", tree)
    contents = [*((folder / name).read_bytes() for name in ("fat", "ext", "iso")), b"plain"]
    with image.open("r+b") as file:
        for partition, content in zip(
            (each for each in table["partitions"] if each["type"] != "5"), contents, strict=True
        ):
            file.seek(512 * partition["start"])
            file.write(content)
    return image, table


def assert_leads_to_files(partitions):
    fat, ext, iso, plain = (each.content for each in partitions)
    assert fat_tree(fat.fat.root) == ext_tree(ext.ext.root) == iso_tree(iso.iso9660.root) == SMALL_TREE
    assert bytes(plain.data) == b"plain".ljust(5120, b"\0")


def test_mbr_agrees_with_sfdisk(shipped, tmp_path):
    image, table = made(tmp_path, DOS)
    root = assert_sound(shipped("mbr"), "mbr", image)
    first, extended, *_ = root.partitions
    logical = [record.partition for record in extended.logical]
    found = [
        (each.info("logical" if each is extended else "content").start // 512, each.sector_count, each.type)
        for each in (first, extended, *logical)
    ]
    assert found == [(each["start"], each["size"], int(each["type"], 16)) for each in table["partitions"]]
    assert (root.disk_signature, first.to_data("status"), str(first.first_chs)) == (
        int(table["id"], 16),
        "bootable",
        "0/0/9",
    )
    assert_leads_to_files([first, *logical])


def test_extended_records_that_loop_end(shipped, tmp_path):
    data = bytearray(made(tmp_path, DOS)[0].read_bytes())
    data[shipped("mbr").parse(bytes(data)).partitions[1].logical[2].link.info("type").start] = 5
    assert len(shipped("mbr").parse(data).partitions[1].logical) == 3


def test_gpt_agrees_with_sfdisk(shipped, tmp_path):
    image, table = made(tmp_path, GPT)
    root = assert_sound(shipped("gpt"), "gpt", image)
    expected = [
        (each["start"], each["size"], each["type"], each["uuid"], each.get("name", "")) for each in table["partitions"]
    ]
    for header in (root.primary, root.backup):
        used = [each for each in header.partitions if "content" in each]
        assert expected == [
            (
                each.StartingLBA,
                1 + each.EndingLBA - each.StartingLBA,
                str(each.PartitionTypeGUID).upper(),
                str(each.UniquePartitionGUID).upper(),
                str(each.PartitionName),
            )
            for each in used
        ]
        assert str(header.DiskGUID).upper() == table["id"]
    assert [str(each.type) for each in used[:2]] == ["EFI System", "Linux filesystem"]
    assert used[0].to_data("Attributes") == ["required", 1 << 63]
    assert all(verdicts(root.to_data()))
    assert_leads_to_files(used)


@pytest.fixture(scope="module")
def volumes(tmp_path_factory):
    """Each file system that is known, with the name and the content of a file in it."""
    folder = tmp_path_factory.mktemp("volumes")
    made(folder, DOS)
    run("mksquashfs", folder / "tree", folder / "squashfs", "-quiet", "-no-progress")
    found = [(folder / name, "a.txt", b"hello\n") for name in ("fat", "ext", "iso", "squashfs")]
    found.append((test_ntfs.made(tmp_path_factory.mktemp("ntfs"), {"b": b"text"}), "b", b"text"))
    found.append((test_exfat.made(tmp_path_factory.mktemp("exfat")), test_exfat.LONG, noise(5000)))
    return found


@pytest.mark.parametrize("in_qcow2", [False, True], ids=["raw", "qcow2"])
@pytest.mark.parametrize("name", ["mbr", "gpt"])
def test_partitions_lead_to_every_file_system(shipped, tmp_path, volumes, name, in_qcow2):
    # A nested file of 8 MiB would get an optimised build.
    image = blank_image(tmp_path / "image", 7 << 20)
    places = ["64,400", "500,400", "1000,600", "1700,100", "2048,4096", "6200,6144"]
    lines = ["label: gpt", "first-lba: 34", *places] if name == "gpt" else [*places[:3], "1600,11000,E", *places[3:]]
    script = "\n".join(lines) + "\n"
    run("sfdisk", "-q", "--no-tell-kernel", image, input=script)
    table = json.loads(run("sfdisk", "--json", image))["partitiontable"]["partitions"]
    wanted = {}
    with image.open("r+b") as file:
        for partition, (volume, path, content) in zip(
            (each for each in table if each["type"] != "5"), volumes, strict=True
        ):
            file.seek(512 * partition["start"])
            file.write(volume.read_bytes())
            wanted[f"p{partition['node'][-1]}/{path}"] = content
    if in_qcow2:
        run("qemu-img", "convert", "-f", "raw", "-O", "qcow2", image, image := tmp_path / "image.qcow2")
    files = yabo.files(shipped("qcow2" if in_qcow2 else name).parse(image))
    assert {path: files[path].open().read() for path in wanted} == wanted


def test_the_high_attributes_are_named_by_the_type(shipped, tmp_path):
    types = ["EBD0A0A2-B9E5-4433-87C0-68B6B72699C7", "home", "FE3A2A5D-4F32-41A7-B725-ACCC3285A309"]
    script = "".join(f'size=8, type={each}, attrs="GUID:48,49,53,60,62"\n' for each in types)
    image = blank_image(tmp_path / "image", 1 << 20)
    run("sfdisk", "-q", "--no-tell-kernel", image, input="label: gpt\n" + script)
    data, home, kernel = shipped("gpt").parse(image).to_data()["primary"]["partitions"][:3]
    assert [each["Attributes"][:-1] for each in (data, home, kernel)] == [["read_only", "hidden"], ["read_only"], []]
    assert (kernel["priority"], kernel["tries_left"], kernel["successful"]) == (3, 2, False)


def test_gpt_with_large_sectors(shipped, tmp_path):
    image = blank_image(tmp_path / "image", 4 << 20)
    run("fdisk", "-b", "4096", image, input="g\nn\n1\n256\n300\nw\n")
    root = assert_sound(shipped("gpt"), "gpt", image)
    content = root.primary.partitions[0].content.info("data")
    assert (content.start, content.end, set(verdicts(root.to_data()))) == (256 * 4096, 301 * 4096, {True})


def test_a_damaged_gpt_has_its_backup(shipped, tmp_path):
    data = made(tmp_path, GPT)[0].read_bytes()
    root = shipped("gpt").parse(data.replace("root".encode("utf-16-le"), b"x\0" * 4, 1))
    assert (root.primary.header_crc_valid, root.primary.entries_crc_valid, root.backup.entries_crc_valid) == (
        True,
        False,
        True,
    )
    assert shipped("gpt").parse(data.replace(b"EFI PART", bytes(8), 1)).backup.partitions[1].PartitionName == "root"


@pytest.mark.parametrize(("name", "script"), [("mbr", DOS), ("gpt", GPT)], ids=["mbr", "gpt"])
def test_damaged_disks_end(shipped, tmp_path, damaged, name, script):
    assert_ends(shipped(name), damaged(made(tmp_path, script)[0].read_bytes()))
