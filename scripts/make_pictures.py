"""Writes the manual's pictures into docs/pictures/, by doing each walk of docs/walks.md in a window with no display.

Run it as `python -m scripts.make_pictures [NAME]...`, in the environment that `./run-tests` sets up.
"""

from __future__ import annotations

import os
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from PIL import Image, ImageQt
from PySide6.QtCore import qInstallMessageHandler
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from scripts import picture_inputs
from tests.window.user import User, wait_until
from ylliab.locations import DOCS

FOLDER = DOCS / "pictures"
SIZE = (1320, 720)
MOST_BYTES = 100_000


def explorer(user: User) -> QWidget:
    user.window.resize(1660, 740)
    user.open(user.folder / "seahorse.png", checked=False)
    return user.window


def program(user: User) -> QWidget:
    user.open(user.folder / "login", checked=False)
    user.enter("/", "check_password")
    user.press("Ctrl+3", "Return")
    return user.window


def disk(user: User) -> QWidget:
    user.open(user.folder / "disk.img", checked=False)
    user.press("Alt+6")
    # Each folder lists its folders first: p1, then home below etc, holiday.zip, and photo.png below notes.txt.
    for keys in (["Right"], ["Down", "Right"], ["Right"], ["Down", "Right"]):
        wait_until(lambda: user.tab.panels.files.list.currentIndex().isValid())
        user.press(*keys)
    return user.window


def capture(user: User) -> QWidget:
    user.window.docks.hide_all()
    user.open(user.folder / "office.pcap", checked=False)
    if not user.tab.editor.isHidden():
        user.press("Alt+0")
    user.press("T")
    user.enter("Ctrl+F", "DNS query")
    user.press("Ctrl+4", "Down")
    return user.window


def firmware(user: User) -> QWidget:
    user.open(user.folder / "router.bin", checked=False)
    user.press("Alt+0", "End", "L")
    return user.window


def versions(user: User) -> QWidget:
    user.open(user.folder / "seahorse.png", checked=False)
    user.answers.append(user.folder / "retouched.png")
    user.press("Ctrl+D")
    (window,) = user.window.comparisons.all
    window.resize(SIZE[0], 520)
    wait_until(lambda: window.is_settled)
    window.step(True)
    return window


def unknown(user: User) -> QWidget:
    (description,) = re.findall(r"^```yabo\n(.*?)^```", (DOCS / "walks.md").read_text(encoding="utf-8"), re.M | re.S)
    user.window.resize(1500, 760)
    user.open(user.folder / "game.pak", user.write("pak.yb", description), checked=False)
    user.press("Alt+6", "Down", "Down", "Right")
    return user.window


WALKS: dict[str, Callable[[User], QWidget]] = {
    walk.__name__: walk for walk in (explorer, program, disk, capture, firmware, versions, unknown)
}


def save(widget: QWidget, path: Path) -> None:
    """Saves a widget's picture with as many colours as keep the file small."""
    picture = ImageQt.fromqpixmap(widget.grab()).convert("RGB")
    for colors in (256, 192, 128, 96, 64):
        picture.quantize(colors, Image.Quantize.FASTOCTREE).save(path, optimize=True)
        if path.stat().st_size < MOST_BYTES:
            return
    raise SystemExit(f"{path.name} takes more than {MOST_BYTES:,} bytes")


def take(name: str, inputs: Path) -> None:
    """Does one walk with the default settings, and saves how it ends."""
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(XDG_STATE_HOME=home)
        user = User(inputs)
        try:
            user.launch()
            user.window.change_settings(theme="dark")
            user.window.resize(*SIZE)
            widget = WALKS[name](user)
            # The last answer may only set off the next question.
            for _ in range(3):
                QTest.qWait(300)
                user.settle()
            save(widget, FOLDER / f"{name}.png")
        finally:
            user.quit()


if __name__ == "__main__":
    # The offscreen platform remarks on each change of a window's least size.
    qInstallMessageHandler(lambda kind, context, text: "propagateSizeHints" in text or print(text, file=sys.stderr))
    application = QApplication(["ylliab", "-style", "fusion", "-platform", "offscreen"])
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        picture_inputs.write_all(Path(folder))
        for each in sys.argv[1:] or WALKS:
            take(each, Path(folder))
