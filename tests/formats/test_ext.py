import mmap
import os
import re
from pathlib import Path

import pytest

import yabo
from tests.formats.checks import assert_ends, assert_sound, run
from tests.formats.trees import SMALL_TREE, TREE, blank_image, ext_inodes, ext_tree, noise, verdicts, write_tree

KINDS = {
    "revision 0": "-t ext2 -r 0 -O none -b 1024",
    "ext2": "-t ext2 -b 1024 -g 1024",
    "ext3": "-t ext3 -b 2048 -I 128",
    "ext4": "-t ext4 -b 1024 -g 2048 -O metadata_csum,64bit",
    "older ext4": "-t ext4 -b 4096 -O ^metadata_csum,^64bit,uninit_bg",
    "meta groups": "-t ext4 -b 1024 -g 256 -O meta_bg,^resize_inode,^flex_bg,^has_journal,metadata_csum_seed",
    "inline data": "-t ext4 -b 1024 -O inline_data,sparse_super2,^has_journal",
    "clusters": "-t ext4 -b 1024 -C 4096 -O bigalloc,^has_journal",
    "largest blocks": "-t ext4 -b 65536 -O ^has_journal,^metadata_csum",
}


@pytest.fixture(scope="module")
def ext(shipped):
    return shipped("ext")


def made(folder, options, size=8 << 20):
    image = blank_image(folder.with_name("image"), size)
    run("mke2fs", "-qF", "-N", "256", "-L", "my disk", *options.split(), "-d", folder, image)
    return image


def write_islands(path, count, stride):
    with path.open("wb") as file:
        for number in range(count):
            file.seek(number * stride + 2048)
            file.write(noise(1000, number))
        file.truncate(count * stride + 5000)


@pytest.mark.parametrize("kind", KINDS)
def test_files_agree_with_debugfs(ext, tmp_path, kind):
    image = made(write_tree(tmp_path / "tree"), KINDS[kind])
    root = assert_sound(ext, "ext", image)
    assert (root.superblock.s_volume_name, ext_tree(root.root)) == ("my disk", TREE)
    inodes = ext_inodes(root.root)
    rows = re.findall(
        r"^/(\d+)/(\d+)/\d+/\d+/(file.*)/(\d+)/$", run("debugfs", "-R", "ls -p many", image), re.MULTILINE
    )
    assert {f"many/{name}": (int(number), int(mode, 8), int(size)) for number, mode, name, size in rows} == {
        path: (each.number, each.i_mode, each.size) for path, each in inodes.items() if path.startswith("many/")
    }
    tables = re.findall(r"Inode table at (\d+)", run("dumpe2fs", image))
    assert [group.bg_inode_table_lo for group in root.groups] == list(map(int, tables))
    assert set(verdicts(root.to_data())) == ({True} if "ext4" in KINDS[kind] and kind != "largest blocks" else set())


@pytest.mark.parametrize("kind", ["ext2", "ext4"])
def test_a_scattered_file_with_holes_is_one_array(ext, tmp_path, kind):
    folder = write_tree(tmp_path / "tree", {"solid": noise(1_500_000)})
    write_islands(folder / "islands", 400, 3072)
    root = assert_sound(ext, "ext", made(folder, KINDS[kind]))
    assert ext_tree(root.root) == {path.name: path.read_bytes() for path in folder.iterdir()}
    inode = ext_inodes(root.root)["islands"]
    assert inode.extent_tree.eh_depth == 2 if kind == "ext4" else inode.block_map.double_indirect.block
    assert all(verdicts(inode.to_data()))


@pytest.mark.parametrize("kind", ["ext2", "ext4"])
def test_a_file_larger_than_its_volume(ext, tmp_path, kind):
    with (write_tree(tmp_path / "tree", {}) / "far").open("wb") as file:
        file.seek(5 << 30)
        file.write(b"the end")
    inode = ext_inodes(ext.parse(made(tmp_path / "tree", KINDS[kind])).root)["far"]
    assert (len(inode.content), bytes(inode.content[-9:])) == ((5 << 30) + 7, b"\0\0the end")


def test_links_attributes_times_and_unwritten_blocks(ext, tmp_path):
    folder = write_tree(tmp_path / "tree", SMALL_TREE)
    (folder / "short").symlink_to("a.txt")
    (folder / "long").symlink_to("x" * 200)
    (folder / "hard").hardlink_to(folder / "a.txt")
    image = made(folder, KINDS["ext4"] + " -I 256")
    commands = [
        "ea_set a.txt user.small blue", f"ea_set a.txt user.large {'v' * 300}", "sif a.txt mtime 21000101000000",
        "mknod device c 4 70", "fallocate a.txt 1 3", "sif a.txt size 4000",
    ]  # fmt: skip
    run("debugfs", "-wf-", image, input="\n".join(commands), env={"TZ": "UTC"})
    inodes = ext_inodes(assert_sound(ext, "ext", image).root)
    file = inodes["a.txt"]
    assert (inodes["short"].target, inodes["long"].target, inodes["hard"].number) == ("a.txt", "x" * 200, file.number)
    assert (file.attributes.entries[0].value, file.attribute_block.entries[0].value) == (b"blue", b"v" * 300)
    assert (file.to_data("i_mtime"), str(inodes["device"].device)) == ("2100-01-01T00:00:00Z", "4, 70")
    data = bytearray(image.read_bytes())
    data[file.extent_tree.extents[1].info("data").start] = 1
    assert bytes(ext_inodes(ext.parse(data).root)["a.txt"].content) == b"hello\n".ljust(4000, b"\0")


@pytest.mark.parametrize(
    ("mode", "shown"),
    [
        ("journal_data", "journal_data"),
        ("journal_data_ordered", "journal_ordered"),
        ("journal_data_writeback", "journal_data_writeback"),
    ],
)
def test_the_journal_mode_is_one_number(ext, tmp_path, mode, shown):
    image = made(write_tree(tmp_path / "tree", {}), KINDS["ext3"])
    run("tune2fs", "-o", mode, image)
    options = ext.parse(image).to_data()["superblock"]["s_default_mount_opts"]
    assert [each for each in options if each not in ("user_xattr", "acl")] == [shown]


def test_inline_data_shorter_than_its_file_is_followed_by_zeros(ext, tmp_path):
    image = made(write_tree(tmp_path / "tree", {"a": noise(100)}), KINDS["inline data"] + " -I 256")
    run("debugfs", "-wR", "sif a size 5000", image)
    assert ext_tree(assert_sound(ext, "ext", image).root) == {"a": noise(100).ljust(5000, b"\0")}


def test_times_before_1970_and_after_2106(ext, tmp_path):
    data = bytearray(made(write_tree(tmp_path / "tree", {}), KINDS["ext4"] + " -I 256").read_bytes())
    times = {"wtime": 0x30, "mtime": 0x2C, "mkfs_time": 0x108, "lastcheck": 0x40}
    times |= {"first_error_time": 0x198, "last_error_time": 0x1CC}
    for number, offset in enumerate(times.values()):
        data[1024 + offset : 1028 + offset], data[1024 + 0x274 + number] = b"\xff" * 4, number + 1
    inode = 1024 * ext.parse(bytes(data)).groups[0].bg_inode_table_lo + 256
    data[inode + 8 : inode + 20], data[inode + 132 : inode + 144] = b"\xff" * 12, b"\0\0\0\0\1\0\0\0\2\0\0\0"
    root = ext.parse(data)
    assert [root.superblock[f"s_{name}"] for name in times] == [(high << 32) - 1 for high in range(2, 8)]
    assert (root.root.i_ctime, root.root.i_mtime, root.root.i_atime) == (-1, (1 << 32) - 1, (2 << 32) - 1)


def test_time_fields_that_hold_other_numbers(ext, tmp_path):
    image = made(write_tree(tmp_path / "tree", {"a": b"x"}), KINDS["ext4"])
    run("debugfs", "-wf-", image, input="sif a dtime @13\nsif a flags 0x280000\nsif a atime @77\nsif a ctime @1")
    inode = ext.parse(image).to_data()["root"]["entries"][3]["inode"]
    assert (inode["i_dtime"], inode["i_atime"], inode["i_ctime"]) == (13, 77, 1)


def test_a_journal_device_has_no_files(ext, tmp_path):
    run("mke2fs", "-qF", "-O", "journal_dev", "-b", "1024", blank_image(tmp_path / "image", 2 << 20))
    assert list(ext.parse(tmp_path / "image").to_data()) == ["start", "boot_block", "superblock"]


def test_an_indexed_directory(ext, tmp_path):
    tree = {f"{number:0200}": b"" for number in range(600)}
    image = made(write_tree(tmp_path / "tree", tree), KINDS["ext4"] + " -N 1024")
    run("sh", "-c", 'PATH=$PATH:/sbin; e2fsck -fyD "$0"; test $? -le 1', image)
    root = assert_sound(ext, "ext", image).root
    assert (ext_tree(root), root.entries[1].hash_root.indirect_levels) == (tree, 1)
    assert sum("hash_node" in entry for entry in root.entries) == root.entries[1].hash_root.node.count


def test_wrong_checksums(ext, tmp_path):
    data = made(write_tree(tmp_path / "tree", SMALL_TREE), KINDS["ext4"]).read_bytes()
    root = ext.parse(data.replace(b"my disk", b"my desk").replace(b"a.txt", b"b.txt"))
    assert (root.superblock.checksum_valid, root.root.entries[-1].checksum_valid, root.root.checksum_valid) == (
        False,
        False,
        True,
    )


def resident_bytes(path):
    maps = Path("/proc/self/smaps").read_text()
    return 1024 * int(re.search(re.escape(str(path)) + r"\n.*?^Rss: +(\d+)", maps, re.MULTILINE | re.DOTALL)[1])


def test_a_deep_file_in_100_gibibytes_is_reached_by_touching_under_one_mebibyte(ext, tmp_path):
    image = blank_image(tmp_path / "image", 100 << 30)
    lazily = "lazy_itable_init=1,lazy_journal_init=1,nodiscard"
    run("mke2fs", "-qF", "-t", "ext4", "-E", lazily, "-d", write_tree(tmp_path / "tree"), image)
    with image.open("rb") as file:
        # The kernel would also map cached pages near each one that is touched.
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    mapped.madvise(mmap.MADV_RANDOM)
    assert yabo.detect(mapped) == "ext"
    inode = ext.parse(mapped).root
    for name in ("one", "two", "three", "deep.bin"):
        inode = next(entry.inode for entry in inode.entries if entry.name == name)
    assert bytes(inode.content) == TREE["one/two/three/deep.bin"]
    assert 20_000 < resident_bytes(image) < 1 << 20


@pytest.mark.parametrize("kind", ["ext2", "ext4"])
def test_damaged_images_end(ext, tmp_path, damaged, kind):
    image = made(
        write_tree(tmp_path / "tree", SMALL_TREE), f"-t {kind} -b 1024 -N 16 -O ^has_journal,^resize_inode", 64 << 10
    )
    assert_ends(ext, damaged(image.read_bytes()))
