"""Builds a GPT disk whose ext4 partition holds a .tar.xz, which holds a zip, which holds a PNG."""

import io
import tarfile
import zipfile

from PIL import Image

from tests.formats.checks import run
from tests.formats.trees import blank_image, write_tree

PHOTO_NAME = "p1/home/backup.tar.xz/case/evidence.zip/photo.png"
PHOTO_SIZE = (64, 48)
_START = 2048


def photo():
    Image.linear_gradient("L").resize(PHOTO_SIZE).save(file := io.BytesIO(), "PNG")
    return file.getvalue()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name, (2024, 5, 6, 7, 8, 10)), content, method)
    return file.getvalue()


def tarred(*members, compression=""):
    """Each member is a name and its content, or a name and the attributes of its `TarInfo`."""
    with tarfile.open(fileobj=(file := io.BytesIO()), mode=f"w:{compression}") as archive:
        for name, content in members:
            member = tarfile.TarInfo(name)
            member.mtime = 1_700_000_000
            if isinstance(content, dict):
                for attribute, value in content.items():
                    setattr(member, attribute, value)
                content = b""
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return file.getvalue()


def nested_disk(folder):
    """Makes `disk.img` in a folder, and gives its path. Skips the test if sfdisk or mke2fs is missing."""
    evidence = zipped({"notes.txt": b"see the photo\n", "photo.png": photo()})
    backup = tarred(("case/readme", b"hello\n"), ("case/evidence.zip", evidence), compression="xz")
    tree = write_tree(folder / "disk tree", {"home": None, "home/backup.tar.xz": backup, "hostname": b"box\n"})
    image = blank_image(folder / "disk.img", 4 << 20)
    run("sfdisk", "-q", "--no-tell-kernel", image, input=f"label: gpt\nstart={_START}, size=4096, type=linux\n")
    run("mke2fs", "-qF", "-t", "ext4", "-O", "^has_journal", "-E", f"offset={512 * _START}", "-d", tree, image, "2M")
    return image
