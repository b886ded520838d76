"""Compiled descriptions against hand-written C. `reworded/` holds the same jobs, written in other ways.

`kaitai/` holds two of them on Kaitai descriptions, which are measured against our own.
"""

from statistics import geometric_mean

import yabo
from tests.benchmarks.timing import HERE, JOBS, ratio

KAITAI_LIMIT = WORST_LIMIT = 1.5
# A number that is built from single bits, and a search for a byte that is an argument.
SPECIAL_LIMITS = dict.fromkeys(("bits_single", "bits_folded", "strings_terminator"), 2)


def measure():
    in_c = JOBS["baseline"]()
    for folder, prefix in ((HERE, ""), (HERE / "reworded", "reworded ")):
        ratios = []
        for path in sorted(folder.glob("*.yb")):
            ratios.append(_against_c(path, in_c))
            yield f"{prefix}{path.stem}, against C", ratios[-1], SPECIAL_LIMITS.get(path.stem, WORST_LIMIT)
        yield f"{prefix}jobs, geometric mean", geometric_mean(ratios), JOBS["MEAN_LIMIT"]
    yield from _kaitai()


def _kaitai():
    for path in sorted((HERE / "kaitai").glob("*.yb")):
        yield f"{path.stem} as .ksy, against our .yb", _against_own(path), KAITAI_LIMIT


def _against_own(path):
    data, translated, own = JOBS["sample"](path.stem), yabo.compile(path), yabo.compile(HERE / path.name)
    assert translated.parse(data) == own.parse(data), path
    return ratio(lambda: translated.parse(data), lambda: own.parse(data))


def _against_c(path, in_c):
    job = path.stem.partition("_")[0]
    data, description = JOBS["sample"](job), yabo.compile(path)
    assert description.parse(data) == in_c(job, data), path
    return ratio(lambda: description.parse(data), lambda: in_c(job, data))
