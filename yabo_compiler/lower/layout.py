"""What `yabo.h` needs of the tables, as 32-bit numbers, since C has no reader for JSON.

A reference is the index of a record's first number. A string is a byte offset from the start, and 0 stands for none.
"""

from __future__ import annotations

import os
import struct
from collections.abc import Iterable
from typing import Any

from yabo_compiler.lower.base.tables import NodeType

_HEAD_LENGTH = 7


class _Writer:
    def __init__(self) -> None:
        self.content = bytearray(4 * _HEAD_LENGTH)
        self._strings: dict[str | None, int] = {None: 0}

    def string(self, text: str | None) -> int:
        if text is not None and text not in self._strings:
            self._strings[text] = len(self.content)
            data = os.fsencode(text)
            self.content += data + bytes(4 - len(data) % 4)
        return self._strings[text]

    def records(self, records: Iterable[tuple[int, ...]]) -> int:
        numbers = [number for record in records for number in record]
        self.content += struct.pack(f"<{len(numbers)}I", *numbers)
        return len(self.content) // 4 - len(numbers)


def write_layout(tables: dict[str, Any]) -> bytes:
    writer = _Writer()
    string, records = writer.string, writer.records

    def kind(entry: dict[str, Any]) -> tuple[int, ...]:
        statements = entry.get("statements", ())
        names = records((string(statement["name"]),) for statement in statements)
        return (
            list(NodeType).index(entry["kind"]),
            entry.get("bytes") == "file",
            string(entry.get("link")),
            len(statements),
            names,
        )

    def site(entry: dict[str, Any] | None) -> tuple[int, ...]:
        if entry is None:
            return 0, 0, 0, 0
        return string(tables["files"][entry["file"]]["path"]), entry["line"], entry["column"], string(entry["message"])

    head = (
        tables["context_words"],
        tables["node_words"],
        len(tables["exports"]),
        records((string(export["name"]), len(export["parameters"])) for export in tables["exports"]),
        records(map(kind, tables["kinds"])),
        records((string(name and name["name"]),) for name in tables["names"]),
        records(map(site, tables["sites"])),
    )
    struct.pack_into(f"<{_HEAD_LENGTH}I", writer.content, 0, *head)
    return bytes(writer.content)
