"""Runs a few tests on the lowest version of each dependency that pyproject.toml allows. Run it after `./run-tests`."""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
# Between them, these use every dependency: they build, link, decode, find the user's folders, and drive the window.
TESTS = [
    "tests/runtime/test_codecs.py",
    "tests/window/test_desktop.py::test_a_screenshot_needs_no_display",
    "tests/window/test_keeping.py::test_what_the_first_release_stored_is_offered",
    "tests/window/test_desktop.py::test_the_state_lies_where_the_platform_wants_it",
    "tests/window/test_hex_view.py::test_search_and_the_inspector",
    "tests/window/test_loop.py::test_the_optimised_build_takes_over_unnoticed",
]


def install(requirements: list[str], folder: str) -> None:
    """Tries uv first, as it is much quicker than pip."""
    wanted = ["--quiet", "--target", folder, *requirements]
    uv = shutil.which("uv")
    if not uv or subprocess.run([uv, "pip", "install", "--python", sys.executable, *wanted]).returncode:
        options = ["--disable-pip-version-check", "--no-compile", "--no-warn-conflicts"]
        subprocess.run([sys.executable, "-m", "pip", "install", *options, *wanted], check=True)


def main() -> int:
    declared = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]["dependencies"]
    lowest = [requirement.partition(",")[0].replace(">=", "==") for requirement in declared]
    print("Testing with", *lowest, flush=True)
    with tempfile.TemporaryDirectory() as folder:
        install(lowest, folder)
        # The folder comes before the environment's own packages, in the workers too.
        variables = os.environ | {"PYTHONPATH": folder}
        return subprocess.run([sys.executable, "-m", "pytest", "-q", *TESTS], cwd=PROJECT, env=variables).returncode


if __name__ == "__main__":
    sys.exit(main())
