import os
import re
import subprocess
import sys

import pytest

LINE = r"\d\d:\d\d:\d\d\.\d{3} \[\d+\] "


@pytest.fixture
def own_format(tmp_path, monkeypatch):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/tiny.yb").write_text('# title: Tiny\n# detect: 0 "TINY"\nexport def ~main = {magic: u8}')
    (tmp_path / "lib/weak.yb").write_text('# title: Weak\n# detect: 0 "T"\nexport def ~main = u8')
    (tmp_path / "a\x1b[2J\n%s").write_bytes(b"TINY")
    monkeypatch.setenv("YABOC_LIB_PATH", str(tmp_path / "lib"))
    return "a\x1b[2J\n%s"


def test_the_log_tells_what_was_detected_built_and_found_again(command, own_format):
    first = command("yaboprint", "--verbose", "-O0", own_format, text=True)
    assert first.stdout == '{\n  "magic": 84\n}\n'
    assert all(re.match(LINE, line) and line.isprintable() for line in first.stderr.splitlines())
    assert r'a\x1b[2J\n%s (4 bytes) is tiny by `detect: 0 "TINY"`, which outranks weak' in first.stderr
    for pattern in (
        r"ylliab \d.*llvmlite \d",
        "Python 3.* on Linux",
        "building .*tiny.yb at -O0",
        r"after \d+\.\d\d s",
    ):
        assert re.search(pattern, first.stderr)

    for words in (["--verbose", "show"], ["show", "--verbose"]):
        log = command("yabo", *words, "-O0", own_format, text=True).stderr
        assert re.search("found .*tiny.yb in the cache", log)
        assert "building" not in log

    for words in (["yaboprint"], ["yabo", "query", "$.magic"]):
        imports = command(*words, "-O0", own_format, text=True, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
        assert all(line.startswith("import time:") for line in imports.stderr.splitlines())
        assert re.search(r" yabo\.catalog\.detect$", imports.stderr, re.MULTILINE)
        assert not re.search(" logging$", imports.stderr, re.MULTILINE)

    assert "the compiler took" in command("yaboc", "--verbose", "--check", "tiny", text=True).stderr


@pytest.mark.parametrize("is_on", [False, True])
def test_an_internal_error_has_its_traceback_in_the_log_only(is_on):
    script = "from yabo.cli import common\ndef fail(): raise ValueError('a\\x1b\\nb')\nexit(common.guarded('x', fail))"
    variables = os.environ | {"YABO_VERBOSE": "1" * is_on}
    result = subprocess.run([sys.executable, "-c", script], env=variables, capture_output=True, text=True)
    assert result.returncode == 2
    assert "run with --verbose" in result.stderr.splitlines()[-1]
    assert ("in fail\n" in result.stderr) == ("ValueError: a\\x1b\n  b\n" in result.stderr) == is_on


def test_the_log_tells_where_and_how_a_worker_died():
    script = """
import os, select, signal
from ylliab.workers.channel import Order, WorkerProcess
worker = WorkerProcess("reader")
worker.send(Order(1, "start"))
worker.flush()
select.select([worker], [], [])
os.kill(worker.process_id, signal.SIGSEGV)
while not worker.closed:
    select.select([worker], [], [])
    worker.receive()
os.waitid(os.P_PID, worker.process_id, os.WEXITED | os.WNOWAIT)
worker.kill()
"""
    variables = os.environ | {"YABO_VERBOSE": "1"}
    log = subprocess.run([sys.executable, "-c", script], env=variables, capture_output=True, text=True).stderr
    number = re.search(r"started the worker `reader` as process (\d+)", log)[1]
    assert "Fatal Python error: Segmentation fault" in log
    assert f"process {number} died, with the status -11" in log
