"""Every message as a user sees it. `YABO_UPDATE_SNAPSHOTS=1` rewrites the snapshots; read the difference."""

import dataclasses
import errno
import os
from pathlib import Path

import pytest

from tests.front import snapshots
from tests.front.checking import rendered
from yabo_compiler import driver
from yabo_compiler.request import Request

_MOST_SHOWN = 6


def without_library_labels(diagnostic):
    """An edit of the library must not change a snapshot."""
    assert not diagnostic.labels[0].span.source.is_library
    labels = tuple(label for label in diagnostic.labels if not label.span.source.is_library)
    return dataclasses.replace(diagnostic, labels=labels)


def open_unless_locked(path, *arguments, original=Path.open, **options):
    """File permissions would not stop the superuser."""
    if path.name == "locked.yb":
        raise PermissionError(errno.EACCES, "Permission denied")
    return original(path, *arguments, **options)


@pytest.mark.parametrize("snapshot", snapshots.read_all(), ids=lambda each: f"{each.path.stem}: {each.title}")
def test_message(snapshot, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, data in snapshot.files().items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(data)
    monkeypatch.setattr(Path, "open", open_unless_locked)
    found = [without_library_labels(each) for each in driver.check(Request(Path("case.yb"))).diagnostics]
    assert found
    says = rendered(found if len(found) <= _MOST_SHOWN else [found[0], found[-1]])
    if os.environ.get("YABO_UPDATE_SNAPSHOTS"):
        snapshot.rewrite(says)
    else:
        assert says == snapshot.says
