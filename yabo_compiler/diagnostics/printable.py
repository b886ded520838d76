"""Makes text from a file, or a file's name, safe to show in a terminal or a widget."""


def printable(text: str) -> str:
    """`text` with escapes for control characters, direction marks, and the bytes of a name that is not UTF-8."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else _escape(each) for each in text)


def _escape(character: str) -> str:
    if "\udc80" <= character <= "\udcff":
        return f"\\x{ord(character) - 0xDC00:02x}"
    return character.encode("unicode_escape").decode()
