"""auto on subsets and orders

The default method beside one-swap hill climbing and random 2-opt.

The first problem is that of [the training lines](training_set.md); the rest are simulated. Lower is
better, and an entry is the mean of seeds 1 to 20 with its standard error. Hill climbing swaps one
random member for one random outsider; where the size varies, it adds or drops one just as often.
For orders it reverses a random stretch. It keeps any move that is no worse. `auto` was tuned on
problems of these kinds.
"""

from dataclasses import replace
from functools import partial

import numpy as np

import pyde

from . import _charts
from ._discrete import Task, tasks
from ._report import on_all_cores, table
from .training_set import BUDGET, SIZE, wheat_cdmean

SEEDS = range(1, 21)
SEARCHES = {"pyde": "by_auto", "Climbing": "by_climbing"}


def summary(values: np.ndarray) -> str:
    return f"{np.mean(values):.5g} ± {np.std(values, ddof=1) / len(values) ** 0.5:.2g}"


def wheat() -> Task:
    cdmean, candidates = wheat_cdmean()
    lines = pyde.Subset(len(candidates), SIZE)
    return Task("70 of 449 wheat lines: minus CDmean", lambda s: -cdmean(np.sort(s)), lines, BUDGET)


def course(task: Task, search: str, seed: int) -> np.ndarray:
    """The best value after each evaluation."""
    values = []

    def recorded(x: np.ndarray) -> float:
        values.append(task.func(x))
        return values[-1]

    getattr(replace(task, func=recorded), search)(seed)
    return np.minimum.accumulate(values)


def report() -> str:
    rows, panels = [], {}
    for task in [wheat(), *tasks()]:
        courses = {
            label: np.array(on_all_cores(partial(course, task, search), SEEDS))
            for label, search in SEARCHES.items()
        }
        rows.append([task.name, f"{task.budget:,}", *(summary(c[:, -1]) for c in courses.values())])
        shown = np.linspace(task.budget // 10, task.budget - 1, 60).astype(int)
        panels[task.name] = {label: (shown, c.mean(axis=0)[shown]) for label, c in courses.items()}
    chart = _charts.curves("auto_discrete", "Mean best value", panels, xlabel="evaluations")
    return f"{table(['Problem', 'Evaluations', *SEARCHES], rows)}\n\n{chart}"
