import gc
import os
import tempfile
from pathlib import Path

os.environ["QT_QPA_PLATFORM"] = "offscreen"

import pytest
from PySide6.QtCore import QCoreApplication, QEvent

from tests.window.user import User
from ylliab.locations import SAMPLE
from ylliab.session import builder
from ylliab.session.scan import Scan
from ylliab.widgets.hex.entropy_strip import EntropyStrip
from ylliab.widgets.tree.opener import Opener


def child_processes():
    return {pid for task in Path("/proc/self/task").iterdir() for pid in (task / "children").read_text().split()}


@pytest.fixture(scope="session", autouse=True)
def _short_collections():
    """Each test ends with a collection of garbage, which need not go through what earlier tests have left."""
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    for name in ("XDG_STATE_HOME", "XDG_CONFIG_HOME", "TMPDIR"):
        (tmp_path / name).mkdir()
        monkeypatch.setenv(name, str(tmp_path / name))
    monkeypatch.setattr(tempfile, "tempdir", None)


@pytest.fixture
def data_home(tmp_path, monkeypatch):
    """A folder of the user's data that the test may write to."""
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    return tmp_path / "data"


@pytest.fixture
def user(qtbot, qtlog, tmp_path, monkeypatch):
    """Fails a test that leaks a worker or a temporary file, meets a dialog unawares, or breaks a model's contract."""
    # One test is about the optimised build. For the others it would only be load.
    monkeypatch.setattr(builder, "OPTIMIZE_AFTER_MILLISECONDS", 600_000)
    # Most tests open rows themselves. Those about the first screen undo this.
    monkeypatch.setattr(Opener, "open_first_rows", lambda opener: None)
    # These start a further process by themselves. The tests of unknown files undo this.
    monkeypatch.setattr(Scan, "plan", lambda scan: None)
    monkeypatch.setattr(EntropyStrip, "plan", lambda strip: None)
    before, person = child_processes(), User(tmp_path)
    yield person
    person.quit()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    assert child_processes() <= before
    assert not list((tmp_path / "TMPDIR").glob("ylliab-*"))
    assert not person.unexpected
    assert not person.answers
    assert not [record.message for record in qtlog.records if "FAIL!" in record.message]


@pytest.fixture
def cave(user):
    """The bundled sample, open."""
    return user.open(SAMPLE)


@pytest.fixture
def sparse(tmp_path):
    """Makes a file of any size that takes no room, with some bytes at given offsets."""

    def make(size, content=()):
        with open(tmp_path / "sparse.bin", "wb") as file:
            file.truncate(size)
            for offset, data in dict(content).items():
                file.seek(offset)
                file.write(data)
        return tmp_path / "sparse.bin"

    return make
