"""Folders for builds, which the processes of one test run share."""

import os


def shared_cache(tmp_path_factory, name="builds"):
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / name
    folder.mkdir(mode=0o700, exist_ok=True)
    return folder
