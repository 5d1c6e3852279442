"""Runs whose calls sleep an uneven time, and note on their own clock when they began and ended.

As a script under mpi4py.futures, it prints the figures for MPI.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import pyde

BOX = [(-5, 5)] * 10
WORKERS = 16
MEAN_SECONDS = 0.5
CALLS_PER_WORKER = 50
RATE_SECONDS = 3


def by_own_clock(spans: np.ndarray, workers: int) -> float:
    """From the first call's start to the last one's end."""
    return float(np.diff(spans).sum() / (workers * np.ptp(spans)))


def sleeper():
    def call(x, log):  # nested, so that the workers need not import this module
        start = time.time()
        draw = np.random.default_rng().lognormal(-0.125, 0.5)  # of mean 1
        time.sleep(MEAN_SECONDS * draw)
        with open(log, "a") as file:
            file.write(f"{start} {time.time()}\n")
        return float((x**2).sum())

    return call


def busy_shares(func=None, calls_per_worker=CALLS_PER_WORKER, **how) -> tuple[float, float]:
    """By the objective's clock, and `result.busy`."""
    with tempfile.TemporaryDirectory() as folder:
        log, calls = str(Path(folder, "spans")), calls_per_worker * WORKERS
        result = pyde.optimize(func or sleeper(), BOX, args=(log,), max_evals=calls, seed=1, **how)
        return by_own_clock(np.loadtxt(log), WORKERS), result.busy


def calls_per_second(func=None, **how) -> float:
    """With calls that cost nothing, and a task for each, as costly calls have."""
    from pyde._executors._pace import Pace

    counts = []
    plan, Pace.plan = Pace.plan, lambda *_: None
    try:
        pyde.optimize(
            func or (lambda x: float(x @ x)),
            BOX,
            asynchronous=True,
            max_time=600,
            callback=lambda state: (
                counts.append((time.perf_counter(), state.nfev))
                or counts[-1][0] > counts[0][0] + 2 * RATE_SECONDS
            ),
            **how,
        )
    finally:
        Pace.plan = plan
    (then, before), (now, after) = counts[len(counts) // 4], counts[-1]  # once the pool is up
    return (after - before) / (now - then)


def on_executor(executor, **how) -> list[float]:
    """Both shares with the keyword and without, and the limiting rate."""
    how |= dict(executor=executor)
    return [
        *busy_shares(asynchronous=True, **how),
        *busy_shares(calls_per_worker=3, **how),
        calls_per_second(**how),
    ]


if __name__ == "__main__":
    from mpi4py.futures import MPIPoolExecutor

    with MPIPoolExecutor() as ranks:
        json.dump(on_executor(ranks), sys.stdout)
