"""Where the bundled library lies, in a wheel and in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent

LIBRARY = _PACKAGE / "lib" if (_PACKAGE / "lib").is_dir() else _PACKAGE.parent / "lib"
FORMATS = LIBRARY / "formats"
