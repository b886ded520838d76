"""Notes on what Kaitai's style guide would have otherwise. Only a check reports them, and a build does not."""

from __future__ import annotations

from collections.abc import Iterator

from yabo_compiler.diagnostics.model import Diagnostic, Label, Span
from yabo_compiler.diagnostics.wording import brief
from yabo_compiler.kaitai.expressions import Name
from yabo_compiler.kaitai.model import Struct
from yabo_compiler.kaitai.strings import find_encoding

_USUAL_NAMES = {
    **{"ascii": "ASCII", "utf-8": "UTF-8", "iso8859-1": "ISO-8859-1", "shift_jis": "Shift_JIS", "cp437": "IBM437"},
    **{f"utf-{bits}-{order}": f"UTF-{bits}{order.upper()}" for bits in (16, 32) for order in ("le", "be")},
}


def style_notes(file: Struct) -> Iterator[Diagnostic]:
    structs = list(file.inward())
    attributes = [each for struct in structs for each in struct.attributes.values()]
    encodings = [each.encoding for each in structs] + [each.encoding for each in attributes]
    for name, span in dict.fromkeys(filter(None, encodings)):
        if (found := find_encoding(name)) is None:
            yield _note(f"there is no encoding `{brief(name)}`", span)
        elif _USUAL_NAMES.get(found, name) != name:
            yield _note(f"the usual name of this encoding is `{_USUAL_NAMES[found]}`", span)
    for attribute in attributes:
        for written, prefix, what in ((attribute.size, "len", "size"), (attribute.count, "num", "count")):
            named = attribute.owner.attributes.get(written.name) if isinstance(written, Name) else None
            if named and not named.name.startswith(f"{prefix}_"):
                message = f"the {what} of `{attribute.name}` is usually called `{prefix}_{attribute.name}`"
                yield _note(message, named.span)


def _note(message: str, span: Span) -> Diagnostic:
    return Diagnostic("ksy-style", message, (Label(span),), severity="note")
