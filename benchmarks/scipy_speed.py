"""SciPy's code with one import changed: speed

The time per evaluation of `pyde.scipy.differential_evolution` and of SciPy's.

Both get the same call on 30-variable Rosenbrock, written in plain NumPy, with the bounds [-5, 5].
The settings are SciPy's defaults, apart from `maxiter=40` and `polish=False`: a generation costs
the same however many there are, and the polish is the same code on both sides. The least of three
times counts.
"""

import functools

import numpy as np
import scipy.optimize

import pyde.scipy

from ._report import best_seconds, table

BOUNDS = [(-5, 5)] * 30
SOLVERS = {
    f"SciPy {scipy.__version__}": scipy.optimize.differential_evolution,
    "pyde.scipy": pyde.scipy.differential_evolution,
}
GENERATIONS = 40
EVALUATIONS = (GENERATIONS + 1) * 15 * len(BOUNDS)


def rosenbrock(x):
    return np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2, axis=0)


def run(solver, options):
    result = solver(rosenbrock, BOUNDS, maxiter=GENERATIONS, polish=False, rng=1, **options)
    assert result.nit == GENERATIONS


def report() -> str:
    rows = []
    for setting, options in {
        "The defaults": {},
        '`updating="deferred"`': dict(updating="deferred"),
        "and `vectorized=True`": dict(updating="deferred", vectorized=True),
    }.items():
        jobs = {name: functools.partial(run, solver, options) for name, solver in SOLVERS.items()}
        theirs, ours = (1e6 * s / EVALUATIONS for s in best_seconds(jobs, rounds=3).values())
        rows.append([setting, f"{theirs:.1f}", f"{ours:.1f}", f"{theirs / ours:.1f}"])
    figures = table(["", *SOLVERS, "Times faster"], rows)
    return f"Microseconds per evaluation, the objective included:\n\n{figures}"
