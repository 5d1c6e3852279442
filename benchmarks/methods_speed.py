"""Speed of the methods

Time per evaluation of each method, beside pygmo's self-adaptive `sade`.

The objective is Rosenbrock's function of 30 variables, compiled on both sides, on one thread.
`sade` is jDE with rand/1/bin, and gets the population that the method starts with. The times
include the objective and setting up the run, and are the least of five rounds. DEIE's first 5,000
evaluations are its learning phase, which measures the distance from every trial to every
individual, so a short run costs more for each evaluation.
"""

from functools import partial

import pygmo

import pyde

from ._report import best_seconds, table

VARIABLES = 30
POPSIZES = {"deie": 50, "capr": 200, "deep": 200, "de": 300}
BUDGETS = (12_000, 120_000)
RAND_1_BIN = 7


def run_sade(popsize: int, evaluations: int) -> None:
    population = pygmo.population(pygmo.rosenbrock(VARIABLES), popsize, seed=1)
    generations = evaluations // popsize - 1
    sade = pygmo.sade(generations, variant=RAND_1_BIN, ftol=0, xtol=0, seed=1)
    assert pygmo.algorithm(sade).evolve(population).problem.get_fevals() == evaluations


def run_pyde(method: str, evaluations: int) -> None:
    func = pyde.problems.get("rosenbrock", variables=VARIABLES).func
    bounds = [(-5, 10)] * VARIABLES  # pygmo's
    result = pyde.optimize(func, bounds, method=method, max_evals=evaluations, seed=1, workers=1)
    assert result.nfev == evaluations


def cell(method: str, evaluations: int) -> str:
    seconds = best_seconds(
        {
            "pyde": partial(run_pyde, method, evaluations),
            "sade": partial(run_sade, POPSIZES[method], evaluations),
        }
    )
    ours, theirs = (1e9 * seconds[name] / evaluations for name in ("pyde", "sade"))
    return f"**{ours / theirs:.2f}** ({ours:.0f} ns / {theirs:.0f} ns)"


def report() -> str:
    header = ["Method", *(f"Share of `sade`'s time, {count:,} evaluations" for count in BUDGETS)]
    rows = [[f"`{method}`", *(cell(method, count) for count in BUDGETS)] for method in POPSIZES]
    return table(header, rows)
