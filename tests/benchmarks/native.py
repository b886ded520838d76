"""Compiled descriptions against hand-written C. `reworded/` holds the same jobs, written in other ways."""

from statistics import geometric_mean

import yabo
from tests.benchmarks.timing import HERE, JOBS, ratio


def measure():
    in_c = JOBS["baseline"]()
    for folder, prefix in ((HERE, ""), (HERE / "reworded", "reworded ")):
        ratios = []
        for path in sorted(folder.glob("*.yb")):
            ratios.append(_against_c(path, in_c))
            yield f"{prefix}{path.stem}, against C", ratios[-1], JOBS["WORST_LIMIT"]
        yield f"{prefix}jobs, geometric mean", geometric_mean(ratios), JOBS["MEAN_LIMIT"]


def _against_c(path, in_c):
    job = path.stem.partition("_")[0]
    data, description = JOBS["sample"](job), yabo.compile(path)
    assert description.parse(data) == in_c(job, data), path
    return ratio(lambda: description.parse(data), lambda: in_c(job, data))
