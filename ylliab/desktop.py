"""What the explorer needs of the desktop: a display, Qt's system libraries, and a place in the menu of programs."""

from __future__ import annotations

import ctypes
import os
import re
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import platformdirs

from ylliab.locations import ICON, RESOURCES

QT_PACKAGES = (
    "libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 fonts-dejavu-core libxkbcommon-x11-0 libxcb-cursor0 "
    "libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-randr0 libxcb-render-util0 libxcb-shape0 libxcb-xkb1"
)
WITHOUT_WINDOW = "`yaboprint FILE` shows a file without a window"


def has_display() -> bool:
    """Whether the environment names a display for Qt to open."""
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")))


def missing_library(cause: object) -> str:
    """The message for a system library that Qt cannot load."""
    return f"Qt needs a system library: {cause}\nOn Debian or Ubuntu: sudo apt-get install {QT_PACKAGES}"


def why_no_window() -> str:
    """Explains why Qt could not start, which its own message does not."""
    package = find_spec("PySide6")
    plugin = Path(package.origin or "").parent / "Qt/plugins/platforms/libqxcb.so" if package else None
    try:
        if plugin and plugin.exists():
            ctypes.CDLL(str(plugin))
    except OSError as cause:
        return missing_library(cause)
    display = os.environ.get("WAYLAND_DISPLAY") or os.environ.get("DISPLAY") or os.environ.get("QT_QPA_PLATFORM")
    return f"cannot open the display {display}; {WITHOUT_WINDOW}"


def install_entry() -> Path:
    """Adds ylliab to this user's menu of programs. Raises `OSError`."""
    data = platformdirs.user_data_path()
    entry, icon = data / "applications/ylliab.desktop", data / "icons/hicolor/scalable/apps/ylliab.svg"
    for path in (entry, icon):
        path.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(ICON, icon)
    quoted = re.sub(r'["`$\\]', r"\\\g<0>", sys.executable).replace("\\", "\\\\").replace("%", "%%")
    text = (RESOURCES / entry.name).read_text(encoding="utf-8")
    entry.write_text(text.replace("Exec=ylliab", f'Exec="{quoted}" -P -m ylliab.main'), encoding="utf-8")
    return entry
