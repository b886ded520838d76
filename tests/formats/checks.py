"""What every shipped format must do, with a sound file and with a damaged one."""

import os
import shutil
import subprocess
import sys
import threading

import pytest

import yabo
from yabo_compiler.runtime.walk import Walk, path_text

# A walk that passes either bound is taken for endless.
MOST_NODES = 2_000_000
MOST_SECONDS = 120


class Survey:
    """Goes through a whole tree as `yaboprint` does, and notes its troubles and the bytes that its leaves show."""

    def __init__(self, root, *, with_bytes):
        self.takes_numbers = not with_bytes
        self.nodes, self.troubles, self.ranges = 0, [], []
        watchdog = threading.Timer(MOST_SECONDS, root.__node__.context.cancel)
        watchdog.start()
        try:
            Walk(self).run(root.__node__)
        finally:
            watchdog.cancel()
        assert not root.__node__.context.cancelled, "printing does not end"

    def enter(self, path, node, *, is_object):
        self.nodes += 1
        assert self.nodes < MOST_NODES, f"printing does not end, at {path_text(path)}"

    def leaf(self, path, node, value):
        self.enter(path, node, is_object=False)
        if not self.takes_numbers and node.start is not None and node.find_end() is not None:
            self.ranges.append((node.start, node.end))

    def text(self, path, node, pieces):
        self.leaf(path, node, sum(map(len, pieces)))

    def numbers(self, values, kind):
        self.nodes += len(values) // 100
        assert self.nodes < MOST_NODES, "printing does not end"

    def reference(self, path, node, target):
        self.enter(path, node, is_object=False)

    def trouble(self, path, node, trouble):
        self.enter(path, node, is_object=False)
        self.trouble_beside(path, trouble)

    def trouble_beside(self, path, trouble):
        self.troubles.append((path, trouble))

    def leave(self):
        pass

    def link(self, block):
        pass

    def gaps(self, data):
        """The ranges that no leaf shows. Those that hold only zeros are padding, and left out."""
        found, reached = [], 0
        for start, end in [*sorted(self.ranges), (len(data), len(data))]:
            if start > reached and data[reached:start].strip(b"\0"):
                found.append((reached, start))
            reached = max(reached, end)
        return found


def assert_sound(description, name, source, *, loose=0):
    """A path or bytes is detected as `name`, prints with no trouble, and shows all but `loose` of its bytes."""
    data = source.read_bytes() if isinstance(source, os.PathLike) else bytes(source)
    assert yabo.detect(source) == name
    root = description.parse(data)
    survey = Survey(root, with_bytes=True)
    assert [(path_text(path), trouble.to_json()) for path, trouble in survey.troubles[:3]] == []
    gaps = survey.gaps(data)
    assert sum(end - start for start, end in gaps) <= loose, f"{len(gaps)} ranges are not shown: {gaps[:10]}"
    return root


def assert_ends(description, variants):
    """Each of the `damaged` variants of a sample prints to its end, and most show something besides trouble."""
    surveys = [Survey(description.parse(data), with_bytes=False) for data in variants]
    assert sum(each.nodes > len(each.troubles) + 1 for each in surveys) > len(surveys) // 2


def run(*command, **options):
    """The output of a tool, as text. Skips the test if the tool is missing."""
    search = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin", "/sbin"])
    tool = shutil.which(command[0], path=search) or pytest.skip(f"{command[0]} is missing")
    environment = os.environ | {"LC_ALL": "C.UTF-8"} | options.pop("env", {})
    return subprocess.check_output([tool, *command[1:]], text=True, env=environment, **options)


def zig(folder, *arguments):
    """Runs zig in `folder`, which also takes its caches."""
    caches = {"ZIG_GLOBAL_CACHE_DIR": str(folder), "ZIG_LOCAL_CACHE_DIR": str(folder)}
    return run(sys.executable, "-m", "ziglang", *arguments, cwd=folder, env=caches)
