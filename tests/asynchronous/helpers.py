"""Objectives that workers and child processes import. They count their calls in files."""

import os
import time
from contextlib import suppress

import numpy as np

from ..cluster.objectives import claim, note, rosenbrock, wait_until

RUN = dict(asynchronous=True, seed=1)


def lines(path):
    with suppress(FileNotFoundError):
        return path.read_text().splitlines()
    return []


def logged(x, log, seconds=0.0):
    time.sleep(seconds)
    note(log, x.tolist())
    return rosenbrock(x)


def straggling(x, log, after, until):
    """The first call once `after` have ended lasts until `until` have."""
    if len(lines(log)) >= after and claim(f"{log}.slow"):
        wait_until(lambda: len(lines(log)) >= until, 60)
    return logged(x, log)


def troubled(x, log, trouble, *arguments):
    """One call, well into the run, makes trouble."""
    if len(lines(log)) >= 60 and claim(f"{log}.trouble"):
        np.save(f"{log}.npy", x)
        trouble(*arguments)
    return logged(x, log, 0.001)


def fail():
    raise ArithmeticError("diverged")


def die():
    os._exit(9)
