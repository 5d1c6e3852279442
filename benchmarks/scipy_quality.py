"""SciPy's code with one import changed: values

How low `pyde.scipy.differential_evolution` and SciPy's end, over 20 seeds.

Both get the same call on 30-variable Rosenbrock, with the bounds [-5, 5] and the seeds 0 to 19. The
settings are SciPy's defaults. The value before the polish comes from a callback.
The minimum is 0, and a local one is near 3.99.
"""

import numpy as np
from scipy.stats import mannwhitneyu

from ._report import on_all_cores, table
from .scipy_speed import BOUNDS, SOLVERS, rosenbrock

SEEDS = range(20)
SOLVED = 1e-6


def measure(solver, seed):
    best = []

    def note(intermediate_result):
        best.append(intermediate_result.fun)

    result = solver(rosenbrock, BOUNDS, rng=seed, callback=note)
    return best[-1], result.fun, result.nfev


def quartiles(values):
    return "{1:.3g} ({0:.3g} to {2:.3g})".format(*np.percentile(values, [25, 50, 75]))


def report() -> str:
    runs = on_all_cores(lambda seed: [measure(solver, seed) for solver in SOLVERS.values()], SEEDS)
    before, after, evaluations = np.transpose(runs)
    header = ["", "Before the polish", "At the end", f"Runs below {SOLVED:g}", "Mean evaluations"]
    rows = [
        [name, quartiles(early), quartiles(late), sum(late < SOLVED), f"{counts.mean():,.0f}"]
        for name, early, late, counts in zip(SOLVERS, before, after, evaluations, strict=True)
    ]
    return (
        f"Medians, with the quartiles:\n\n{table(header, rows)}\n\nA two-sided Mann-Whitney test "
        f"for a difference gives p = {mannwhitneyu(*before).pvalue:.2f} before the polish and "
        f"p = {mannwhitneyu(*after).pvalue:.2f} at the end."
    )
