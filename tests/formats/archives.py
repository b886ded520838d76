"""What the tests of archives share."""

import os

import yabo
from tests.formats.trees import SMALL_TREE, write_tree

FILES = SMALL_TREE | {"empty": b"", "folder/ünï 日本語": b"text " * 2000}


def unix_tree(folder, files=FILES):
    """`files`, with a symbolic and a hard link."""
    write_tree(folder, files)
    (folder / "soft").symlink_to("a.txt")
    (folder / "hard").hardlink_to(folder / "a.txt")
    return folder


def on_disk(folder):
    """Each name below a folder, with a file's bytes, a link's target, or None for a folder."""
    return {
        str(path.relative_to(folder)): (
            os.readlink(path) if path.is_symlink() else None if path.is_dir() else path.read_bytes()
        )
        for path in folder.rglob("*")
    }


def marked(root):
    """The same for the files that a description marks."""
    found = {}
    for each in yabo.files(root):
        name = each.name.removeprefix("./").rstrip("/")
        if each.name.endswith("/"):
            found[name] = None
        else:
            found[name] = each.target or each.open().read()
    return found
