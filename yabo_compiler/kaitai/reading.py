"""Turns the YAML of one `.ksy` into its types, and checks all that needs no names to be resolved."""

from __future__ import annotations

import re

from yabo_compiler.diagnostics.model import Span
from yabo_compiler.diagnostics.wording import brief
from yabo_compiler.kaitai.expressions import TypeName, parse_expression, parse_type
from yabo_compiler.kaitai.mistakes import malformed, unsupported
from yabo_compiler.kaitai.model import Attribute, Enumeration, Role, Struct, Switch
from yabo_compiler.kaitai.yaml_nodes import List, Map, Node, Scalar, integer_of

OLDEST_VERSION, NEWEST_VERSION = (0, 6), (0, 11)

_DOCS = ("doc", "doc-ref")
_TYPE_KEYS = ("meta", "params", "seq", "instances", "types", "enums", "to-string", *_DOCS)
_META_KEYS = (
    *("id", "title", "application", "file-extension", "xref", "tags", "license", "imports"),
    *("endian", "bit-endian", "encoding", "ks-version", "ks-debug", "ks-opaque-types", "ks-zero-copy-substream"),
)
_PARSING_KEYS = (
    *("type", "enum", "contents", "size", "size-eos", "terminator", "include", "consume", "eos-error", "pad-right"),
    *("process", "encoding", "if", "repeat", "repeat-expr", "repeat-until", "valid", "parent", *_DOCS),
)
_KEYS = {
    Role.PARAMETER: (("id", "type", "enum", *_DOCS), "a parameter"),
    Role.SEQUENTIAL: (("id", *_PARSING_KEYS), "an attribute in `seq`"),
    Role.POSITIONAL: (("pos", "io", *_PARSING_KEYS), "an instance"),
    Role.COMPUTED: (("value", "enum", "if", *_DOCS), "an instance with `value`"),
}
_EXPRESSION_KEYS = {"if": "condition", "repeat-expr": "count", "repeat-until": "until"} | {
    key: key for key in ("size", "pos", "io", "value", "parent")
}


def read_file(root: Node) -> Struct:
    """Raises `Mistake`."""
    meta = root.as_map().require("meta").as_map()
    name = meta.require("id")
    struct = _struct(_identifier(name), name.span, root, None)
    if imports := meta.get("imports"):
        struct.imports = [(each.as_text("the name of a file"), each.span) for each in imports.as_list()]
    if opaque := meta.get("ks-opaque-types"):
        struct.allows_opaque_types = opaque.as_truth()
    return struct


def contents_of(node: Node) -> bytes:
    """The bytes that a `contents` stands for. Raises `Mistake`."""
    if not isinstance(node, List):
        return node.as_text("text or a list of bytes").encode()
    found = b""
    for item in node.items:
        text = item.as_text("a byte or text")
        is_number = isinstance(item, Scalar) and (item.is_plain or re.fullmatch(r"-?[0-9]+|0x[0-9a-fA-F]+", text))
        number = integer_of(text) if is_number else None
        if number is not None and not -128 <= number <= 255:
            raise item.wrong("a byte")
        found += text.encode() if number is None else bytes([number & 255])
    return found


def _identifier(node: Node) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9_]*", name := node.as_text("a name")):
        hint = "a name starts with a small letter, and goes on with small letters, digits and `_`"
        raise malformed(f"`{brief(name)}` is not a valid name", node.span, hint)
    return name


def _doc(node: Map) -> str:
    texts = (each for key in _DOCS if (found := node.get(key)) for each in found.as_one_or_more())
    return "\n".join(each.as_text().strip() for each in texts if not each.is_null)


def _entries(node: Map, key: str) -> list[tuple[Scalar, Node]]:
    found = node.get(key)
    return list(found.as_map().entries.values()) if found else []


def _struct(name: str, span: Span, written: Node, outer: Struct | None) -> Struct:
    node = written.as_map().allow(_TYPE_KEYS, "a type")
    struct = Struct(name, span, outer, _doc(node))
    if outer:
        struct.endian, struct.bit_endian, struct.encoding = outer.endian, outer.bit_endian, outer.encoding
    if meta := node.get("meta"):
        _read_meta(struct, meta.as_map().allow(_META_KEYS, "`meta`"))
    for key, role, listed in (("params", Role.PARAMETER, struct.parameters), ("seq", Role.SEQUENTIAL, struct.seq)):
        for index, item in enumerate(found.as_list() if (found := node.get(key)) else []):
            label = item.as_map().require("id") if role is Role.PARAMETER else item.as_map().get("id")
            called = _identifier(label) if label else f"_unnamed{index}"
            listed.append(_attribute(Attribute(called, (label or item).span, struct, role, index), item.as_map()))
    for index, (label, item) in enumerate(_entries(node, "instances")):
        role = Role.COMPUTED if "value" in item.as_map() else Role.POSITIONAL
        instance = Attribute(_identifier(label), label.span, struct, role, index)
        struct.instances.append(_attribute(instance, item.as_map()))
    seen: dict[str, Attribute] = {}
    for each in (*struct.parameters, *struct.seq, *struct.instances):
        if (first := seen.setdefault(each.name, each)) is not each:
            raise malformed(f"`{each.name}` is defined twice", each.span, f"the first is on line {first.span.line}")
    for label, item in _entries(node, "types"):
        struct.types[label.text] = _struct(_identifier(label), label.span, item, struct)
    for label, item in _entries(node, "enums"):
        struct.enums[label.text] = Enumeration(_identifier(label), label.span, struct, _members(item.as_map()))
    if text := node.get("to-string"):
        struct.to_string = parse_expression(text)
    if isinstance(shown := node.get("-webide-representation"), Scalar):
        struct.representation = shown.text
    return struct


def _read_meta(struct: Struct, meta: Map) -> None:
    if version := meta.get("ks-version"):
        _check_version(version)
    if isinstance(endian := meta.get("endian"), Map):
        struct.endian = _switch(endian)
        for _, order in _entries(endian, "cases"):
            order.as_choice("le", "be")
    elif endian:
        struct.endian = endian.as_choice("le", "be")
    if bit_endian := meta.get("bit-endian"):
        struct.bit_endian = bit_endian.as_choice("le", "be")
    if encoding := meta.get("encoding"):
        struct.encoding = encoding.as_text("the name of an encoding"), encoding.span


def _check_version(node: Node) -> None:
    text = node.as_text("a version")
    if not re.fullmatch(r"[0-9]{1,9}(\.[0-9]{1,9})*", text):
        raise node.wrong("a version such as `0.11`")
    if isinstance(node, Scalar) and node.is_plain and text.count(".") == 1:
        text = str(float(text))
    version = tuple(map(int, text.split(".")))[:2]
    if version < OLDEST_VERSION:
        hint = "YAML reads 0.10 as the number 0.1; write '0.10' in quotes"
        raise malformed(f"there is no version {text} of the language: the oldest is 0.6", node.span, hint)
    if version > NEWEST_VERSION:
        raise unsupported(f"this needs Kaitai Struct {text}, and the newest that is known is 0.11", node.span)


def _members(node: Map) -> dict[str, int]:
    members: dict[str, int] = {}
    for key, value in node.entries.values():
        label = value.allow(("id", *_DOCS), "an enum's member").require("id") if isinstance(value, Map) else value
        if (name := _identifier(label)) in members:
            raise malformed(f"this enum has two members named `{name}`", label.span)
        members[name] = key.as_integer()
        if not -(1 << 63) <= members[name] < 1 << 64:
            raise key.wrong("a number that fits in 64 bits")
    return members


def _switch(node: Map) -> Switch:
    node.allow(("switch-on", "cases"), "a switch")
    on, cases = parse_expression(node.require("switch-on")), node.require("cases").as_map().entries.values()
    return Switch(on, [(None if key.text == "_" else parse_expression(key), parse_type(name)) for key, name in cases])


def _byte(node: Node) -> int:
    if not 0 <= (number := node.as_integer()) <= 255:
        raise node.wrong("a byte, from 0 to 255")
    return number


def _attribute(attribute: Attribute, node: Map) -> Attribute:
    node.allow(*_KEYS[attribute.role])
    attribute.doc = _doc(node)
    for key, (_, value) in node.entries.items():
        if key in _EXPRESSION_KEYS:
            setattr(attribute, _EXPRESSION_KEYS[key], parse_expression(value))
        elif key in ("size-eos", "include", "consume", "eos-error"):
            setattr(attribute, key.replace("-", "_"), value.as_truth())
        elif key == "type":
            attribute.type = _switch(value) if isinstance(value, Map) else parse_type(value)
        elif key == "enum":
            attribute.enum = parse_type(value)
        elif key == "process":
            attribute.process = parse_type(value, separator=".")
        elif key == "contents":
            attribute.contents = contents_of(value)
        elif key == "terminator":
            attribute.terminator = bytes(map(_byte, value.as_one_or_more())) or None
        elif key == "pad-right":
            attribute.pad_right = _byte(value)
        elif key == "encoding":
            attribute.encoding = value.as_text("the name of an encoding"), value.span
        elif key == "repeat":
            attribute.repeat = value.as_choice("expr", "eos", "until")
        elif key == "valid":
            _read_valid(attribute, value)
    _check_keys(attribute, node)
    return attribute


def _read_valid(attribute: Attribute, node: Node) -> None:
    if not isinstance(node, Map):
        attribute.valid["eq"] = [parse_expression(node)]
        return
    node.allow(("eq", "min", "max", "any-of", "in-enum", "expr"), "`valid`")
    for key, (_, value) in node.entries.items():
        if key == "in-enum":
            if not value.as_truth():
                raise malformed("`in-enum` can only be `true`", value.span, "to allow any value, leave `valid` out")
            attribute.valid[key] = []
        elif not key.startswith("-"):
            attribute.valid[key] = list(map(parse_expression, value.as_list() if key == "any-of" else [value]))


def _check_keys(attribute: Attribute, node: Map) -> None:
    """Refuses keys that contradict each other, or that lack another."""
    for kind in ("expr", "until"):
        if attribute.repeat == kind:
            node.require(f"repeat-{kind}")
        elif f"repeat-{kind}" in node:
            raise malformed(f"`repeat-{kind}` needs `repeat: {kind}`", node.key_span(f"repeat-{kind}"))
    if attribute.size and attribute.size_eos:
        raise malformed("`size` and `size-eos` exclude each other", node.key_span("size-eos"))
    if "in-enum" in attribute.valid and not attribute.enum:
        raise malformed("`in-enum` needs an attribute with `enum`", node.key_span("valid"))
    if attribute.role is Role.PARAMETER and isinstance(attribute.type, Switch):
        raise malformed("the type of a parameter cannot be a switch", node.key_span("type"))
    if attribute.role in (Role.SEQUENTIAL, Role.POSITIONAL):
        is_bytes = not attribute.type or (isinstance(attribute.type, TypeName) and attribute.type.text == "str")
        if is_bytes and attribute.contents is None and not attribute.is_delimited:
            raise malformed(f"`{attribute.name}` needs `size`, `size-eos` or `terminator`", attribute.span)
        if attribute.contents is not None and attribute.type:
            raise malformed("`contents` and `type` exclude each other", node.key_span("type"))
