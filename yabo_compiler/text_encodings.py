"""The encodings of text that a description or a user can name."""

import codecs


def text_encoding(name: str) -> str | None:
    """Python's own name for an encoding, or `None` unless it is one that turns any bytes into text."""
    try:
        b"\xff".decode(name, "backslashreplace")
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        return None
