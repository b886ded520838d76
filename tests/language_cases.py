"""The entries of `cases/`, and the form in which they give what is printed."""

import tomllib
from pathlib import Path

CASES = {
    f"{path.stem}: {case['name']}": case
    for path in sorted(Path(__file__).with_name("cases").glob("*.toml"))
    for case in tomllib.loads(path.read_text(encoding="utf-8"))["case"]
}


def kinds_only(pairs):
    """A hook for `json.loads` that cuts each trouble down to its kind."""
    assert len(dict(pairs)) == len(pairs)
    return {key: value["kind"] if key == "$error" else value for key, value in pairs}
