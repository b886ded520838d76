"""Writes docs/screenshot.png: the explorer on its sample, with default settings. It needs no display."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

DESTINATION = Path(__file__).parents[1] / "docs/screenshot.png"

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as state:
        subprocess.run(
            [sys.executable, "-m", "ylliab.main", "--select", "entrance.doors[0].to", "--screenshot", DESTINATION],
            env=os.environ | {"XDG_STATE_HOME": state, "QT_QPA_PLATFORM": "offscreen"},
            check=True,
        )
