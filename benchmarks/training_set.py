"""Training lines by CDmean

DEEP against classic differential evolution at choosing 70 of 449 wheat lines, through a C callback.

The objective is that of `examples/training_set`, on the 599 CIMMYT wheat lines of the R package
BGLR (Pérez and de los Campos 2014). Every fourth line is a target, and lambda is 1. Each run has
20,000 evaluations, and each method has the seeds 1 to 10. All have 200 individuals.
"With rounding" searches 70 integers, where a line that is drawn twice counts once. "With
deduplication" searches a `Subset`, as `deep` does. Higher is better. The p-values are the
two-sided Mann-Whitney test's against `deep`.
"""

import runpy
from typing import Any

import pyde

from . import _charts
from ._genomics import mean_and_sd, p_value
from ._report import ROOT, data_folder, table

SIZE, BUDGET, SEEDS = 70, 20_000, range(1, 11)


def wheat_cdmean() -> tuple[pyde.Native, Any]:
    """The objective, and the candidate lines."""
    example = runpy.run_path(str(ROOT / "examples" / "training_set" / "choose.py"))
    _, dosages = example["read_genotypes"](data_folder() / "wheat" / "genotypes.csv")
    return example["cdmean_objective"](dosages)


def report() -> str:
    objective, candidates = wheat_cdmean()
    subset = pyde.Subset(len(candidates), size=SIZE)
    integers = [pyde.Integer(0, len(candidates) - 1)] * SIZE
    classic = {"method": "de", "popsize": 200}
    methods = {
        "rand/1/bin with rounding": (integers, classic),
        "rand/1/bin with deduplication": (subset, classic),
        "`deep`": (subset, {"method": "deep"}),
    }
    runs = {
        name: [
            pyde.optimize(objective, space, maximize=True, max_evals=BUDGET, seed=seed, **options)
            for seed in SEEDS
        ]
        for name, (space, options) in methods.items()
    }
    best = {name: [run.fun for run in results] for name, results in runs.items()}
    rows = [
        (name, mean_and_sd(v, 4), f"{min(v):.4f}", f"{max(v):.4f}", p_value(v, best["`deep`"]))
        for name, v in best.items()
    ]
    random = sum(run.history["mean"][0] for run in runs["`deep`"]) / len(SEEDS)
    header = ["Method", "CDmean, mean ± sd", "Worst", "Best", "p"]
    chart = _charts.strips("training_set", "CDmean of each seed", {"": best})
    return f"{table(header, rows)}\n\nRandom sets average {random:.4f}.\n\n{chart}"
