"""auto on subsets and orders

The default method beside one-swap hill climbing and random 2-opt.

The first problem is that of [the training lines](training_set.md); the rest are simulated. Lower is
better, and an entry is the mean of seeds 1 to 10 with its standard error. Hill climbing swaps one
random member for one random outsider; where the size varies, it adds or drops one just as often.
For orders it reverses a random stretch. It keeps any move that is no worse. `auto` was tuned on
problems of these kinds.
"""

import numpy as np

import pyde

from ._discrete import Task, tasks
from ._report import table
from .training_set import BUDGET, SIZE, wheat_cdmean

SEEDS = range(1, 11)


def summary(values: list[float]) -> str:
    return f"{np.mean(values):.5g} ± {np.std(values, ddof=1) / len(values) ** 0.5:.2g}"


def wheat() -> Task:
    cdmean, candidates = wheat_cdmean()
    lines = pyde.Subset(len(candidates), SIZE)
    return Task("70 of 449 wheat lines: minus CDmean", lambda s: -cdmean(np.sort(s)), lines, BUDGET)


def report() -> str:
    rows = [
        [task.name, f"{task.budget:,}"]
        + [summary([search(seed) for seed in SEEDS]) for search in (task.by_auto, task.by_climbing)]
        for task in [wheat(), *tasks()]
    ]
    return table(["Problem", "Evaluations", "pyde", "Climbing"], rows)
