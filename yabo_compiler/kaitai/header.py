"""What a catalog of formats needs of a `.ksy`: its title, its extensions, and the bytes that its files must have."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from yabo_compiler.diagnostics.model import Source
from yabo_compiler.kaitai import declared
from yabo_compiler.kaitai.expressions import Literal, TypeName
from yabo_compiler.kaitai.mistakes import Mistake
from yabo_compiler.kaitai.model import NUMBER, Attribute, Struct
from yabo_compiler.kaitai.reading import read_file
from yabo_compiler.kaitai.relations import Relations
from yabo_compiler.kaitai.yaml_nodes import Node, read_yaml

_MOST_CONSTANTS = 8
_EMPTY = {"enums": "{}", "instances": "{}", "xref": "{}", "doc": "''", "doc-ref": "''"}
_UNUSED = re.compile(rf"^( *)({'|'.join(_EMPTY)}):.*\n(?:(?:\1(?: |- ).*)?\n)*", re.MULTILINE)
_TYPES = re.compile(r"^types: *\n((?:(?:[ #].*)?(?:\n|\Z))*)", re.MULTILINE)
_TYPE = re.compile(r"^  (\w+):(.*\n?(?:(?:   .*| *#.*| *)(?:\n|\Z))*)", re.MULTILINE)
_TYPE_USE = re.compile(r"type: *['\"]?(\w+)")


class Header(NamedTuple):
    title: str = ""
    extensions: tuple[str, ...] = ()
    # Each with its offset.
    constants: tuple[tuple[int, bytes], ...] = ()


def read_header(path: str, text: str) -> Header | None:
    """`None` for a type that needs arguments. One with a mistake gets an empty header, and is not detected."""
    for attempt in (_shortened(text), text):
        with suppress(Mistake, RecursionError):
            return _header(read_yaml(Source(path, attempt)))
    return Header()


def _shortened(text: str) -> str:
    """The text without most of what does not matter here, since YAML is slow to read. The result may be broken."""
    text = _UNUSED.sub(lambda found: f"{found[1]}{found[2]}: {_EMPTY[found[2]]}\n", text)
    section = _TYPES.search(text)
    if not section or not (types := dict(_TYPE.findall(section[1]))):
        return text
    kept = text[: section.start()] + text[section.end() :]
    # Only a type that `seq` names outside a switch can hold the constants.
    used, chosen = _TYPE_USE.findall(kept), ""
    for name in used:
        if body := types.pop(name, ""):
            chosen += f"  {name}:{body}"
            used += _TYPE_USE.findall(body)
    return f"{kept}\ntypes:\n{chosen}" if chosen else kept


def _header(root: Node) -> Header | None:
    struct, meta = read_file(root), root.as_map().require("meta").as_map()
    if struct.parameters:
        return None
    title, extensions = meta.get("title") or meta.get("application"), meta.get("file-extension")
    constants = _constants(Relations([struct]), struct, 0, ())
    return Header(
        ", ".join(" ".join(each.as_text().split()) for each in title.as_one_or_more()) if title else "",
        tuple(each.as_text().lower().lstrip(".") for each in extensions.as_one_or_more()) if extensions else (),
        tuple(each for _, each in zip(range(_MOST_CONSTANTS), constants, strict=False)),
    )


def _constants(
    relations: Relations, struct: Struct, bits: int, outer: tuple[Struct, ...]
) -> Iterator[tuple[int, bytes]]:
    """Follows `seq` for as long as each attribute is sure to be there, at a fixed offset."""
    for attribute in struct.seq if struct not in outer else []:
        if attribute.is_optional or attribute.repeat == "expr":
            return
        name = attribute.type if isinstance(attribute.type, TypeName) else None
        bits += 0 if declared.bit_count(name) else -bits % 8
        if constant := attribute.contents or _valid_bytes(attribute, name):
            yield bits // 8, constant
        elif name and not attribute.process:
            for inner in relations.parsed_structs(attribute):
                yield from _constants(relations, inner, bits, (*outer, struct))
        if (size := declared.attribute_bits(relations, attribute)) is None:
            return
        bits += size


def _valid_bytes(attribute: Attribute, name: TypeName | None) -> bytes | None:
    """The bytes of an unsigned number that `valid` allows one value for."""
    number, wanted = NUMBER.fullmatch(name.text) if name else None, attribute.valid.get("eq", [None])[0]
    if not number or number[1] != "u" or not isinstance(wanted, Literal) or type(wanted.value) is not int:
        return None
    size, order = int(number[2]), number[3] or attribute.owner.endian
    if not 0 <= wanted.value < 1 << 8 * size or (size > 1 and not isinstance(order, str)):
        return None
    return wanted.value.to_bytes(size, "little" if order == "le" else "big")
