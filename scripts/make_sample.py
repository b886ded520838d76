"""Writes resources/sample.cave, the file that `ylliab` opens when it is given none. sample.yb describes it."""

import struct
import sys
import zlib
from pathlib import Path

SURVEYED = 1_718_960_400
NORTH, EAST, SOUTH, WEST = range(4)
# By name: floor, hazards, depth, and where the doors lead.
ROOMS = {
    "Mouth": (1, 0, 0.0, {NORTH: "Great Hall", EAST: "Bat Roost", WEST: "Crawlway"}),
    "Great Hall": (0, 1, 12.5, {SOUTH: "Mouth", NORTH: "Still Lake", WEST: "Ice Chapel"}),
    "Bat Roost": (0, 5, 4.25, {WEST: "Mouth"}),
    "Crawlway": (1, 3, 7.0, {EAST: "Mouth", NORTH: "Ice Chapel"}),
    "Ice Chapel": (3, 1, 21.75, {SOUTH: "Crawlway", EAST: "Great Hall"}),
    "Still Lake": (2, 1, 38.5, {SOUTH: "Great Hall"}),
}
DIARY = ["Lamps lit.", "Bats to the east.", "The lake has no far shore.", "Back by the crawlway.", "Out."]
LEGEND = b"This text was compressed with zlib, and has opened as a file of its own.\n" * 3
HEADER = struct.Struct("<4sHH8I")


def sketch() -> bytes:
    """A PNG of 16 by 16 grey pixels."""

    def chunk(kind: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    rows = b"".join(b"\0" + bytes(2 * ((x - 8) ** 2 + (y - 8) ** 2) % 256 for x in range(16)) for y in range(16))
    header = struct.pack(">IIBBBBB", 16, 16, 8, 0, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(rows, 0)) + chunk(b"IEND", b"")


def parts(offsets: dict[str, int]) -> dict[str, bytes]:
    found = {"title": b"Hollow Hill\0"}
    for name, (floor, hazards, depth, doors) in ROOMS.items():
        found[name] = struct.pack("<12sBBfH", name.encode(), floor, hazards, depth, len(doors))
        found[name] += b"".join(struct.pack("<II", heading, offsets.get(to, 0)) for heading, to in doors.items())
    entries = (struct.pack("<IB", SURVEYED + 2700 * step, len(note)) + note.encode() for step, note in enumerate(DIARY))
    return found | {"diary": b"".join(entries), "legend": zlib.compress(LEGEND), "sketch": sketch()}


def sample() -> bytes:
    offsets, position = {}, HEADER.size
    for name, part in parts({}).items():
        offsets[name], position = position, position + len(part)
    found = parts(offsets)
    pointers = [offsets[name] for name in ("title", "Mouth", "diary")]
    blobs = [number for name in ("sketch", "legend") for number in (len(found[name]), offsets[name])]
    return HEADER.pack(b"CAVE", 1, len(ROOMS), SURVEYED, *pointers, *blobs) + b"".join(found.values())


if __name__ == "__main__":
    Path(sys.argv[1] if sys.argv[1:] else Path(__file__).parents[1] / "resources/sample.cave").write_bytes(sample())
