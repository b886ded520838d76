"""A node as one short line of text for people: its value under its view, or a block's summary.

The text never holds a control character, and the work does not grow with the size of the value.
"""

from __future__ import annotations

import re

from yabo.native.nodes import UNSIGNED_MASK, Node
from yabo.native.tables import Kind
from yabo.tree import views
from yabo.wording import after_one
from yabo_compiler.diagnostics.printable import printable

_PLACEHOLDER = r"\{\{|\}\}|\{([^{}:]+)(?::([^{}]*))?\}"
_BASES = {"hex": "x", "oct": "o", "bin": "b"}
# A summary may name a block that has a summary, and pointers can make that a cycle.
_DEEPEST_SUMMARY = 8
# No text of a value has half a surrogate pair.
_ABSENT = "\ud800"
# Stands behind an inserted 1, until the noun after it is in the singular.
_AFTER_ONE = "\ud801"
_MOST_BYTES = 24
_MOST_ELEMENTS = 8


def describe(node: Node, *, hexadecimal: bool = False, width: int = 200) -> str:
    """A node as one line of at most `width` characters.

    With `hexadecimal`, ints whose view names no base are in hex.
    Text is quoted. A block with no summary is `{…}`, and only an array of scalars shows its first elements.
    """
    return _cut(printable(_text(node, "x" if hexadecimal else "", width, depth=0)), width)


def summary(node: Node, *, width: int = 200) -> str | None:
    """The summary that the description gives a block, or `None`. Evaluates the fields that it names."""
    if node.kind is not Kind.BLOCK or node.view is None or node.view.kind != "summary":
        return None
    return describe(node, width=width)


def _cut(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def _text(node: Node, base: str, width: int, depth: int) -> str:
    if node.trouble:
        return "?" if depth else f"{node.trouble.kind}: {node.trouble.message}"
    if node.kind is Kind.BLOCK:
        if node.view and node.view.kind == "summary" and depth < _DEEPEST_SUMMARY:
            return _summary(node, node.view.name, width, depth + 1)
        return "[…]" if node.is_chain else "{…}"
    if node.kind is Kind.ARRAY:
        return _array(node, base, width, depth)
    value = views.shown(node)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, list):
        return " | ".join(part if isinstance(part, str) else hex(part) for part in value) or "none"
    if isinstance(value, int):
        return _number(value, _BASES.get(views.builtin_name(node) or "", base))
    return f"'{value}'" if views.builtin_name(node) == "char" and not depth else str(value)


def _number(value: int, base: str) -> str:
    return format(value, f"#{base}") if base else str(value)


def _array(node: Node, base: str, width: int, depth: int) -> str:
    if not views.shows_whole(node, most=max(4 * width, 2048)):
        if not node.shape.scalar and not node.is_bytes:
            return f"[{node.length} element{'' if node.length == 1 else 's'}]"
        parts = [_text(element, base, width, depth + 1) for element in node.page(0, _MOST_ELEMENTS)]
        return f"[{', '.join(parts)}{', …' if node.length > _MOST_ELEMENTS else ''}]"
    if (compact := views.shown_compact(node)) is not None:
        return compact if isinstance(compact, str) else _number(compact, base)
    if views.encoding_of(node.view):
        most = max(4 * width, 2048)
        text = "".join(views.text_pieces(node, most)) + ("…" if node.length > most else "")
        return text if depth else f'"{text}"'
    return bytes_text(node.read(0, _MOST_BYTES), node.length)


def bytes_text(first: bytes | memoryview, length: int) -> str:
    """Bare bytes, from the first of them and their number."""
    text = first[:_MOST_BYTES].hex(" ")
    return f"{text} … ({length} bytes)" if length > _MOST_BYTES else text or "(no bytes)"


def summary_parts(template: str) -> tuple[list[str], list[tuple[str, str]]]:
    """A summary's own text around its placeholders, and the path and the style of each of those."""
    texts, placeholders, start = [""], [], 0
    for found in re.finditer(_PLACEHOLDER, template):
        texts[-1] += template[start : found.start()] + ("" if found[1] else found[0][0])
        start = found.end()
        if found[1]:
            placeholders.append((found[1], found[2] or ""))
            texts.append("")
    texts[-1] += template[start:]
    return texts, placeholders


def _summary(block: Node, template: str, width: int, depth: int) -> str:
    """An absent or empty field inserts nothing, and at either end takes the punctuation beside it along."""

    inserted = 0

    def insert(found: re.Match[str]) -> str:
        nonlocal inserted
        if found[1] is None:
            return found[0][0]
        # What follows is cut off anyway, and in a cycle it would take exponential time.
        if inserted > width:
            return ""
        node = _named(block, found[1])
        if node is None:
            return _ABSENT
        text = _formatted(node, (found[2] or "").strip(), width, depth)
        if not text:
            return _ABSENT
        inserted += len(text)
        if text == "1" and node.kind is Kind.INT:
            return text + _AFTER_ONE
        # So that "0x{n:x}" has its prefix once.
        return text[2:] if found[2] in ("x", "o", "b") and template.endswith(text[:2], 0, found.start()) else text

    first, *others = re.sub(_PLACEHOLDER, insert, template).split(_AFTER_ONE)
    text = first + "".join(map(after_one, others))
    while text.endswith(_ABSENT):
        text = text.rstrip(_ABSENT).rstrip(" ,:;=")
    while text.startswith(_ABSENT):
        text = text.lstrip(_ABSENT).lstrip(" ,:;=")
    return _cut(text.replace(_ABSENT, ""), width + 1)


def _named(block: Node, path: str) -> Node | None:
    node: Node | None = block
    for name in path.split("."):
        if node is None or node.kind is Kind.TROUBLE:
            break
        node = node.field(name.strip()) if node.kind is Kind.BLOCK else None
    return node


def _formatted(node: Node, style: str, width: int, depth: int) -> str:
    value = node.value
    if value is not None and node.kind is Kind.INT and node.is_unsigned:
        value = int(value) & UNSIGNED_MASK
    if value is not None and node.kind in (Kind.INT, Kind.FLOAT) and re.fullmatch(r"\.[0-9]{1,2}", style):
        return format(value, f"{style}f")
    base = style if style in ("x", "o", "b") else ""
    if base and value is not None and node.kind in (Kind.INT, Kind.BIT):
        return _number(int(value), base)
    if base == "x" and node.is_bytes and views.shows_whole(node, most=width):
        return node.read(0, width).hex()
    return _text(node, base, width, depth)
