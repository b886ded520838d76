"""Files for archives and file systems to hold. A tree maps each path to its bytes, or to None for a folder."""

import random


def noise(size, seed=0):
    return random.Random(seed).randbytes(size)


TREE = {
    "README.TXT": b"hello\n",
    "empty": b"",
    "lower.txt": b"short and in lower case\n",
    "A long name, with ünïcödé and 日本語.text": noise(700, 1),
    "thirteen.char": b"fills one slot of a long name",
    "one": None,
    "one/two": None,
    "one/two/three": None,
    "one/two/three/deep.bin": noise(20_000, 2),
    "many": None,
    **{f"many/file number {number}": b"%d" % number for number in range(60)},
}
SMALL_TREE = {"a.txt": b"hello\n", "folder": None, "folder/A longer name.bin": noise(3000)}


def write_tree(folder, tree=TREE):
    folder.mkdir()
    for path, content in tree.items():
        (folder / path).mkdir() if content is None else (folder / path).write_bytes(content)
    return folder


def blank_image(path, size):
    with path.open("wb") as file:
        file.truncate(size)
    return path


def fat_tree(directory, prefix=""):
    found = {}
    for entry in directory.entries:
        if "directory" in entry:
            found |= {prefix + str(entry.name): None} | fat_tree(entry.directory, f"{prefix}{entry.name}/")
        elif "content" in entry:
            found[prefix + str(entry.name)] = bytes(entry.content)
    return found


# Both formats name their fields alike.
iso_tree = fat_tree


def ext_inodes(inode, prefix=""):
    found = {}
    for entry in inode.entries:
        if "inode" in entry and entry.name != "lost+found":
            found[prefix + str(entry.name)] = entry.inode
            if "entries" in entry.inode:
                found |= ext_inodes(entry.inode, f"{prefix}{entry.name}/")
    return found


def ext_tree(root):
    return {path: bytes(inode.content) if "content" in inode else None for path, inode in ext_inodes(root).items()}


def verdicts(data):
    """Every field of printed data that says whether a checksum is valid."""
    if isinstance(data, dict):
        for name, value in data.items():
            yield from [value] if name.endswith("_valid") else verdicts(value)
    elif isinstance(data, list):
        for element in data:
            yield from verdicts(element)
