"""Where the explorer's own files lie, in a wheel and in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_HOME = _PACKAGE if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent

RESOURCES = _HOME / "resources"
DOCS = _HOME / "docs"
SAMPLE = RESOURCES / "sample.cave"
SAMPLE_DESCRIPTION = RESOURCES / "sample.yb"
STARTER = RESOURCES / "starter.yb"
KAITAI_STARTER = RESOURCES / "starter.ksy"
ICON = RESOURCES / "ylliab.svg"
