"""Where the bundled library lies, in a wheel and in a checkout, and where the user's folders do."""

import os
import sys
from pathlib import Path
from typing import Literal

_PACKAGE = Path(__file__).resolve().parent

LIBRARY = _PACKAGE / "lib" if (_PACKAGE / "lib").is_dir() else _PACKAGE.parent / "lib"
FORMATS = LIBRARY / "formats"
# The modules that formats import, and that describe no file by themselves.
FORMAT_PARTS = FORMATS / "parts"
_LINUX_HOMES = {"cache": ("XDG_CACHE_HOME", "~/.cache"), "state": ("XDG_STATE_HOME", "~/.local/state")}


def user_folder(kind: Literal["cache", "state"], program: str) -> Path:
    # What platformdirs answers on Linux, where importing it would add a tenth to the time of a cached `yaboprint`.
    if sys.platform == "linux":
        variable, default = _LINUX_HOMES[kind]
        base = os.environ.get(variable, "")
        return Path(base if os.path.isabs(base) else os.path.expanduser(default), program)
    import platformdirs

    return platformdirs.user_cache_path(program) if kind == "cache" else platformdirs.user_state_path(program)
