"""auto on subsets and orders

The default method beside one-swap hill climbing and random 2-opt.

The data is simulated, lower is better, and an entry is the mean of seeds 1 to 10 with its standard
error. Hill climbing swaps one random member for one random outsider; where the size varies, it adds
or drops one just as often. For orders it reverses a random stretch. It keeps any move that is no
worse.
"""

import numpy as np

from ._discrete import tasks
from ._report import table

SEEDS = range(1, 11)


def summary(values: list[float]) -> str:
    return f"{np.mean(values):.5g} ± {np.std(values, ddof=1) / len(values) ** 0.5:.2g}"


def report() -> str:
    rows = [
        [task.name, f"{task.budget:,}"]
        + [summary([search(seed) for seed in SEEDS]) for search in (task.by_auto, task.by_climbing)]
        for task in tasks()
    ]
    return table(["Problem", "Evaluations", "pyde", "Climbing"], rows)
