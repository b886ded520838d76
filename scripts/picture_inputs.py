"""Makes the files that the manual's pictures show. It needs Pillow, gcc, sfdisk, mke2fs and mksquashfs."""

from __future__ import annotations

import gzip
import io
import random
import shutil
import struct
import subprocess
import zipfile
from pathlib import Path

from PIL import Image, ImageOps, PngImagePlugin

# Every time that a picture shows, so that the pictures change only when the window does.
MOMENT = 1_714_979_290
PROGRAM = r"""
#include <stdio.h>
static unsigned scramble(const char *text) {
    unsigned hash = 5381;
    while (*text) hash = hash * 33 ^ *text++;
    return hash;
}
int check_password(const char *text) { return scramble(text) == 0x7c9e6865; }
int main(int count, char **words) { return puts(count > 1 && check_password(words[1]) ? "welcome" : "no") < 0; }
"""
HOSTS = ("example.org", "mail.example.org", "cdn.example.net", "time.example.com", "update.example.net", "example.com")


def write_all(folder: Path) -> None:
    """Writes every input into a folder."""
    photo = seahorse()
    (folder / "seahorse.png").write_bytes(photo)
    (folder / "retouched.png").write_bytes(seahorse(title="Seahorse valley, west", author="Ada"))
    (folder / "office.pcap").write_bytes(capture())
    (folder / "game.pak").write_bytes(xored_archive(seahorse((96, 72))))
    _run("gcc", "-O1", "-xc", "-", "-o", folder / "login", text=PROGRAM)
    write_disk(folder / "disk.img", photo)
    write_firmware(folder / "router.bin", folder / "login")


def seahorse(size: tuple[int, int] = (960, 720), title: str = "Seahorse valley", author: str = "") -> bytes:
    """A picture with the chunks that an image editor would write."""
    shades = Image.effect_mandelbrot(size, (-0.79, 0.09, -0.69, 0.165), 300)
    picture = ImageOps.colorize(ImageOps.autocontrast(shades), "#0b1030", "#fff3c4", "#f08a24", midpoint=70)
    chunks = PngImagePlugin.PngInfo()
    chunks.add(b"gAMA", (45455).to_bytes(4))
    chunks.add(b"sRGB", b"\0")
    chunks.add_text("Title", title)
    if author:
        chunks.add_text("Author", author)
    chunks.add_text("Description", "A detail of the Mandelbrot set")
    picture.save(file := io.BytesIO(), "PNG", pnginfo=chunks, dpi=(144, 144))
    return file.getvalue()


def write_disk(path: Path, photo: bytes) -> None:
    """A GPT disk whose ext4 partition holds a zip, which holds the photo."""
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in {"notes.txt": b"Zoom in near -0.75 + 0.1i.\n", "photo.png": photo}.items():
            archive.writestr(zipfile.ZipInfo(name, (2024, 5, 6, 7, 8, 10)), content, zipfile.ZIP_DEFLATED)
    tree = _write_tree(path.with_suffix(".tree"), {"home/holiday.zip": file.getvalue(), "etc/hostname": b"box\n"})
    with path.open("wb") as image:
        image.truncate(8 << 20)
    _run("sfdisk", "-q", "--no-tell-kernel", path, text="label: gpt\nstart=2048, size=12288, type=linux\n")
    _run("mke2fs", "-qF", "-t", "ext4", "-O", "^has_journal", "-E", "offset=1048576", "-d", tree, path, "6M")
    shutil.rmtree(tree)


def write_firmware(path: Path, program: Path) -> None:
    """A header of no known format, and then a logo, a compressed kernel and a file system, with padding between."""
    files = {"bin/login": program.read_bytes(), "etc/passwd": b"root:x:0:0::/root:/bin/sh\n", "etc/version": b"2.4.1\n"}
    tree = _write_tree(path.with_suffix(".tree"), files)
    _run("mksquashfs", tree, path, "-quiet", "-noappend", "-all-root", "-all-time", MOMENT, "-mkfs-time", MOMENT)
    shutil.rmtree(tree)
    kernel = gzip.compress(b"Linux version 6.1.0\0" + random.Random(1).randbytes(20_000), mtime=MOMENT)
    parts = b"RTFW\2\4\1\0HomeRouter 300\0", seahorse((96, 72)), kernel, path.read_bytes()
    path.write_bytes(b"".join(part + b"\xff" * (-len(part) % 0x100) for part in parts) + b"\xff" * 0x4000)


def xored_archive(photo: bytes) -> bytes:
    """An archive of no known format, in which each member is XORed with a byte that its entry gives."""
    members = {"readme.txt": b"Press any key to start.\n", "title.png": photo, "level1.map": b"#..#" * 16}
    directory, data = b"PAK1" + struct.pack("<I", len(members)), b""
    for key, (name, content) in enumerate(members.items(), 0x5A):
        directory += struct.pack("<15sBII", name.encode(), key, 8 + 24 * len(members) + len(data), len(content))
        data += bytes(byte ^ key for byte in content)
    return directory + data


def capture() -> bytes:
    """For each host: a DNS query, its answer, and a TCP connection's first two packets."""
    packets = []
    for number, host in enumerate(HOSTS):
        client, server, resolver = bytes([10, 0, 0, 20 + number % 3]), bytes([192, 0, 2, number + 1]), b"\n\0\0\1"
        port = 49200 + 7 * number
        question = b"".join(bytes([len(label)]) + label.encode() for label in host.split(".")) + b"\0\0\1\0\1"
        query = struct.pack(">6H", number, 0x0100, 1, 0, 0, 0) + question
        answer = struct.pack(">6H", number, 0x8180, 1, 1, 0, 0) + question
        answer += struct.pack(">HHHIH", 0xC00C, 1, 1, 300, 4) + server
        packets += [
            _ip(client, resolver, 17, struct.pack(">4H", port, 53, 8 + len(query), 0) + query),
            _ip(resolver, client, 17, struct.pack(">4H", 53, port, 8 + len(answer), 0) + answer),
            _ip(client, server, 6, struct.pack(">HHII4H", port + 1, 443, 1, 0, 0x5002, 64240, 0, 0)),
            _ip(server, client, 6, struct.pack(">HHII4H", 443, port + 1, 1, 2, 0x5012, 64240, 0, 0)),
        ]
    records = (
        struct.pack("<4I", MOMENT + number // 4, 12_500 * (number % 4), len(packet), len(packet)) + packet
        for number, packet in enumerate(packets)
    )
    return struct.pack("<IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1) + b"".join(records)


def _ip(source: bytes, destination: bytes, protocol: int, payload: bytes) -> bytes:
    """An IPv4 packet in an Ethernet frame."""
    start = struct.pack(">4HBB", 0x4500, 20 + len(payload), 0, 0x4000, 64, protocol)
    checksum = -sum(struct.unpack(">9H", start + source + destination)) % 0xFFFF
    frame = b"\2\0" + destination + b"\2\0" + source + b"\x08\0"
    return frame + start + checksum.to_bytes(2) + source + destination + payload


def _write_tree(folder: Path, files: dict[str, bytes]) -> Path:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


def _run(*words: object, text: str = "") -> None:
    subprocess.run([str(word) for word in words], input=text, text=True, check=True, stdout=subprocess.DEVNULL)
