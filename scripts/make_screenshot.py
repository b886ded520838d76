"""Writes docs/screenshot.png: the explorer on a PNG file, with default settings. It needs Pillow, and no display."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageOps, PngImagePlugin

DESTINATION = Path(__file__).parents[1] / "docs/screenshot.png"


def write_input(path: Path) -> None:
    """A picture with the chunks that an image editor would write."""
    shades = Image.effect_mandelbrot((960, 720), (-0.79, 0.09, -0.69, 0.165), 300)
    picture = ImageOps.colorize(ImageOps.autocontrast(shades), "#0b1030", "#fff3c4", "#f08a24", midpoint=70)
    chunks = PngImagePlugin.PngInfo()
    chunks.add(b"gAMA", (45455).to_bytes(4))
    chunks.add(b"sRGB", b"\0")
    chunks.add_text("Title", "Seahorse valley")
    chunks.add_text("Description", "A detail of the Mandelbrot set")
    picture.save(path, pnginfo=chunks, dpi=(144, 144))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write_input(Path(folder, "seahorse.png"))
        subprocess.run(
            [sys.executable, "-m", "ylliab.main", Path(folder, "seahorse.png"), "--screenshot", DESTINATION],
            env=os.environ | {"XDG_STATE_HOME": folder, "QT_QPA_PLATFORM": "offscreen"},
            check=True,
        )
