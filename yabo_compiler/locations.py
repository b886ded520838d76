"""Where the bundled library lies, in a wheel and in a checkout, and where the user's folders do."""

from pathlib import Path
from typing import Literal

import platformdirs

_PACKAGE = Path(__file__).resolve().parent

LIBRARY = _PACKAGE / "lib" if (_PACKAGE / "lib").is_dir() else _PACKAGE.parent / "lib"
FORMATS = LIBRARY / "formats"
# The modules that formats import, and that describe no file by themselves.
FORMAT_PARTS = FORMATS / "parts"


def user_folder(kind: Literal["cache", "state", "data"], program: str) -> Path:
    """A program's folder for this user. It need not exist."""
    folders = platformdirs.PlatformDirs(program)
    return {"cache": folders.user_cache_path, "state": folders.user_state_path, "data": folders.user_data_path}[kind]
