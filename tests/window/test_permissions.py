"""Files and folders that the system refuses. Each case runs in a child process without root's exemption."""

import os
import shutil
import subprocess
import sys

import pytest

TEXT = "export def ~main = {\n  value: u8\n}\n"
SAVER = """
import sys
from pathlib import Path
from PySide6.QtWidgets import QApplication
from tests.window.user import User

application, description = QApplication([]), Path(sys.argv[1])
user = User(description.parents[1])
tab = user.open(b"1", description, settle=False)
user.replace("value", "precious")
user.answers.append("OK")
user.press("Ctrl+S", settle=False)
print(*user.questions, tab.session.description.text, tab.session.description.is_modified)
user.quit()
"""


@pytest.fixture
def run_python(pytestconfig, tmp_path):
    # Without these two capabilities, root is held to a file's mode as any owner is.
    dropped = "-dac_override,-dac_read_search"
    words = ["setpriv", f"--bounding-set={dropped}", f"--inh-caps={dropped}"] if os.geteuid() == 0 else []

    def run(*arguments):
        command = [*words, sys.executable, *arguments]
        return subprocess.run(command, capture_output=True, text=True, cwd=pytestconfig.rootpath, timeout=120)

    if words and not shutil.which("setpriv"):
        pytest.skip("root cannot give up its privileges without setpriv")
    (tmp_path / "probe").touch(mode=0)
    if "PermissionError" not in run("-c", "import sys; open(sys.argv[1])", tmp_path / "probe").stderr:
        pytest.skip("permissions are not enforced here")
    return run


@pytest.mark.parametrize("protected", ["folder", "folder/format.yb"])
def test_saving_where_writing_is_forbidden_keeps_the_text_and_the_file(run_python, tmp_path, protected):
    description = tmp_path / "folder/format.yb"
    description.parent.mkdir()
    description.write_text(TEXT)
    (tmp_path / protected).chmod(0o555)
    result = run_python("-c", SAVER, description)
    assert f"Cannot save {description}: Permission denied" in result.stdout, result.stderr
    assert result.stdout.endswith(TEXT.replace("value", "precious") + " True\n")
    assert list(description.parent.iterdir()) == [description]
    assert description.read_text() == TEXT


def test_an_input_without_permission_is_named_in_one_line(run_python, tmp_path):
    secret = tmp_path / "secret.bin"
    secret.touch(mode=0)
    result = run_python("-m", "ylliab.main", secret)
    assert result.returncode == 2
    assert result.stderr.splitlines()[-1] == f"ylliab: cannot open {secret}: Permission denied"
    assert "Traceback" not in result.stderr
