"""Runs every case in `cases/`, at both optimisation levels. A new test of the language is a new entry there.

A case has a `name`, a `source`, and perhaps more `files` beside it. Then it has one of these:
- input (`hex` or `text`, extended with zeros to `size`), `args`, and the `json` that `yaboprint --plain` prints with
  each trouble cut down to its kind; with `shown`, what it prints without `--plain`;
- `refused`, a line that an error must label, and perhaps text that it `says`.
"""

import json
from pathlib import Path

import pytest

from tests.language_cases import CASES, kinds_only
from tests.lean_builds import with_writer_if_called
from yabo.cli import yaboc, yaboprint


@pytest.fixture
def case(name, tmp_path, monkeypatch, without_gathering):
    case = CASES[name]
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("YABO_VERIFY", "1")
    monkeypatch.setenv("YABO_CACHE_DIR", str(tmp_path / "cache"))
    for path, text in {"case.yb": case["source"], **case.get("files", {})}.items():
        Path(path).parent.mkdir(exist_ok=True, parents=True)
        Path(path).write_text(text, encoding="utf-8")
    return case


@pytest.mark.parametrize("level", ["-O0", "-O2"])
@pytest.mark.parametrize("name", [name for name, case in CASES.items() if "refused" not in case])
def test_prints(case, level, capfd, tmp_path):
    with open("input", "wb") as file:
        file.write(case["text"].encode() if "text" in case else bytes.fromhex(case["hex"]))
        file.truncate(case.get("size"))
    options = [level, "--timeout", "60", *([] if case.get("shown") else ["--plain"]), *case.get("args", [])]

    def run():
        capfd.readouterr()
        return yaboprint.main([*options, "case.yb", "main", "input"])

    code = run() if level == "-O0" else with_writer_if_called(run, tmp_path / "cache")
    printed = capfd.readouterr()
    assert printed.out, printed.err
    found = json.loads(printed.out, object_pairs_hook=kinds_only)
    assert json.dumps(found, sort_keys=True) == json.dumps(json.loads(case["json"]), sort_keys=True)
    assert code == ("$error" in case["json"])


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if "refused" in case])
def test_is_refused(case, capfd):
    assert yaboc.main(["--check", "-j", "case.yb", *case.get("args", [])]) == 1
    diagnostics = map(json.loads, capfd.readouterr().err.splitlines())
    errors = [each for each in diagnostics if each["severity"] == "error"]
    here = [each for each in errors if any(label["line"] == case["refused"] for label in each["labels"])]
    assert here, errors
    said = " ".join(
        f"{each['message']} {each['hint']} {[label['message'] for label in each['labels']]}" for each in here
    )
    assert case.get("says", "") in said


def test_a_long_output_is_printed_by_the_whole_build(tmp_path, capfd, without_gathering):
    (tmp_path / "long.yb").write_text("export def ~main = {a: u8}[100]")
    (tmp_path / "input").write_bytes(bytes(range(100)))
    attempts = []

    def run():
        attempts.append(capfd.readouterr())
        return yaboprint.main(["-O2", str(tmp_path / "long.yb"), str(tmp_path / "input")])

    assert (with_writer_if_called(run, tmp_path), len(attempts)) == (0, 2)
    assert json.loads(capfd.readouterr().out) == [{"a": number} for number in range(100)]
