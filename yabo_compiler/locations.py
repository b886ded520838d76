"""Where the bundled library lies, in a wheel and in a checkout, and where the user's folders do."""

import os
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


def _listed_folders() -> list[Path]:
    return [Path(each) for each in os.environ.get("YABOC_LIB_PATH", "").split(os.pathsep) if each]


def default_folders() -> list[Path]:
    """The user's library. What was put in the usual place is still found when XDG_DATA_HOME names another."""
    usual = Path(os.path.expanduser("~/.local/share/yabo/lib"))
    return list(dict.fromkeys([user_folder("data", "yabo") / "lib", usual]))


def module_folders() -> list[Path]:
    """Where the user's Yabo modules are looked for."""
    return _listed_folders() or default_folders()


def format_folders() -> list[Path]:
    """Where the user's formats are looked for."""
    return list(dict.fromkeys([*_listed_folders(), *default_folders()]))


def is_kaitai(path: str | os.PathLike[str]) -> bool:
    """Whether a description is written for Kaitai Struct, which only its name tells."""
    return os.fspath(path).lower().endswith(".ksy")


def is_description(path: str | os.PathLike[str]) -> bool:
    """Whether a file's name is that of a description, in either language."""
    return os.fspath(path).endswith(".yb") or is_kaitai(path)
