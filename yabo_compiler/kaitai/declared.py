"""What an attribute's keys tell without any expression being translated: its type, and its size if that is fixed."""

from __future__ import annotations

from yabo_compiler.kaitai import strings
from yabo_compiler.kaitai.expressions import Literal, TypeName
from yabo_compiler.kaitai.mistakes import malformed, mistyped, unsupported
from yabo_compiler.kaitai.model import NUMBER, Attribute, Struct, Switch
from yabo_compiler.kaitai.relations import Relations, is_built_in
from yabo_compiler.kaitai.types import (
    BOOL,
    BYTES,
    FLOAT,
    SIGNED,
    STREAM,
    UNSIGNED,
    UTF8,
    Array,
    Enum,
    Int,
    Mixed,
    Text,
    Type,
    User,
    combined,
    number_of,
)

_PURE_TYPES = {
    **{"bool": BOOL, "b1": BOOL, "bytes": BYTES, "str": UTF8, "io": STREAM, "struct": Mixed(), "any": Mixed()},
    **{"u8": UNSIGNED, "b64": UNSIGNED},
}


def bit_count(name: TypeName | None) -> int | None:
    """The width of a bit field."""
    found = NUMBER.fullmatch(name.text) if name else None
    return int(found[2]) if found and found[1] == "b" else None


def encoding_of(attribute: Attribute) -> str | None:
    """`None` if Python has no encoding of that name."""
    if not (written := attribute.encoding or attribute.owner.encoding):
        raise malformed(f"`{attribute.name}` is a string, and needs an `encoding` here or in `meta`", attribute.span)
    return strings.find_encoding(written[0])


def has_custom_process(attribute: Attribute) -> bool:
    return attribute.process is not None and attribute.process.path not in (["xor"], ["rol"], ["ror"], ["zlib"])


def pure_type(relations: Relations, scope: Struct, name: TypeName | None) -> Type:
    """The type of a parameter or a cast. Nothing cuts a number to its declared width there."""
    if name is None:
        return BYTES
    type = _PURE_TYPES.get(name.text)
    if type is None and (number := NUMBER.fullmatch(name.text)):
        type = FLOAT if number[1] == "f" else SIGNED
    type = type or User(relations.struct(scope, name))
    return Array(type) if name.is_array else type


def with_enum(relations: Relations, attribute: Attribute, type: Type) -> Type:
    if attribute.enum is None:
        return type
    enum = Enum(relations.enum(attribute.owner, attribute.enum.path, attribute.enum), number_of(type))
    if isinstance(type, Array) and attribute.value is None:
        return Array(with_enum(relations, attribute, type.element))
    if not isinstance(type, Int) and type != enum:
        raise mistyped(f"`enum` needs an integer, and `{attribute.name}` is {type}", attribute.enum.span)
    return enum


def case_type(relations: Relations, attribute: Attribute, name: TypeName | None) -> Type:
    """The type of what an attribute parses with the type `name`, before any `enum`."""
    if name is None or has_custom_process(attribute) or relations.is_opaque(attribute.owner, name):
        return BYTES
    if name.is_array:
        raise malformed("only a parameter can have an array as its type", name.span, "use `repeat`")
    if name.arguments and is_built_in(name):
        raise malformed(f"`{name.text}` takes no arguments", name.span)
    if name.text in ("str", "strz"):
        return Text(encoding_of(attribute) or "utf-8")
    if not (number := NUMBER.fullmatch(name.text)):
        return User(relations.struct(attribute.owner, name))
    kind, size = number[1], int(number[2])
    if kind == "b" and not 0 < size <= 64:
        raise unsupported("a bit field can have from 1 to 64 bits", name.span)
    if kind == "b":
        return BOOL if size == 1 and not attribute.enum else Int(size)
    return FLOAT if kind == "f" else Int(None, 8 * size) if kind == "s" else Int(8 * size)


def case_names(attribute: Attribute) -> list[TypeName | None]:
    """The types that it may parse. `None` is plain bytes, which a switch with a size gives if no case fits."""
    if isinstance(attribute.type, Switch):
        stays_bytes = attribute.is_delimited and not attribute.type.has_default
        return [*attribute.type_names, *([None] if stays_bytes or not attribute.type.cases else [])]
    return [attribute.type]


def element_type(relations: Relations, attribute: Attribute) -> Type:
    type = combined(case_type(relations, attribute, name) for name in case_names(attribute))
    return with_enum(relations, attribute, type)


def hides_sign(relations: Relations, attribute: Attribute) -> bool:
    """Whether a switch has a case with 64 bits and no sign, which its value cannot be told from the others by."""
    if not isinstance(attribute.type, Switch):
        return False
    cases = [case_type(relations, attribute, name) for name in case_names(attribute)]
    return UNSIGNED in cases and combined(cases) != UNSIGNED


def case_bits(
    relations: Relations, attribute: Attribute, name: TypeName | None, outer: tuple[Struct, ...]
) -> int | None:
    if name and (number := NUMBER.fullmatch(name.text)):
        return int(number[2]) * (1 if number[1] == "b" else 8)
    if attribute.contents is not None:
        return 8 * len(attribute.contents)
    if isinstance(attribute.size, Literal) and type(attribute.size.value) is int:
        return 8 * attribute.size.value
    struct = relations.find_struct(attribute.owner, name.path) if name and not attribute.is_delimited else None
    return struct_bits(relations, struct, outer) if struct else None


def attribute_bits(relations: Relations, attribute: Attribute, outer: tuple[Struct, ...] = ()) -> int | None:
    """The size in bits that `_sizeof` gives, or `None` if it depends on the input."""
    sizes = {case_bits(relations, attribute, name, outer) for name in case_names(attribute)}
    if attribute.is_optional or attribute.value or len(sizes) > 1 or (size := sizes.pop()) is None:
        return None
    if isinstance(attribute.count, Literal) and type(attribute.count.value) is int:
        return size * attribute.count.value
    return None if attribute.repeat else size


def struct_bits(relations: Relations, struct: Struct, outer: tuple[Struct, ...] = ()) -> int | None:
    if struct in outer:
        return None
    if struct not in relations.sizes:
        sizes = [attribute_bits(relations, each, (*outer, struct)) for each in struct.seq]
        relations.sizes[struct] = None if None in sizes else sum(filter(None, sizes))
    return relations.sizes[struct]
