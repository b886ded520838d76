"""LZNT1, in which NTFS keeps compressed files. Follows section 2.5 of Microsoft's [MS-XCA]."""

from __future__ import annotations

_CHUNK = 4096
_IS_COMPRESSED = 0x8000


def decompress(data: bytes, most: int) -> bytes:
    """Decodes chunks up to a header of zeros or the end of `data`, or until there are `most` bytes.

    Raises `ValueError` for damage.
    """
    decoded, position = bytearray(), 0
    while len(decoded) < most and (header := int.from_bytes(data[position : position + 2], "little")):
        start = position + 2
        position = start + (header & 0xFFF) + 1
        if position > len(data):
            # One byte cannot be a header, and is what a writer left in the cluster.
            if start > len(data):
                break
            raise ValueError("a chunk is cut off")
        # A chunk that another follows stands for 4096 bytes, even if it gives fewer.
        decoded += bytes(-len(decoded) % _CHUNK)
        decoded += _chunk(data[start:position]) if header & _IS_COMPRESSED else data[start:position]
    return bytes(decoded[:most])


def _chunk(data: bytes) -> bytearray:
    decoded, position = bytearray(), 0
    while position < len(data):
        flags = data[position]
        position += 1
        for bit in range(8):
            if not flags >> bit:
                decoded += data[position : position + 8 - bit]
                position += 8 - bit
                break
            if position == len(data):
                break
            if not flags >> bit & 1:
                decoded.append(data[position])
                position += 1
                continue
            if position + 2 > len(data):
                raise ValueError("a match is cut off")
            token = data[position] | data[position + 1] << 8
            position += 2
            # The distance gets as many bits as it needs to reach the chunk's start, and at least four.
            length_bits = 16 - max((len(decoded) - 1).bit_length(), 4)
            distance, length = (token >> length_bits) + 1, (token & ((1 << length_bits) - 1)) + 3
            start = len(decoded) - distance
            if start < 0 or len(decoded) + length > _CHUNK:
                raise ValueError("a match reaches outside its chunk")
            if length <= distance:
                decoded += decoded[start : start + length]
            else:
                decoded += (decoded[start:] * (length // distance + 1))[:length]
    if len(decoded) > _CHUNK:
        raise ValueError("a chunk is too long")
    return decoded
