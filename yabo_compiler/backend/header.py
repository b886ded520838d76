"""The C header. It is the same for every description, apart from a comment that lists the exports."""

from collections.abc import Iterable
from pathlib import Path

from yabo_compiler import interface
from yabo_compiler.check.program import Export
from yabo_compiler.lower.base.tables import NodeType

_PREFIXES = ("VERSION", "CONTEXT_", "NODE_", "FLAG_", "ROW_", "WALK_", "KIND_MASK", "SITE_", "ADDRESS_", "NO_ADDRESS")
_PREFIXES_FOR_DECODERS = ("REQUEST_", "VERB_", "ANSWER_")
_NAMES = ("FAIL", "EOF", "ERROR", "LIMIT", "ABSENT", "PRESENT", "STOPPED", "WALKED", "ENDED", "MET_MARK")


def write_header(exports: Iterable[Export]) -> str:
    numbers = [
        f"#define YABO_{name} INT64_C({value})"
        for name, value in vars(interface).items()
        if isinstance(value, int) and (name.startswith(_PREFIXES + _PREFIXES_FOR_DECODERS) or name in _NAMES)
    ]
    numbers += [f"#define YABO_CODEC_{name.upper()} INT64_C({number})" for number, name in enumerate(interface.CODECS)]
    types = ", ".join(f"YABO_{name.upper()}" for name in NodeType)
    text = Path(__file__).with_name("yabo.h").read_text(encoding="utf-8")
    text = text.replace("@NUMBERS@", "\n".join(numbers)).replace("@TYPES@", types)
    return text.replace("@EXPORTS@", ", ".join(map(_signature, exports)) or "nothing")


def _signature(export: Export) -> str:
    parameters = zip(export.code.parameters or (), export.parameter_types, strict=True)
    listed = ", ".join(f"{parameter.name}: {type}" for parameter, type in parameters)
    return f"{export.code.name}({listed})" if listed else export.code.name
