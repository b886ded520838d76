"""The stages before an attribute's type: those that cut out its bytes, and the one that processes them."""

from __future__ import annotations

from yabo_compiler.kaitai import declared, strings
from yabo_compiler.kaitai.expressions import TypeName
from yabo_compiler.kaitai.mistakes import malformed, mistyped, warning
from yabo_compiler.kaitai.scope import Scope
from yabo_compiler.kaitai.types import BYTES, Int


def cutting(scope: Scope, name: TypeName | None) -> list[str]:
    """The stages that cut out the bytes."""
    attribute = scope.attribute
    terminator = attribute.terminator
    if terminator is None and name and name.text == "strz":
        terminator = bytes(strings.unit_size(declared.encoding_of(attribute) or ""))
    stages = [f"[{scope.integer(attribute.size).text}]"] if attribute.size else ["[..]"] if attribute.size_eos else []
    if stages and attribute.pad_right is not None and bytes([attribute.pad_right]) != terminator:
        stages.append(f"kaitai.unpadded({attribute.pad_right})")
    if terminator is None:
        return stages
    width, before = len(terminator), _regex_before(terminator)
    consumes, is_required = attribute.consume or bool(stages), attribute.eos_error and not stages
    if stages and width == 1 and not attribute.include:
        return [*stages, before]
    if consumes and is_required and not attribute.include:
        return [f"{{return: {before}, [{width}]}}"]
    flags = ", ".join(str(each).lower() for each in (attribute.include, consumes, is_required))
    return [*stages, f"kaitai.terminated({before}, {width}, {flags})"]


def _regex_before(terminator: bytes) -> str:
    """Matches units as long as the terminator, up to one that is the terminator."""
    escaped = [f"\\x{byte:02x}" for byte in terminator]
    units = (
        "".join(escaped[:place]) + f"[^{byte}]" + "[\\x00-\\xff]" * (len(escaped) - place - 1)
        for place, byte in enumerate(escaped)
    )
    return f"/{next(units)}*/" if len(escaped) == 1 else f"/(?:{'|'.join(units)})*/"


def processing(scope: Scope) -> str | None:
    """The stage for `process`, or `None` if the bytes stay as they are."""
    attribute = scope.attribute
    if (process := attribute.process) is None:
        return None
    name = ".".join(process.path)
    if declared.has_custom_process(attribute):
        message = f"`{name}` is code of your own, so `{attribute.name}` stays the bytes as they are stored"
        scope.context.report(warning("ksy-own-code", message, process.span))
        return None
    if len(process.arguments) != (name != "zlib"):
        raise malformed(f"`{name}` takes {'no' if name == 'zlib' else 'one'} argument", process.span)
    if name == "zlib":
        return "kaitai.zlib"
    if name != "xor":
        return f"kaitai.{name}({scope.integer(process.arguments[0]).text})"
    key = scope.value(process.arguments[0])
    if not isinstance(key.type, Int) and key.type != BYTES:
        raise mistyped(f"expected an integer or bytes, found {key.type}", process.arguments[0].span)
    return f"kaitai.{'xor_bytes' if key.type == BYTES else 'xor'}({key.text})"
