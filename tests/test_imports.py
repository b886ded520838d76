"""The packages keep to the layers that `docs/architecture.md` draws."""

import subprocess
import sys
from pathlib import Path


def test_the_import_contracts_hold():
    command = [Path(sys.executable).with_name("lint-imports"), "--no-cache"]
    done = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
