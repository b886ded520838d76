"""Runs the benchmarks: all groups, or those named. A figure is a ratio within this run, unless it says not."""

import importlib
import os
import sys
import tempfile

GROUPS = ("real", "native", "others", "commands", "scaling", "window")


def main(names):
    if unknown := set(names) - set(GROUPS):
        sys.exit(f"unknown group {unknown.pop()}; the groups are {', '.join(GROUPS)}")
    missed = False
    with tempfile.TemporaryDirectory() as cache:
        os.environ["YABO_CACHE_DIR"] = cache
        for name in names or GROUPS:
            for what, figure, target in importlib.import_module(f"tests.benchmarks.{name}").measure():
                is_missed = target is not None and figure > target
                missed |= is_missed
                note = "" if target is None else f"  at most {target:g}{'  MISSED' * is_missed}"
                print(f"{what:72}{figure:10.2f}{note}", flush=True)
    sys.exit(missed)


if __name__ == "__main__":
    main(sys.argv[1:])
