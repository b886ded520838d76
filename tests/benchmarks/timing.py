"""What the groups of benchmarks share."""

import runpy
import subprocess
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
JOBS = runpy.run_path(str(HERE / "run"))


def best_times(*jobs, rounds=7, rest=lambda: None, clock=time.perf_counter):
    """The least time of each job. They take turns, so that a busy moment hits all alike. `rest` runs between them."""
    times = [[] for _ in jobs]
    for _ in range(rounds):
        for job, own in zip(jobs, times, strict=True):
            start = clock()
            job()
            own.append(clock() - start)
            rest()
    return [min(own) for own in times]


def ratio(job, baseline, rounds=7, clock=time.perf_counter):
    ours, theirs = best_times(job, baseline, rounds=rounds, clock=clock)
    return ours / theirs


def command(*words):
    return lambda: subprocess.run(words, stdout=subprocess.DEVNULL, check=True)
