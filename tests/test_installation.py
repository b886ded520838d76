"""Installs the project outside the checkout, and uses it with no C compiler in reach."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from PIL import Image

PROJECT = Path(__file__).parents[1]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]


def wheel(folder):
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, PROJECT], check=True)
    return next(folder.glob("*.whl"))


def git_url(_):
    if not (PROJECT / ".git").exists() or not shutil.which("git"):
        pytest.skip("this needs git and a clone")
    return f"git+{PROJECT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_all_commands_and_the_module_work(source, tmp_path):
    home = tmp_path / "environment"
    venv.create(home)
    # The dependencies are borrowed. The checkout is not: its entry is a .pth file, which a plain path does not read.
    packages = Path(sysconfig.get_path("purelib", vars={"base": home}))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python = home / "bin" / "python"
    subprocess.run([python, *PIP[1:], "install", "--ignore-installed", *OFFLINE, source(tmp_path)], check=True)

    def run(name, *arguments):
        environment = {"PATH": str(home / "bin"), "HOME": str(tmp_path), "LANG": "C.UTF-8"}
        done = subprocess.run([name, *arguments], cwd=tmp_path, env=environment, capture_output=True, timeout=300)
        assert done.returncode == 0, done.stderr
        return done.stdout.decode()

    Image.new("RGB", (7, 3)).save(tmp_path / "image.png")
    (tmp_path / "own.yb").write_text("import png\nexport def ~main = png.main?\n")
    assert run("yaboc", "-O0", "own.yb", "own.so") == run("yaboc", "own.yb", "yabo.h", "--emit", "header") == ""
    assert json.loads(run("yaboprint", "./own.so", "image.png"))["header"]["width"] == 7
    script = "import yabo; print(yabo.open('image.png').header.height, yabo.__file__)"
    assert run("python", "-c", script) == f"3 {packages / 'yabo/__init__.py'}\n"
    run("ylliab", "image.png", "--screenshot", "window.png")
    assert Image.open(tmp_path / "window.png").width > 500
